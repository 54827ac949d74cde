"""Exact network reliability optimisation. The names below are the whole public API."""

from reliopt.elements import Constraint, Edge, Node
from reliopt.errors import InputError, RelioptError, SolverError
from reliopt.generator import generate
from reliopt.instance import Instance
from reliopt.result import Result

__all__ = [
    "Constraint",
    "Edge",
    "InputError",
    "Instance",
    "Node",
    "RelioptError",
    "Result",
    "SolverError",
    "generate",
]
