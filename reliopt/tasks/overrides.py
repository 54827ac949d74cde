"""Limits given beside an instance, which override its own."""

from dataclasses import replace

from reliopt.errors import InputError
from reliopt.instance import Instance, edge_limit


def with_limits(
    instance: Instance,
    max_edges: int | None = None,
    alpha: float | None = None,
    budget: float | None = None,
) -> Instance:
    """The instance with each limit that is given in place of the one it had."""
    if alpha is not None:
        if max_edges is not None:
            raise InputError("--max-edges and --alpha both set the edge limit: give one")
        max_edges = edge_limit(alpha, instance.num_edges)
    if max_edges is not None:
        instance = replace(instance, max_edges=max_edges)
    if budget is not None:
        instance = replace(instance, budget=budget)
    return instance
