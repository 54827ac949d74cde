"""Exact all-terminal reliability: Algorithm 1 of Barrera et al., then a sweep of what is left."""

from collections.abc import Sequence
from math import exp, inf

from reliopt.graph.decomposition import Decomposition
from reliopt.reliability.network import Design, Network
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


def part_states(tree: Decomposition, edges: Sequence[State]) -> list[State]:
    """Algorithm 1: the state of every part, from those of the edges."""
    states = list(edges)
    for kind, first, second in tree.steps:
        states.append(combine(RULES[kind], states[first], states[second]))
    return states


def network_loss(network: Network) -> float:
    """−log of the probability that the network is connected."""
    if not network.is_connected:
        return inf
    tree = network.tree
    states = part_states(tree, network.states)
    return _reduced_loss(tree, states) + (sweep_loss(network.sweep(), states) if tree.cores else 0)


def design_loss(network: Network, design: Design) -> float:
    """The loss of a design, from its own graph, which is far narrower than the candidates'.

    A series-parallel network has one tree that serves all its designs.
    """
    if network.tree.cores or not network.is_connected:
        return network_loss(network.restricted(design))
    edges = [state if chosen else ABSENT for state, chosen in zip(network.states, design)]
    return _reduced_loss(network.tree, part_states(network.tree, edges))


def birnbaum_importance(network: Network) -> list[float]:
    """∂R/∂p for every edge, from one pass up and one pass down.

    With surroundings (loss, z, y), an edge has R = exp(−loss) · (1 − z·q).
    """
    if not network.is_connected:
        return [0.0] * len(network.ends)
    tree = network.tree
    stages = network.sweep().stages() if tree.cores else []
    states = part_states(tree, network.states)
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
