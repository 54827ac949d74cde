"""Exact network reliability optimisation. The names below are the whole public API."""

from reliopt.curve import tradeoff
from reliopt.elements import Constraint, Edge, Node
from reliopt.errors import InputError, RelioptError, SolverError
from reliopt.evaluation import evaluate
from reliopt.formats import read, write
from reliopt.generator import generate
from reliopt.instance import Instance
from reliopt.result import Result
from reliopt.solving import solve

__all__ = [
    "Constraint",
    "Edge",
    "InputError",
    "Instance",
    "Node",
    "RelioptError",
    "Result",
    "SolverError",
    "evaluate",
    "generate",
    "read",
    "solve",
    "tradeoff",
    "write",
]
