"""Takes the states of the sweep through stages, and adds up those that become equal.

There is one way for Numba, by a hash table, and one for NumPy. Both number the states as they
first appear and add in the same order, so they agree to the last bit.
"""

from math import exp, inf, log1p
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reliopt.arrays import Floats
from reliopt.kernels import kernel
from reliopt.reliability.transitions import ALLOWED, FAILED, Layout, Words, apply

Targets = NDArray[np.int32]

BATCH = 256  # successors at a time: they stay in the first cache, and their look-ups overlap
CUT_OFF = -1  # the target of a state that has failed

# The running totals: −log of the probability that is still in the states, the probability that
# has failed, and the sum of the states' masses, by which they are scaled.
LOSS, LOST, SCALE = range(3)

_MIX = 0x2545F4914F6CDD1D


class Buffers(NamedTuple):
    """Stage s reads side s % 2 of `keys` and `masses`, and writes the other."""

    keys: Words  # side, state, word
    masses: Floats  # side, state
    table: Targets
    targets: Targets  # for each state, where it goes if the part is split, and if it is joined
    batch: Words
    leaves_at: Words
    totals: Floats


@kernel
def account(totals: Floats, failed: float, alive: float) -> None:
    """Only adds, so an unreliability of 1e-30 and a reliability of 1e-3000 keep their digits."""
    if failed:
        totals[LOST] += exp(-totals[LOSS]) * (failed / (failed + alive))
    totals[LOSS] += log1p(failed / alive) if alive else inf
    totals[SCALE] = alive if alive else 1.0


def step_arrays(
    operations: list[Any], layout: Layout, keys: Words, weights: Floats, leaves_at: Words
) -> tuple[Words, Floats, Targets, float, float]:
    """One stage in NumPy: new keys, masses and targets, and the masses that failed and did not."""
    batch = np.zeros((layout.words + 2, 2 * len(keys)), np.int64)
    batch[:ALLOWED, ::2] = batch[:ALLOWED, 1::2] = keys.T
    batch[ALLOWED] = 1
    for operation in operations:
        apply(operation, layout, batch, (slice(None),), (slice(1, None, 2),), leaves_at)
    has_failed = batch[FAILED]
    rows = (batch[:ALLOWED] | -has_failed).tolist()
    is_short = layout.words == 1
    places: dict[Any, int] = {-1 if is_short else (-1,) * layout.words: 0}
    place = places.setdefault
    targets = np.array(
        [place(key, len(places)) for key in (rows[0] if is_short else zip(*rows))], np.int32
    )
    masses: Any = np.bincount(targets, weights, len(places))[1:]
    alive, failed = np.bincount(has_failed, weights, 2).tolist()
    keys = np.array(list(places), np.int64).reshape(-1, layout.words)[1:]
    return keys, masses, targets - 1, failed, alive


@kernel
def run_stages(
    operations: Words,
    starts: Words,
    chances: Floats,
    layout: Layout,
    buffers: Buffers,
    stage: int,
    count: int,
    room: int,
    budget: int,
) -> tuple[int, int, int]:
    """Go on until there are over `room` states, or `budget` states have been swept.

    Returns the next stage, the number of states, and what is left of the budget.
    """
    batch, words, totals = buffers.batch, layout.words, buffers.totals
    while stage < len(chances) and count <= room and budget > 0:
        keys, masses = buffers.keys[stage & 1], buffers.masses[stage & 1]
        table = buffers.table[: table_size(count)]
        for place in range(len(table)):
            table[place] = CUT_OFF
        z, y = chances[stage, 0] / totals[SCALE], chances[stage, 1] / totals[SCALE]
        size, failed, alive = 0, 0.0, 0.0
        for first in range(0, count, BATCH // 2):
            columns = min(BATCH, 2 * (count - first))
            for word in range(words):
                for i in range(columns):
                    batch[word, i] = keys[first + (i >> 1), word]
            for i in range(columns):
                batch[words, i], batch[words + 1, i] = 1, 0
            for index in range(starts[stage], starts[stage + 1]):
                both, joined = range(0, columns, 1), range(1, columns, 2)
                apply(operations[index], layout, batch, both, joined, buffers.leaves_at)

            new_keys, new_masses = buffers.keys[~stage & 1], buffers.masses[~stage & 1]
            _hash(batch, words, columns, table)
            for i in range(columns):
                weight = masses[first + (i >> 1)] * (y if i & 1 else z)
                target = CUT_OFF
                if batch[words + 1, i]:
                    failed += weight
                else:
                    alive += weight
                    target = _find(table, new_keys, size, batch, i)
                    if target == size:
                        new_masses[size] = weight
                        size += 1
                    else:
                        new_masses[target] += weight
                buffers.targets[2 * first + i] = target
        account(totals, failed, alive)
        stage, count, budget = stage + 1, size, budget - count - 1
    return stage, count, budget


@kernel
def table_size(count: int) -> int:
    """For the successors of so many states, which are seldom many more."""
    size = 16
    while size < 4 * count:
        size *= 2
    return size


@kernel
def _hash(batch: Words, words: int, columns: int, table: Targets) -> None:
    """Put each column's place in the table in the row after its words."""
    for i in range(columns):
        batch[words, i] = 0
    for word in range(words):
        for i in range(columns):
            mixed = (batch[words, i] ^ batch[word, i]) * _MIX
            batch[words, i] = (mixed ^ (mixed >> 32)) * _MIX >> 32
    for i in range(columns):
        batch[words, i] &= len(table) - 1


@kernel
def _find(table: Targets, keys: Words, size: int, batch: Words, i: int) -> int:
    """The number of a column's state, which is `size` if it is new."""
    words = keys.shape[1]
    place = batch[words, i]
    while table[place] != CUT_OFF:
        word = 0
        while keys[table[place], word] == batch[word, i]:
            word += 1
            if word == words:
                return table[place]
        place = (place + 1) & (len(table) - 1)
    table[place] = size
    for word in range(words):
        keys[size, word] = batch[word, i]
    return size
