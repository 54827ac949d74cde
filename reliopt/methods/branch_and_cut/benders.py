"""The combinatorial Benders cuts of Barrera et al., section 3.5.1."""

from collections.abc import Collection, Sequence

from reliopt.methods.branch_and_cut.cuts import VIOLATION, Cut
from reliopt.methods.branch_and_cut.formulation import Formulation
from reliopt.reliability.network import Design


def upper_cut(family: str, column: int, value: float, support: list[int], design: Design) -> Cut:
    """(8): a column cannot rise above its value at the design unless an edge is added."""
    absent = [edge for edge in support if not design[edge]]
    return Cut(family, [column, *absent], [1.0] + [-1.0] * len(absent), value)


def lower_cut(family: str, column: int, value: float, support: list[int], design: Design) -> Cut:
    """(9): a column cannot fall below its value at the design unless an edge is removed."""
    present = [edge for edge in support if design[edge]]
    return Cut(family, [column, *present], [-1.0] + [1.0] * len(present), len(present) - value)


def incumbent_cut(formulation: Formulation, design: Design) -> Cut:
    """(9) for R. The paper adds it for each new incumbent, violated or not."""
    column = formulation.r
    value = formulation.propagate(design)[column]
    return lower_cut("benders-lower", column, value, formulation.supports[column], design)


def benders_cuts(
    formulation: Formulation,
    design: Design,
    point: Sequence[float],
    families: Collection[str],
    violation: float = VIOLATION,
) -> list[Cut]:
    """Cuts (8) and (9) for R, and their twins for Y, Ω and Ω̄, that the point violates.

    A twin sums only over the edges that its column depends on.
    """
    values = formulation.propagate(design)
    cuts = []
    first = formulation.one + 1 if "benders-inner" in families else formulation.r
    for column in range(first, formulation.r + 1):
        excess = point[column] - values[column]
        if abs(excess) <= violation:
            continue
        make, family = (upper_cut, "benders-upper") if excess > 0 else (lower_cut, "benders-lower")
        if column != formulation.r:
            family = "benders-inner"
        if family in families:
            cut = make(family, column, values[column], formulation.supports[column], design)
            if cut.is_violated(point, violation):
                cuts.append(cut)
    return cuts
