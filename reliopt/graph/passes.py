"""Probability passes along the sweep: forward for the reliability, backward for importance."""

from collections.abc import Iterable, Sequence
from math import inf, log1p

import numpy as np
from numpy.typing import NDArray

from reliopt.graph.parts import UNUSABLE, State
from reliopt.graph.sweep import Stage

Vector = NDArray[np.float64]


def advance(stage: Stage, shares: Vector, z: float, y: float) -> tuple[float, Vector]:
    """The loss at this stage, and the partitions' probabilities given that nothing is lost."""
    after = z * np.bincount(stage.split, shares, stage.size + 1)
    after += y * np.bincount(stage.joined, shares, stage.size + 1)
    alive = float(after[:-1].sum())
    return (log1p(after[-1] / alive), after[:-1] / alive) if alive else (inf, after[:-1])


def sweep_loss(stages: Iterable[Stage], states: Sequence[State]) -> float:
    """−log P[every core is connected]. Losses are added up, so nothing cancels."""
    total, shares = 0.0, np.ones(1)
    for stage in stages:
        own, z, y = states[stage.part]
        loss, shares = advance(stage, shares, z, y)
        total += own + loss
    return total


def sweep_surroundings(stages: list[Stage], states: Sequence[State]) -> dict[int, State]:
    """For the part at each stage, the rest of the cores as one two-terminal part."""
    before, total, shares = [], 0.0, np.ones(1)
    for stage in stages:
        before.append((total, shares))
        own, z, y = states[stage.part]
        loss, shares = advance(stage, shares, z, y)
        total += own + loss

    # From each partition, the rest succeeds with probability exp(−later) · works. `fails` is
    # 1 − works, carried apart so that differences can be taken on whichever is small.
    surroundings = {}
    later, works, fails = 0.0, np.ones(1), np.zeros(1)
    for stage, (earlier, shares) in zip(reversed(stages), reversed(before)):
        works, fails = np.append(works, 0.0), np.append(fails, 1.0)
        works_split, works_joined = works[stage.split], works[stage.joined]
        fails_split, fails_joined = fails[stage.split], fails[stage.joined]
        gain = np.where(works_joined < 0.5, works_joined - works_split, fails_split - fails_joined)
        usable = float(shares @ works_joined)
        surroundings[stage.part] = UNUSABLE
        if usable:
            loss = earlier + later + log1p(float(shares @ fails_joined) / usable)
            needed = max(float(shares @ gain), 0.0) / usable
            surroundings[stage.part] = (loss, needed, float(shares @ works_split) / usable)

        own, z, y = states[stage.part]
        works, fails = z * works_split + y * works_joined, z * fails_split + y * fails_joined
        later += own
        best = float(works.max())
        if 0 < best < 1e-3:
            later -= np.log(best)
            works /= best
            fails = 1 - works
    return surroundings
