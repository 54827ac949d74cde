"""Quick proofs that an instance has no design, each with its reason in words."""

from collections.abc import Callable
from math import fsum

from reliopt.search.problem import Problem


def find_obstacle(problem: Problem, check: Callable[[], None]) -> str | None:
    """Why no design exists, if the graph or a single row shows it."""
    tree = problem.connect(problem.fixed, range(problem.num_edges))
    pieces = problem.components(tree)
    if pieces.count > 1:
        nodes = problem.instance.nodes
        other = next(n for n in range(problem.num_nodes) if pieces.find(n) != pieces.find(0))
        return (
            f"The network is in {pieces.count} pieces even with every edge: "
            f"no path that can work joins {nodes[0].id} and {nodes[other].id}."
        )
    for row in problem.rows:
        if row.is_met(tree):
            continue
        lightest = problem.lightest_design(row.weights)
        if not row.is_met(lightest):
            reason = f"No connected design meets {row.name}"
            if row not in problem.limits:
                return reason + "."
            least = fsum(weight for edge, weight in row.weights.items() if lightest[edge])
            return f"{reason}: it takes at least {least:.12g}."
        if row not in problem.limits:
            check()
    return None
