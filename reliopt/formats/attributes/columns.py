"""Which attribute of the links holds what."""

from collections.abc import Iterable

from reliopt.elements import closest, shown
from reliopt.errors import InputError
from reliopt.formats.attributes.headings import role_of
from reliopt.formats.attributes.raw import RawNetwork
from reliopt.formats.attributes.values import STATES, is_blank
from reliopt.formats.choices import Choices

_MOST_LISTED = 12


def attribute_names(raw: RawNetwork) -> list[str]:
    """The attributes that some link has a value for, in order of appearance."""
    names: dict[str, None] = {}
    for link in raw.links:
        for name, value in link.data.items():
            if name not in names and isinstance(name, str) and not is_blank(value):
                names[name] = None
    return list(names)


def find_columns(raw: RawNetwork, names: list[str], choices: Choices) -> dict[str, str]:
    """The attribute for each of id, p, q, mtbf, mttr, cost and fixed that has one."""
    asked = {"p": choices.p_attr, "q": choices.q_attr, "cost": choices.cost_attr}
    columns = {
        role: _asked_for(role, name, names) for role, name in asked.items() if name is not None
    }
    settled = set(columns)
    if settled & {"p", "q"}:
        settled |= {"p", "q", "mtbf", "mttr"}

    candidates: dict[str, list[str]] = {}
    for name in names:
        role = role_of(name)
        if role and role not in settled and name not in columns.values():
            candidates.setdefault(role, []).append(name)
    states, labels = candidates.pop("state", []), candidates.pop("name", [])
    for role, found in candidates.items():
        columns[role] = _only(role, found, raw)

    if "mtbf" not in columns or "mttr" not in columns:
        columns.pop("mtbf", None)
        columns.pop("mttr", None)
    for name in states:
        words = [link.data.get(name) for link in raw.links]
        # A status may as well be "up" or "leased". One known word shows that it is ours.
        if any(isinstance(word, str) and word.lower() in STATES for word in words):
            columns.setdefault("fixed", name)
    for name in labels:
        words = [link.data.get(name) for link in raw.links]
        if all(isinstance(word, str) and word for word in words) and len(set(words)) == len(words):
            columns.setdefault("id", name)
    return columns


def listed(names: Iterable[object]) -> str:
    """Names for a message."""
    texts = [shown(name) for name in names]
    more = f" and {len(texts) - _MOST_LISTED:,} more" if len(texts) > _MOST_LISTED else ""
    return ", ".join(texts[:_MOST_LISTED]) + more


def _asked_for(role: str, asked: str, names: list[str]) -> str:
    if asked in names:
        return asked
    alike = [name for name in names if name.casefold() == asked.strip().casefold()]
    if len(alike) == 1:
        return alike[0]
    guess = closest(asked, names)
    hint = f"did you mean {shown(guess)}?" if guess else f"they have {listed(names) or 'none'}"
    raise InputError(f"--{role}-attr: no link has a value for {shown(asked)}; {hint}")


def _only(role: str, found: list[str], raw: RawNetwork) -> str:
    if role == "id":
        return next((name for name in found if name.lower().endswith("id")), found[0])
    if len(found) == 1:
        return found[0]
    if role in found and not raw.is_table:
        return role
    fix = f"choose one with --{role}-attr" if role in ("p", "q", "cost") else "rename all but one"
    raise InputError(f"{listed(found)} could each give {role}: {fix}")
