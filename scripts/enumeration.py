"""The independent judge: every design of a small instance, in exact arithmetic.

It shares no code with the package but the `Instance` that it reads.
"""

import math
from collections.abc import Iterable
from fractions import Fraction

from reliopt import Edge, Instance


def exact_p(edge: Edge) -> Fraction:
    return Fraction(edge.p) if 1 - edge.p == edge.q else 1 - Fraction(edge.q)


def exact_loss(reliability: Fraction) -> float:
    """−log of a fraction, with full precision near 1 and near 0."""
    if reliability > 0.5:
        return -math.log1p(-float(1 - reliability))
    if not reliability:
        return math.inf
    shift = reliability.denominator.bit_length() - reliability.numerator.bit_length()
    return shift * math.log(2) - math.log(reliability * 2**shift)


class Enumeration:
    """A design is a bit mask over the edges. `allowed` lists the connected ones within limits."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        masks = range(2**instance.num_edges)
        counts = [int(self._is_connected(mask)) for mask in masks]
        self._denominator = 1
        for index, edge in enumerate(instance.edges):
            works, total = exact_p(edge).as_integer_ratio()
            self._denominator *= total
            bit = 1 << index
            for mask in masks:
                if not mask & bit:
                    counts[mask | bit] = works * counts[mask | bit] + (total - works) * counts[mask]
                    counts[mask] *= total
        self._counts = counts
        self.allowed = [mask for mask in masks if counts[mask] and self._meets_limits(mask)]

    def edges(self, mask: int) -> list[Edge]:
        return [edge for index, edge in enumerate(self.instance.edges) if mask >> index & 1]

    def mask(self, ids: Iterable[str]) -> int:
        chosen = set(ids)
        return sum(1 << i for i, edge in enumerate(self.instance.edges) if edge.id in chosen)

    def reliability(self, mask: int) -> Fraction:
        return Fraction(self._counts[mask], self._denominator)

    def cost(self, mask: int) -> float:
        return math.fsum(edge.cost for edge in self.edges(mask))

    def best(self, budget: float = math.inf) -> Fraction:
        """The optimum, or 0 if there is no design."""
        fitting = (mask for mask in self.allowed if self.cost(mask) <= budget * (1 + 1e-12))
        return Fraction(max((self._counts[mask] for mask in fitting), default=0), self._denominator)

    def _is_connected(self, mask: int) -> bool:
        reached, edges = {self.instance.nodes[0].id}, self.edges(mask)
        while crossing := [e for e in edges if (e.u in reached) != (e.v in reached)]:
            reached.update(end for edge in crossing for end in (edge.u, edge.v))
        return len(reached) == self.instance.num_nodes

    def _meets_limits(self, mask: int) -> bool:
        instance, edges = self.instance, self.edges(mask)
        if sum(edge.fixed for edge in edges) < sum(edge.fixed for edge in instance.edges):
            return False
        rows = [
            ([1.0] * len(edges), "<=", instance.max_edges),
            ([edge.cost for edge in edges], "<=", instance.budget),
            *(
                ([c.terms.get(e.id, 0) for e in edges], c.sense, c.rhs)
                for c in instance.constraints
            ),
        ]
        for terms, sense, rhs in rows:
            if rhs is not None:
                # As docs/methods.md defines it: each sum is exact, and then rounded once.
                excess = math.fsum(terms) - rhs
                allowance = 1e-12 * (math.fsum(map(abs, terms)) + abs(rhs))
                if (sense != ">=" and excess > allowance) or (
                    sense != "<=" and -excess > allowance
                ):
                    return False
        return True
