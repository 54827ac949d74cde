"""The pieces of an instance: edges, nodes and linear constraints. Each checks itself."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

from reliopt.errors import InputError

SENSES = ("<=", ">=", "==")

# Together these keep every sum of costs, and the odds q/p of every part, inside a float.
LARGEST_NUMBER = 1e100
SMALLEST_P = 1e-300


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):
        text = f"a huge {type(value).__name__}"
    return text if len(text) <= 60 else text[:57] + "..."


def as_number(value: object, what: str, low: float = -math.inf, high: float = math.inf) -> float:
    """The value as a finite float in [low, high], or an error that names `what`."""
    if type(value) is not float and (isinstance(value, bool) or not isinstance(value, Real)):
        raise InputError(f"{what} must be a number, not {shown(value)}")
    # A huge int must not become a float first, and a NumPy float32 cannot hold the limit.
    number: Any = value if isinstance(value, Integral | float) else float(value)
    if not abs(number) <= LARGEST_NUMBER:
        raise InputError(f"{what} must be finite and at most 1e100 in size, not {shown(value)}")
    if not low <= number <= high:
        allowed = f"at least {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise InputError(f"{what} must be {allowed}, not {shown(value)}")
    return float(number)


def as_count(value: object, what: str, low: int = 0) -> int:
    """The value as a whole number of at least `low`."""
    number = as_number(value, what, low)
    if number != int(number):
        raise InputError(f"{what} must be a whole number, not {shown(value)}")
    return int(value) if isinstance(value, Integral) else int(number)


def as_name(value: object, what: str) -> str:
    """Names are text. A whole number stands for its digits, so 1 and "1" are one node."""
    if isinstance(value, str) and value:
        return value
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(as_count(value, what, -(10**100)))
    raise InputError(f"{what} must be a non-empty text or a whole number, not {shown(value)}")


def _as_probability(value: object, what: str) -> float:
    number = as_number(value, what)
    if 1 < number <= 100:
        raise InputError(
            f"{what} must be between 0 and 1, not {number:.15g}; "
            f"if that is a percentage, write {number / 100:.15g}"
        )
    return as_number(number, what, 0, 1)


@dataclass(frozen=True, slots=True, init=False)
class Edge:
    """A candidate link. Give `p` (it works) or `q` (it fails); the other is derived."""

    id: str
    u: str
    v: str
    p: float
    q: float
    cost: float
    fixed: bool
    meta: Any = field(compare=False, repr=False)

    def __init__(
        self,
        id: str | int,
        u: str | int,
        v: str | int,
        p: float | None = None,
        q: float | None = None,
        cost: float = 1.0,
        fixed: bool = False,
        meta: Any = None,
    ) -> None:
        if p is None and q is None:
            raise InputError("has no probability: give p or q, or one for all with --p")
        works = 1 - _as_probability(q, "q") if p is None else _as_probability(p, "p")
        fails = 1 - works if q is None else _as_probability(q, "q")
        if abs(works + fails - 1) > 1e-15:
            raise InputError(f"p = {works!r} and q = {fails!r} do not add up to 1")
        if 0 < works < SMALLEST_P:
            raise InputError(f"p must be 0 or at least {SMALLEST_P:g}, not {works!r}")
        if not isinstance(fixed, bool):
            raise InputError(f"fixed must be true or false, not {shown(fixed)}")
        assign = object.__setattr__
        assign(self, "id", as_name(id, "id"))
        assign(self, "u", as_name(u, "u"))
        assign(self, "v", as_name(v, "v"))
        assign(self, "p", works)
        assign(self, "q", fails)
        assign(self, "cost", as_number(cost, "cost", 0))
        assign(self, "fixed", fixed)
        assign(self, "meta", meta)


@dataclass(frozen=True, slots=True)
class Node:
    """A node and, perhaps, its position. `key` is the NetworkX node that it came from."""

    id: str
    x: float | None = None
    y: float | None = None
    meta: Any = field(default=None, compare=False, repr=False)
    key: Hashable = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "id", as_name(self.id, "id"))
        if (self.x is None) != (self.y is None):
            raise InputError("a position needs both x and y")
        if self.x is not None:
            object.__setattr__(self, "x", as_number(self.x, "x"))
            object.__setattr__(self, "y", as_number(self.y, "y"))


@dataclass(frozen=True, slots=True)
class Constraint:
    """A linear row: the `terms` of the chosen edges, summed, compare with `rhs` by `sense`."""

    terms: Mapping[str, float]
    sense: str
    rhs: float
    name: str | None = None
    meta: Any = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.terms, Mapping):
            raise InputError(f"terms must map edge ids to numbers, not {shown(self.terms)}")
        if self.sense not in SENSES:
            raise InputError(f"sense must be one of {', '.join(SENSES)}, not {shown(self.sense)}")
        terms = {
            as_name(edge, "an edge id"): as_number(value, f"the coefficient of {shown(edge)}")
            for edge, value in self.terms.items()
        }
        object.__setattr__(self, "terms", terms)
        object.__setattr__(self, "rhs", as_number(self.rhs, "rhs"))
        if self.name is not None:
            object.__setattr__(self, "name", as_name(self.name, "name"))
