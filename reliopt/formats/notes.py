"""What a reader says about a file. Routine notes are plain; warnings begin with `WARNING`."""

from collections.abc import Iterable

from reliopt.elements import shown

WARNING = "warning: "

_MOST_LISTED = 12


def warn(notes: list[str], text: str) -> None:
    """Say that the file may not mean what it was read as, and what decides it."""
    notes.append(WARNING + text)


def warnings_among(notes: Iterable[str]) -> list[str]:
    return [note for note in notes if note.startswith(WARNING)]


def listed(names: Iterable[object], most: int = _MOST_LISTED) -> str:
    """Names for a message."""
    names = list(names)
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(shown, names[:most])) + more
