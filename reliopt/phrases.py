"""The pieces of messages: a user's value, a near miss, a list, a flag, a cost and a share."""

from collections.abc import Iterable

_MOST_LISTED = 12  # names: about a line of a message
# An amount of up to so many digits was typed, and keeps them. A computed one is cut to fewer.
_TYPED_DIGITS, _COMPUTED_DIGITS = 9, 6


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):
        text = f"a huge {type(value).__name__}"
    return text if len(text) <= 60 else text[:57] + "..."


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` could be a slip for."""
    from difflib import get_close_matches

    by_lower = {name.lower(): name for name in known}
    matches = get_close_matches(word[:100].lower().strip(), by_lower, n=1, cutoff=0.7)
    return by_lower[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, if any is near."""
    guess = closest(word, known)
    return "" if guess is None else f"; did you mean {shown(guess)}?"


def first_few(texts: Iterable[str], most: int) -> str:
    """As in "a, b and 3 more"."""
    texts = list(texts)
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def listed(names: Iterable[object], most: int = _MOST_LISTED) -> str:
    """The first few names, each as it is `shown`."""
    return first_few(map(shown, names), most)


def flag(keyword: str) -> str:
    """The command line's spelling of a keyword."""
    return "--" + keyword.replace("_", "-")


def rounded(number: float, digits: int, is_down: bool) -> float:
    """To so many digits in one direction, so that a bound stays one when it is printed."""
    from decimal import ROUND_CEILING, ROUND_FLOOR, Context

    context = Context(prec=digits, rounding=ROUND_FLOOR if is_down else ROUND_CEILING)
    return float(context.create_decimal(str(number)))


def amount(cost: float, is_lower_bound: bool = False) -> str:
    """Rounded up if at all, so that it will do as a budget; a lower bound down, to stay one."""
    from decimal import Decimal

    number = Decimal(f"{cost:.12g}")
    if len(number.normalize().as_tuple().digits) > _TYPED_DIGITS:
        digits = max(_COMPUTED_DIGITS, number.adjusted() + 1)
        return f"{rounded(float(number), digits, is_down=is_lower_bound):.12g}"
    return f"{float(number):.12g}"


def percent(share: float) -> str:
    """Three digits, and never a 100 that is only rounding."""
    return "over 99.9 %" if 0.999 < share < 1 else f"{100 * share:.3g} %"
