"""Exact network reliability optimisation. The names below are the whole public API."""

from reliopt.elements import Constraint, Edge, Node, Risk
from reliopt.errors import InputError, RelioptError, SolverError
from reliopt.formats import read, write
from reliopt.instance import Instance
from reliopt.result import Result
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
