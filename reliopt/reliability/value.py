"""Exact all-terminal reliability: Algorithm 1 of Barrera et al., then a sweep of what is left."""

from collections.abc import Iterable, Sequence
from math import exp

from reliopt.graph.decomposition import Decomposition
from reliopt.reliability.parts import (
    ABSENT,
    OUTER_RULES,
    RULES,
    UNUSABLE,
    State,
    closed_loss,
    combine,
)
from reliopt.reliability.passes import sweep_loss, sweep_surroundings
from reliopt.reliability.sweep import Stage


def part_states(tree: Decomposition, edges: Sequence[State]) -> list[State]:
    """Algorithm 1: the state of every part, from those of the edges."""
    states = list(edges)
    for kind, first, second in tree.steps:
        states.append(combine(RULES[kind], states[first], states[second]))
    return states


def network_loss(tree: Decomposition, stages: Iterable[Stage], edges: Sequence[State]) -> float:
    """−log of the probability that the network is connected."""
    states = part_states(tree, edges)
    return _reduced_loss(tree, states) + (sweep_loss(stages, states) if tree.cores else 0.0)


def birnbaum_importance(
    tree: Decomposition, stages: list[Stage], edges: Sequence[State]
) -> list[float]:
    """∂R/∂p for every edge, from one pass up and one pass down.

    With surroundings (loss, z, y), an edge has R = exp(−loss) · (1 − z·q).
    """
    states = part_states(tree, edges)
    outer = [UNUSABLE] * tree.num_parts
    reduced = _reduced_loss(tree, states)
    for part, (loss, z, y) in sweep_surroundings(stages, states).items():
        outer[part] = (loss + reduced, z, y)
    if tree.root is not None:
        outer[tree.root] = (sweep_loss(stages, states), *ABSENT[1:])
    for part in reversed(range(tree.num_edges, tree.num_parts)):
        kind, first, second = tree.steps[part - tree.num_edges]
        outer[first] = combine(OUTER_RULES[kind], outer[part], states[second])
        outer[second] = combine(OUTER_RULES[kind], outer[part], states[first])
    return [exp(-loss) * z for loss, z, _ in outer[: tree.num_edges]]


def _reduced_loss(tree: Decomposition, states: list[State]) -> float:
    return 0.0 if tree.root is None else closed_loss(states[tree.root])
