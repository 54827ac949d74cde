"""One `reliopt batch` at a time in a folder."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from reliopt.errors import InputError


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Create the folder and hold its lock, which the system frees however the process ends."""
    import fcntl

    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = open(folder / "batch.lock", "ab")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"{folder}: cannot keep a batch there: {error.strerror}") from error
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{folder}: another `reliopt batch` is at work there") from None
        except OSError:
            pass  # Some cluster file systems have no locks. Writes are atomic without one.
        yield
