"""The names that people give to columns and attributes."""

import re
from typing import NamedTuple

HOURS = {
    **dict.fromkeys(("s", "sec", "seconds"), 1 / 3600),
    **dict.fromkeys(("min", "mins", "minutes"), 1 / 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 1.0),
    **dict.fromkeys(("d", "day", "days"), 24.0),
    **dict.fromkeys(("week", "weeks"), 168.0),
    **dict.fromkeys(("month", "months"), 730.0),
    **dict.fromkeys(("y", "yr", "yrs", "year", "years"), 8760.0),
}
PERCENT = frozenset({"%", "pct", "percent", "percentage"})
_MONEY = re.compile(r"[km]?(eur|euros?|usd|gbp|chf|clp|pln|dollars)|k")

# These two do not say of what they are the probability.
VAGUE = frozenset({"prob", "probability"})
_NAMES = {
    "p": "p prob probability availability avail reliability rel uptime pup successprobability "
    "probabilityofsuccess survivalprobability operatingprobability",
    "q": "q unavailability unreliability failureprobability failureprob failprob failprobability "
    "probabilityoffailure probfail probfailure pfail pfailure outageprobability",
    "mtbf": "mtbf mttf meantimebetweenfailures meantimetofailure",
    "mttr": "mttr meantimetorepair",
    "cost": "cost costs price capex buildcost installcost installationcost totalcost "
    "constructioncost capitalcost estimatedcost annualcost monthlycost",
    "fixed": "fixed isfixed existing isexisting exists built installed mandatory required",
    "state": "status state",
    "id": "id link edge",
    "name": "name",
}
ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}


class Heading(NamedTuple):
    """The heading "Link availability (%)" has the name "availability" and the unit "%"."""

    name: str
    unit: str


def parse_heading(text: str) -> Heading:
    """Drop letter case, spacing and a leading "link" or "edge", and set the unit apart."""
    name, *bracketed = re.split(r"[(\[]", text[:200], maxsplit=1)
    words, unit = _words(name), _words("".join(bracketed))
    while len(words) > 1 and (
        words[-1] in HOURS or words[-1] in PERCENT or _MONEY.fullmatch(words[-1])
    ):
        unit.insert(0, words.pop())
    if len(words) > 1 and words[-1] == "in":
        words.pop()
    if len(words) > 1 and words[0] in ("link", "edge"):
        del words[0]
    if len(words) > 1 and words[0] in PERCENT:
        unit.append(words.pop(0))
    # In "P(fail)" the brackets hold the meaning, and no unit.
    if "".join(words) in VAGUE | {"p"} and {"fail", "fails", "failure", "down"} & set(unit):
        words = ["q"]
    name = "".join(words)
    if name.startswith(("link", "edge")) and name[4:] in ROLES:
        name = name[4:]
    return Heading(name, "%" if PERCENT & set(unit) else " ".join(w for w in unit if w != "in"))


def role_of(text: str) -> str | None:
    """What an attribute of this name holds, as a key of `_NAMES`."""
    name, unit = parse_heading(text)
    role = ROLES.get(name)
    is_rate = {"km", "mile", "mi"} & set(unit.split())
    return None if role == "cost" and is_rate else role


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+|%", text.casefold())
