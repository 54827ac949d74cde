"""The sweep through the cores: partitions of the boundary, and how each link maps them.

A partition is one 64-bit word. Each boundary node has a slot of four bits, which holds the
slot of the member of its block that leaves the boundary last. So a partition has one word, no
word is ever renumbered, and a node that leaves while naming itself has been cut off.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from reliopt.arrays import Indices
from reliopt.errors import InputError
from reliopt.graph.decomposition import Link
from reliopt.graph.order import MAX_WIDTH, boundary_sizes, sweep_order

MAX_PARTITIONS = 1_500_000
MAX_STORED_PARTITIONS = 100_000_000
MAX_SWEPT_PARTITIONS = 1_000_000_000

_ONES = np.uint64(sum(1 << 4 * slot for slot in range(MAX_WIDTH)))
_APART = np.uint64(sum(slot << 4 * slot for slot in range(MAX_WIDTH)))
_CUT_OFF = np.uint64(2**64 - 1)
_SLOT = np.uint64(15)
_ONE, _TWO = np.uint64(1), np.uint64(2)


class TooWide(InputError):
    """The exact sweep does not fit."""


class Stage(NamedTuple):
    """Where each partition goes if the part is `split` or `joined`.

    There are `size` partitions afterwards, and the index `size` means that a node is cut off.
    """

    part: int
    split: NDArray[np.int32]
    joined: NDArray[np.int32]
    size: int


class Sweep:
    """All cores, one after another. Each starts and ends with a single partition."""

    def __init__(
        self,
        cores: list[list[Link]],
        effort: float = 1.0,
        check: Callable[[], None] = lambda: None,
    ) -> None:
        self._orders = [sweep_order(core, effort, check) for core in cores]
        self._check = check
        self._stored: list[Stage] | None = None
        self.width = max(max(boundary_sizes(links)) for links in self._orders)
        if self.width > MAX_WIDTH:
            self._refuse(f"the limit is {MAX_WIDTH}")

    def stages(self) -> list[Stage]:
        """Every stage, computed once and kept."""
        if self._stored is None:
            self._stored = list(self._generate(MAX_STORED_PARTITIONS))
        return self._stored

    def __iter__(self) -> Iterator[Stage]:
        """The stages for one pass, which holds only one of them at a time."""
        return iter(self._stored) if self._stored else self._generate(MAX_SWEPT_PARTITIONS)

    def _generate(self, most: int) -> Iterator[Stage]:
        total = 0
        for links in self._orders:
            for stage in _core_stages(links):
                self._check()
                total += stage.size
                if stage.size > MAX_PARTITIONS:
                    self._refuse(f"they can be joined in over {MAX_PARTITIONS:,} ways")
                if total > most:
                    self._refuse(f"the sweep has over {most:,} states in all")
                yield stage

    def _refuse(self, reason: str) -> NoReturn:
        raise TooWide(
            f"the network is too wide for exact evaluation: its width is {self.width} (nodes "
            f"open at once, in the best order of links that was found), and {reason}"
        )


def _core_stages(links: list[Link]) -> Iterator[Stage]:
    leaves_at = {
        node: 2 * position + side
        for position, link in enumerate(links)
        for side, node in enumerate(link[:2])
    }
    last_to_leave = links[-1].v
    slots: dict[int, int] = {}
    vacant = list(range(MAX_WIDTH))
    slot_leaves_at = np.zeros(MAX_WIDTH, dtype=np.intp)
    words = np.array([_APART])
    for position, (u, v, part) in enumerate(links):
        for node in (u, v):
            if node not in slots:
                slots[node] = vacant.pop()
                slot_leaves_at[slots[node]] = leaves_at[node]
        after = np.concatenate(
            [words, _merged(words, slots[u], slots[v], slot_leaves_at), [_APART]]
        )
        is_cut_off = np.zeros(len(after), dtype=bool)
        is_cut_off[-1] = True  # the spare word, so that "cut off" always has the last index
        for node in (u, v):
            if leaves_at[node] // 2 == position and node != last_to_leave:
                slot = slots.pop(node)
                vacant.append(slot)
                mask = np.uint64(15 << 4 * slot)
                change = (after ^ _APART) & mask
                is_cut_off |= change == 0
                after ^= change
        after[is_cut_off] = _CUT_OFF
        distinct, inverse = np.unique(after, return_inverse=True)
        target = inverse.astype(np.int32)
        yield Stage(part, target[: len(words)], target[len(words) : -1], len(distinct) - 1)
        words = distinct[:-1]


def _merged(
    words: NDArray[np.uint64], first: int, second: int, leaves_at: Indices
) -> NDArray[np.uint64]:
    """The partitions with the blocks of two slots made one."""
    a, b = (words >> np.uint64(4 * first)) & _SLOT, (words >> np.uint64(4 * second)) & _SLOT
    dropped = np.where(leaves_at[a.view(np.int64)] < leaves_at[b.view(np.int64)], a, b)
    differs = words ^ (dropped * _ONES)
    differs |= differs >> _ONE
    differs |= differs >> _TWO
    return words ^ ((~differs & _ONES) * (a ^ b))
