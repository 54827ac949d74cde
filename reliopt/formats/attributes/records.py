"""Records with a fixed set of keys, where a mistyped key would change the problem."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

from reliopt.elements import Constraint, shown
from reliopt.errors import InputError

LIMITS = ("max_edges", "budget", "constraints")

# Keys that only annotate. None of them is a slip away from a key with a meaning.
REMARKS = frozenset({"comment", "description", "$schema"})

_CONSTRAINT_KEYS = frozenset({"name", "terms", "sense", "rhs", "meta"})


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` could be a slip for."""
    from difflib import get_close_matches

    by_lower = {name.lower(): name for name in known}
    matches = get_close_matches(word[:100].lower().strip(), by_lower, n=1, cutoff=0.7)
    return by_lower[matches[0]] if matches else None


def check_keys(record: Any, allowed: Set[str], required: Iterable[str]) -> None:
    """Refuse anything but a mapping with every required key and no unknown one."""
    if type(record) is not dict and not isinstance(record, Mapping):
        raise InputError(f"must be an object, not {shown(record)}")
    if not record.keys() <= allowed:
        for key in record:
            if key not in allowed and key not in REMARKS:
                guess = closest(str(key), allowed)
                hint = (
                    f"did you mean {guess!r}?"
                    if guess
                    else f"the keys are {', '.join(sorted(allowed))}; other data goes under meta"
                )
                raise InputError(f"unknown key {shown(key)}: {hint}")
    for key in required:
        if key not in record:
            raise InputError(f"the key {key!r} is missing")


def constraint_from(record: Any) -> Constraint:
    """The constraint that a record, as in the instance format, describes."""
    check_keys(record, _CONSTRAINT_KEYS, ("terms", "sense", "rhs"))
    return Constraint(
        record["terms"], record["sense"], record["rhs"], record.get("name"), record.get("meta")
    )


def constraint_record(constraint: Constraint) -> dict[str, Any]:
    """The inverse of `constraint_from`."""
    return present(
        name=constraint.name,
        terms=dict(constraint.terms),
        sense=constraint.sense,
        rhs=constraint.rhs,
        meta=constraint.meta,
    )


def present(**fields: Any) -> dict[str, Any]:
    """The fields that are not None."""
    return {key: value for key, value in fields.items() if value is not None}
