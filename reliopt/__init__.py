"""Exact network reliability optimisation. The names below are the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from reliopt.elements import Constraint, Edge, Node, Risk
from reliopt.errors import InputError, RelioptError, SolverError
from reliopt.formats import read, write
from reliopt.instance import Instance
from reliopt.result import Result

if TYPE_CHECKING:
    from reliopt.tasks.candidates import candidates
    from reliopt.tasks.evaluate import evaluate
    from reliopt.tasks.generate import generate
    from reliopt.tasks.solve import solve
    from reliopt.tasks.tradeoff import tradeoff

__all__ = [
    "Constraint",
    "Edge",
    "InputError",
    "Instance",
    "Node",
    "RelioptError",
    "Result",
    "Risk",
    "SolverError",
    "candidates",
    "evaluate",
    "generate",
    "read",
    "solve",
    "tradeoff",
    "write",
]


def __getattr__(name: str) -> Any:
    """Each task is imported when it is first used, so that none pays for the others' start-up."""
    if name not in __all__:
        raise AttributeError(f"module 'reliopt' has no attribute {name!r}")
    task = globals()[name] = getattr(import_module(f"reliopt.tasks.{name}"), name)
    return task


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
