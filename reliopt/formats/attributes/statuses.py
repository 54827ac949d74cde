"""Which links exist already, and so are in every design."""

from typing import Any

from reliopt.errors import InputError
from reliopt.formats.attributes.columns import Columns
from reliopt.formats.attributes.units import plain_text
from reliopt.formats.attributes.values import flag_of, is_blank, word_of
from reliopt.formats.notes import warn
from reliopt.phrases import shown


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split(", "))


# One of these shows that a status tells existing links from candidates.
_TELLING = _words("existing, fixed, built, installed, candidate, new, proposed, optional")
_EXISTING = _words(
    "existing, fixed, built, installed, active, live, lit, operational, operating, in service, "
    "in use, in operation, in production, production, commissioned, deployed, current, "
    "bestand, bestehend, vorhanden, aktiv, in betrieb, existant, existante, actif, en service, "
    "existente, activo, en servicio, esistente, attivo, bestaand"
)
_CANDIDATE = _words(
    "candidate, new, proposed, optional, planned, planning, future, option, potential, possible, "
    "under construction, under study, to build, to be built, geplant, neu, "
    "kandidat, prevu, planifie, projet, "
    "nouveau, planificado, previsto, propuesto, nuevo, pianificato, nuovo, gepland"
)
_GONE = _words(
    "decommissioned, retired, removed, abandoned, cancelled, canceled, dismantled, inactive, "
    "out of service, stillgelegt"
)


def fixed_flags(columns: Columns, notes: list[str]) -> list[bool]:
    """For each link, whether it is fixed."""
    name = _flag_column(columns) or _status_column(columns, notes)
    if name is None:
        return [False] * len(columns.rows)
    columns.used[name] = "fixed"

    def convert(value: Any) -> bool:
        word, flag = _word(value), flag_of(value)
        if word in _GONE:
            raise InputError(
                f"the link is {shown(value)}, so neither in every design nor a candidate: "
                "remove its row, or call it existing or planned"
            )
        if flag is None and word not in _EXISTING and word not in _CANDIDATE:
            raise InputError(
                f"{shown(name)} marks the links that are in every design, so it must be yes or "
                f"no, or existing or planned, not {shown(value)}; rename "
                "it if it means something else"
            )
        return bool(flag) or word in _EXISTING

    return [bool(flag) for flag in columns.read(name, convert)]


def _flag_column(columns: Columns) -> str | None:
    found = [
        name
        for name in columns.with_role("fixed")
        if columns.heading(name).is_usual or None not in map(flag_of, columns.values(name))
    ]
    return columns.only("fixed", found)


def _status_column(columns: Columns, notes: list[str]) -> str | None:
    """A status may as well be "up" or "leased", or be "active" for every link of an inventory."""
    for name in columns.with_role("state"):
        cells = {value for value in columns.values(name) if isinstance(value, str)}
        words = {_word(cell) for cell in cells if not is_blank(cell)}
        if words & _TELLING or (words & _EXISTING and words & _CANDIDATE):
            return name
        if gone := words & _GONE:
            warn(
                notes,
                f"links whose {shown(name)} is {shown(min(gone))} count like the others; "
                "remove them if they carry nothing",
            )
        elif words & _CANDIDATE and words - _CANDIDATE:
            warn(
                notes,
                f"{shown(name)} is not used, as {shown(min(words - _CANDIDATE))} is not known; "
                "write existing for the links that are in every design",
            )
        elif words & _EXISTING:
            notes.append(
                f"no {shown(name)} is planned, so all links are candidates; 'existing' fixes one"
            )
    return None


def _word(value: Any) -> str:
    words = plain_text(word_of(value)).replace("-", " ").replace("_", " ").split()
    return " ".join(words).rstrip(".")
