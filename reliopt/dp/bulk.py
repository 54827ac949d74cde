"""The inner loops of `hull` and `labels` on arrays, for parts that have many points."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reliopt.graph.parts import Rule, series

Vector = NDArray[np.float64]
Indices = NDArray[np.intp]
Points = Sequence[tuple[Any, ...]]

_PAIRS_AT_ONCE = 2**16


class Pairs(NamedTuple):
    """The usable combinations of a `first` and a `second` point, by index, with their states."""

    first: Indices
    second: Indices
    loss: Vector
    z: Vector
    y: Vector

    @property
    def closed(self) -> Vector:
        with np.errstate(divide="ignore"):
            return self.loss + np.log1p(self.z / self.y)

    def take(self, which: NDArray[Any]) -> "Pairs":
        return Pairs(*(column[which] for column in self))  # type: ignore[arg-type]


def columns(points: Points, *fields: int) -> list[Vector]:
    return [np.array([point[field] for point in points], dtype=float) for field in fields]


def all_pairs(rule: Rule, firsts: Points, seconds: Points) -> Iterator[Pairs]:
    """Every combination, a batch at a time."""
    loss1, z1, y1 = (column[:, None] for column in columns(firsts, 0, 2, 3))
    loss2, z2, y2 = columns(seconds, 0, 2, 3)
    step = max(1, _PAIRS_AT_ONCE // len(seconds))
    for start in range(0, len(firsts), step):
        rows = slice(start, start + step)
        with np.errstate(divide="ignore", invalid="ignore"):
            loss, z, y = rule(z1[rows], y1[rows], z2, y2, np.log1p)
        loss, z, y = np.broadcast_arrays(loss + loss1[rows] + loss2, z, y)
        is_usable = loss < np.inf
        first, second = np.nonzero(is_usable)
        yield Pairs(first + start, second, loss[is_usable], z[is_usable], y[is_usable])


def concatenate(batches: list[Pairs]) -> Pairs:
    return Pairs(*map(np.concatenate, zip(*batches)))


def front_pairs(rule: Rule, firsts: Points, seconds: Points) -> Iterator[tuple[int, int]]:
    """The combinations that no other beats in both `loss` and `closed`."""

    def front(pairs: Pairs) -> Pairs:
        order = np.argsort(pairs.loss)
        closed = pairs.closed[order]
        is_kept = np.ones(len(order), dtype=bool)
        is_kept[1:] = closed[1:] < np.minimum.accumulate(closed)[:-1]
        return pairs.take(order[is_kept])

    kept = front(concatenate([front(batch) for batch in all_pairs(rule, firsts, seconds)]))
    return zip(kept.first.tolist(), kept.second.tolist())


def completion(z: Vector, y: Vector, surroundings: Points) -> Vector:
    """`hull.completion` for many parts at once."""
    least = np.full(len(z), np.inf)
    step = max(1, _PAIRS_AT_ONCE // max(len(z), 1))
    for start in range(0, len(surroundings), step):
        loss, z2, y2 = (c[:, None] for c in columns(surroundings[start : start + step], 0, 2, 3))
        with np.errstate(divide="ignore", invalid="ignore"):
            totals = loss + series(z, y, z2, y2, np.log1p)[0]
        np.minimum(least, totals.min(axis=0), out=least)
    return least


def undominated(pairs: Pairs, cost: Vector, count: Vector) -> Indices:
    """Most dominated labels left out: those beaten by a record holder among the cheaper ones."""
    loss, closed = pairs.loss, pairs.closed
    order = np.lexsort((closed, cost, count))
    kept = []
    for group in np.split(order, np.flatnonzero(np.diff(count[order])) + 1):
        for key in (closed, loss):
            values = key[group]
            is_record = np.ones(len(group), dtype=bool)
            is_record[1:] = values[1:] < np.minimum.accumulate(values)[:-1]
            holder = group[is_record][np.cumsum(is_record) - 1]
            group = group[is_record | (loss[group] < loss[holder]) | (closed[group] < closed[holder])]
        kept.append(group)
    return np.concatenate(kept)
