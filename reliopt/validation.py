"""A user's value as a number, a count, a name or a flag, or an error that says why it is none."""

import math
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

from reliopt.errors import InputError
from reliopt.phrases import shown

LARGEST_NUMBER = 1e100  # keeps every sum of costs inside a float


def as_number(value: object, what: str, low: float = -math.inf, high: float = math.inf) -> float:
    """The value as a finite float in [low, high], or an error that names `what`."""
    if type(value) is float and low <= value <= high and abs(value) <= LARGEST_NUMBER:
        return value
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


def as_names(values: object, what: str) -> tuple[str, ...]:
    """A list of names, each once. A set is sorted, so that runs are repeatable."""
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{what} must be a list of names, not {shown(values)}")
    names = [as_name(value, f"{what}[{index}]") for index, value in enumerate(values)]
    return tuple(sorted(names) if isinstance(values, set | frozenset) else dict.fromkeys(names))


def as_flag(value: object, what: str) -> bool:
    """True or False, which may be NumPy's."""
    is_numpy_flag = getattr(value, "dtype", None) == "bool" and getattr(value, "ndim", 1) == 0
    if not isinstance(value, bool) and not is_numpy_flag:
        raise InputError(f"{what} must be true or false, not {shown(value)}")
    return bool(value)
