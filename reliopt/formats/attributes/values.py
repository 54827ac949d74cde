"""Numbers and yes-or-no values, spelt as people and spreadsheets spell them."""

import re
from collections.abc import Iterable
from typing import Any

from reliopt.elements import as_number, shown
from reliopt.errors import InputError

CURRENCY = re.compile(r"[$€£¥₹]|\b(?:EUR|USD|GBP|CHF|JPY|CLP|PLN|CAD|AUD|INR|BRL|SEK)\b")

_BLANKS = frozenset({"", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none"})
_YES = frozenset({"1", "1.0", "true", "t", "yes", "y", "x", "✓", "ja", "oui", "si", "sí", "wahr"})
_NO = frozenset({"0", "0.0", "false", "f", "no", "n", "nein", "non", "falsch"})
STATES = {
    **dict.fromkeys(("existing", "fixed", "built", "installed"), True),
    **dict.fromkeys(("candidate", "new", "proposed", "optional"), False),
}

_DECIMAL = re.compile(r"([+-]?(?:\d+[.,]?|\d*[.,]\d+))(?:[eE]([+-]?\d{1,4}))?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?", re.ASCII)
_TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_TYPOGRAPHY = str.maketrans("−’\xa0\u202f\u2009", "-'   ")
_LONGEST = 400


def is_blank(value: Any) -> bool:
    """Whether the value stands for "not given"."""
    if isinstance(value, str):
        return value.strip().lower() in _BLANKS
    return value is None or (isinstance(value, float) and value != value)


def is_number(text: str) -> bool:
    """Whether the text is a plain number or a percentage."""
    return _decimal(_tidy(text).removesuffix("%").rstrip()) is not None


def to_probability(value: Any, what: str, is_percent: bool = False) -> float:
    """A probability has no thousands, so a point and a comma both mark its decimals."""
    if not isinstance(value, str):
        if not is_percent:
            return as_number(value, what)
        value = repr(as_number(value, what))
    text = _tidy(value)
    is_percent = is_percent or text.endswith("%")
    # Moving the exponent, and not dividing, makes 99.95% the very float that 0.9995 is.
    number = _decimal(text.removesuffix("%").rstrip(), -2 if is_percent else 0)
    if number is None:
        raise InputError(f"{what} must be a number such as 0.95 or 95%, not {shown(value)}")
    if is_percent and number > 1:
        raise InputError(f"{what} must be at most 100%, not {shown(value)}")
    return number


def to_amount(value: Any, what: str, mark: str | None) -> float:
    """A cost or a time. `mark` is the source's decimal mark, which decides what 1,234 is."""
    if not isinstance(value, str):
        return as_number(value, what, 0)
    text = _tidy(CURRENCY.sub("", value))
    if both := _TWO_WAYS.fullmatch(text):
        if mark is None:
            whole, part = text.split(both[1])
            raise InputError(
                f"{what} {shown(value)} has two readings: write {whole}{part} for thousands, "
                f"or {text}0 for decimals"
            )
        if both[1] != mark:
            text = text.replace(both[1], "")
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    number = _decimal(text)
    if number is None:
        raise InputError(f"{what} must be a number, not {shown(value)}")
    return as_number(number, what, 0)


def to_flag(value: Any, what: str) -> bool:
    """Yes or no. A blank is no."""
    if is_blank(value):
        return False
    value = value.item() if getattr(value, "shape", None) == () else value  # a NumPy scalar
    word = value.strip().lower() if isinstance(value, str) else shown(value).lower()
    if word not in _YES and word not in _NO and word not in STATES:
        raise InputError(
            f"{what} marks the links that are in every design, so it must be yes or no, "
            f"not {shown(value)}; rename it if it means something else"
        )
    return STATES.get(word, word in _YES)


def decimal_marks(values: Iterable[Any]) -> set[str]:
    """The decimal marks shown by those values that can be read in one way only."""
    marks = set()
    for value in values:
        if not isinstance(value, str):
            continue
        text = _tidy(CURRENCY.sub("", value))
        if _TWO_WAYS.fullmatch(text):
            continue
        if grouped := _GROUPED.fullmatch(text):
            marks.add(grouped[2] or {".": ",", ",": "."}.get(grouped[1], ""))
        else:
            marks.update(mark for mark in ".," if mark in text)
    return marks - {""}


def _tidy(text: str) -> str:
    return (text if text.isascii() else text.translate(_TYPOGRAPHY)).strip()


def _decimal(text: str, shift: int = 0) -> float | None:
    match = _DECIMAL.fullmatch(text) if len(text) <= _LONGEST else None
    if match is None:
        return None
    return float(f"{match[1].replace(',', '.')}e{int(match[2] or 0) + shift}")
