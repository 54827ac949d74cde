"""What a reader says about a file. Routine notes are plain; warnings begin with `WARNING`."""

from collections.abc import Iterable

WARNING = "warning: "


def warn(notes: list[str], text: str) -> None:
    """Say that the file may not mean what it was read as, and what decides it."""
    notes.append(WARNING + text)


def warnings_among(notes: Iterable[str]) -> list[str]:
    return [note for note in notes if note.startswith(WARNING)]
