"""Birnbaum importance: the reliability with an element sure to work, less that without it.

With surroundings (loss, z, y), an element has R = exp(−loss) · (1 − z·q). With `survivors`, a
node or a risk can have a negative z: a terminal that is down does not have to be reached.
"""

from collections.abc import Iterator
from math import exp, inf, log1p

import numpy as np

from reliopt.arrays import Floats, Indices
from reliopt.kernels import Check
from reliopt.reliability.exact import reduced_loss
from reliopt.reliability.frontier import Frontier
from reliopt.reliability.network import Network
from reliopt.reliability.parts import ABSENT, OUTER_RULES, UNUSABLE, State, combine
from reliopt.reliability.passes import sweep_loss, sweep_surroundings
from reliopt.reliability.sweep import Stage, last_stage
from reliopt.reliability.valuation import Valuation

_SAMPLES = 4  # whose slopes are averaged: each takes the time of a sweep and its way back
_SAMPLE_WORK = 5_000_000  # states, all of which a sample keeps for its way back
BYTES_OF_A_STATE = 48  # that is kept so, at most


def exact_importance(valuation: Valuation) -> list[float]:
    """Of every element, from one pass up and one pass down. Raises `TooWide`."""
    network, check = valuation.network, valuation.check
    if network.is_hopeless:
        return [0.0] * len(network.element_states)
    stages, states = [], valuation.states
    if network.tree.cores:
        sweep = valuation.sweep
        network.require_no_underflow(sweep.width)
        stages = sweep.stages()
    around, loss = sweep_surroundings(stages, states, check), sweep_loss(stages, states)
    return _passed_down(network, states, around, loss)


def estimated_importance(valuation: Valuation, most_states: float) -> Iterator[list[float]]:
    """Ever better estimates, each from one more sample that keeps up to `most_states`."""
    network, sweeper, states = valuation.network, valuation.sweeper, valuation.states
    room = max(4, int(min(most_states, _SAMPLE_WORK) / len(sweeper.plan.parts)))
    loss = valuation.sweep_estimate + sum(states[part][0] for part in sweeper.plan.parts)
    slopes = []
    for _ in range(_SAMPLES):
        trail = _Trail()
        if sweeper.sample(room, valuation.usual, trail.record).loss < inf:
            slopes.append(trail.slopes(states, valuation.check))
        around = {}
        for part, slope in zip(sweeper.plan.parts, np.mean(slopes, axis=0) if slopes else ()):
            own, z, y = states[part]
            if part >= network.tree.num_edges or part < len(network.ends):
                slope = min(max(slope, 0.0), 1 / y if y else inf)
            if 1 + z * slope > 0:
                needed = float(slope / (1 + z * slope))
                around[part] = (loss - own - log1p(z * slope), needed, max(1 - needed, 0.0))
        yield _passed_down(network, states, around, loss)


def _passed_down(
    network: Network, states: list[State], around: dict[int, State], core_loss: float
) -> list[float]:
    """`around` has the rest of the cores for each of their parts."""
    tree = network.tree
    outer, reduced = [UNUSABLE] * tree.num_parts, reduced_loss(tree, states)
    for part, (loss, z, y) in around.items():
        outer[part] = (loss + reduced, z, y)
    if tree.root is not None:
        outer[tree.root] = (core_loss, *ABSENT[1:])
    for part in reversed(range(tree.num_edges, tree.num_parts)):
        kind, first, second = tree.steps[part - tree.num_edges]
        outer[first] = combine(OUTER_RULES[kind], outer[part], states[second])
        outer[second] = combine(OUTER_RULES[kind], outer[part], states[first])
    values = [exp(-loss) * z for loss, z, _ in outer[: tree.num_edges]]
    can_harm = len(network.ends) if network.any_failures.survivors else len(values)
    return [max(0.0, value) for value in values[:can_harm]] + values[can_harm:]


class _Trail:
    """What a sample leaves behind, to be followed back."""

    def __init__(self) -> None:
        self._shares: list[Floats] = [np.ones(1)]
        self._steps: list[tuple[Stage, Indices | slice, Floats | float]] = []

    def record(self, frontier: Frontier, kept: Indices | None, masses: Floats) -> None:
        stage = last_stage(frontier)
        if kept is None:
            self._steps.append((stage, slice(stage.size), 1.0))
        else:
            self._steps.append((stage, kept, masses / frontier.masses[kept]))
        self._shares.append(masses / (masses.sum() or 1.0))

    def slopes(self, states: list[State], check: Check) -> Floats:
        """∂ log R / ∂ y at each stage.

        `worse` is how much less likely a state is to succeed than the stage's average. A state
        that was dropped counts as average, so only differences between states carry noise.
        """
        slopes, worse = [], np.zeros(len(self._shares[-1]))
        for (stage, kept, boosts), shares in zip(self._steps[::-1], self._shares[-2::-1]):
            check(0)
            after = np.zeros(stage.size + 1)
            after[kept], after[-1] = worse * boosts, 1.0
            split, joined = after[stage.split], after[stage.joined]
            _, z, y = states[stage.part]
            worse = z * split + y * joined
            average = float(shares @ worse)
            works = max(1 - average, 1e-12)
            slopes.append(float(shares @ (split - joined)) / works)
            worse = (worse - average) / works
        return np.array(slopes[::-1])
