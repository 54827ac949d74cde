"""Birnbaum importance: the reliability with an element sure to work, less that without it."""

from math import exp

from reliopt.reliability.network import Network
from reliopt.reliability.parts import ABSENT, OUTER_RULES, UNUSABLE, combine
from reliopt.reliability.passes import sweep_loss, sweep_surroundings
from reliopt.reliability.value import part_states, reduced_loss


def birnbaum_importance(network: Network) -> list[float]:
    """∂R/∂p for every edge, from one pass up and one pass down.

    With surroundings (loss, z, y), an edge has R = exp(−loss) · (1 − z·q).
    """
    if not network.is_connected:
        return [0.0] * len(network.ends)
    tree = network.tree
    stages = network.sweep().stages() if tree.cores else []
    states = part_states(tree, network.element_states)
    outer = [UNUSABLE] * tree.num_parts
    reduced = reduced_loss(tree, states)
    for part, (loss, z, y) in sweep_surroundings(stages, states).items():
        outer[part] = (loss + reduced, z, y)
    if tree.root is not None:
        outer[tree.root] = (sweep_loss(stages, states), *ABSENT[1:])
    for part in reversed(range(tree.num_edges, tree.num_parts)):
        kind, first, second = tree.steps[part - tree.num_edges]
        outer[first] = combine(OUTER_RULES[kind], outer[part], states[second])
        outer[second] = combine(OUTER_RULES[kind], outer[part], states[first])
    return [exp(-loss) * z for loss, z, _ in outer[: tree.num_edges]]
