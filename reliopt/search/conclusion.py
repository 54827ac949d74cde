"""Turns a finished search into a result. Only here is a design called optimal."""

from itertools import compress
from math import exp, expm1, inf
from typing import Any

from reliopt.reliability.network import Design
from reliopt.result import Result, Status
from reliopt.search.problem import Problem
from reliopt.search.state import NEGLIGIBLE_LOSS, Search
from reliopt.search.watch import Watch

_NOTABLE_GAP = 0.01  # of the unreliability


def reliability_fields(loss: float) -> dict[str, Any]:
    """The three ways in which a reliability is reported, each to full precision."""
    return {
        "reliability": exp(-loss),
        "unreliability": -expm1(-loss) + 0.0,
        "log_reliability": None if loss == inf else 0.0 - loss,
    }


def unfinished_status(watch: Watch) -> Status:
    return "interrupted" if watch.is_interrupted else "limit"


def conclude(search: Search, is_proven: bool | None = None) -> Result:
    """`is_proven` replaces the search's own verdict where it is one step of a longer proof."""
    problem, watch, design = search.problem, search.watch, search.design
    notes = [*problem.instance.warnings, *search.notes]
    status: Status
    if search.is_closed if is_proven is None else is_proven:
        status = "infeasible" if design is None else "optimal"
    else:
        status = unfinished_status(watch)
        if watch.reason:
            notes.append(watch.reason)

    bound = min(search.bound, search.loss)
    figures: dict[str, Any] = dict.fromkeys([*reliability_fields(0), "selected", "gap", "cost"])
    if design is not None:
        figures = reliability_fields(search.loss) | {
            "selected": [edge.id for edge in compress(problem.instance.edges, design)],
            "gap": expm1(min(search.loss - bound, 700)),
            "cost": problem.cost(design),
        }
        if status == "optimal" and search.method.gap_of == "reliability":
            notes += _warn_of_many_nines(search.loss, bound)
        elif search.loss <= NEGLIGIBLE_LOSS and not _cannot_fail(problem, design):
            notes.append("The unreliability is under 1e-300, where designs are not told apart.")
    return Result(
        status=status,
        bound=0.0 if status == "infeasible" else exp(-bound),
        method=search.method.name,
        seconds=watch.seconds,
        stats={"nodes": search.nodes, "cuts": dict(search.cuts), **search.stats},
        notes=notes,
        instance=problem.instance,
        **figures,
    )


def _cannot_fail(problem: Problem, design: Design) -> bool:
    sure = bytes(chosen and not q for chosen, (_, q, _) in zip(design, problem.states))
    return problem.components(sure).count == 1


def _warn_of_many_nines(loss: float, bound: float) -> list[str]:
    found, least = -expm1(-loss), -expm1(-bound) + 0.0
    if found - least <= _NOTABLE_GAP * found:
        return []
    return [
        f"The gap is not small beside the unreliability: this design fails with probability "
        f"{found:.3g}, and the proof allows one that fails with {least:.3g}. "
        "--method auto finds the design of least unreliability."
    ]
