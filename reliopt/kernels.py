"""Inner loops that are plain Python functions, and that Numba compiles when the work is large.

A kernel takes numbers, arrays and named tuples of them, makes no arrays, and uses only the kernels
of its own folder and the constants beside them. Called directly it runs uncompiled, which spares a
small input the import of Numba.
"""

import contextlib
import os
import sys
import time
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])
Check = Callable[[float], None]

NUMBA_BYTES = 120 * 2**20  # what importing it adds to a process

# A kernel makes no arrays, so its calls need not count references.
_SETTINGS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}

_unregistered: list[Callable[..., Any]] = []
_ready: dict[Callable[..., Any], Any] = {}


def unchecked(_bytes_wanted: float) -> None:
    """The check of a caller with no limits."""


def kernel(function: Function) -> Function:
    """Mark a kernel, so that other kernels can call it."""
    _unregistered.append(function)
    return function


def is_loaded() -> bool:
    """Whether this process has already paid for Numba."""
    return bool(_ready)


def compiled(function: Function, check: Check = unchecked) -> Function:
    """The kernel as machine code, for arguments that always have the same types.

    `check` is told the bytes wanted, and may raise to abandon a compilation.
    """

    def first_call(*arguments: Any) -> Any:
        if function not in _ready:
            check(0 if "numba" in sys.modules else NUMBA_BYTES)
            _ready[function] = _compile(function, arguments, check)
        return _ready[function](*arguments)

    return cast(Function, _ready.get(function, first_call))


class _Clock:
    """Seconds that stand still during a compilation, which no time limit is charged for."""

    def __init__(self) -> None:
        self._paused, self._stopped_at = 0.0, 0.0

    def __call__(self) -> float:
        return (self._stopped_at or time.perf_counter()) - self._paused

    def stop(self) -> None:
        self._stopped_at = self._stopped_at or time.perf_counter()

    def resume(self) -> None:
        if self._stopped_at:
            self._paused += time.perf_counter() - self._stopped_at
            self._stopped_at = 0.0


clock = _Clock()


class _Abandoned(BaseException):
    """Carries an exception through Numba, which would take it for a typing error."""


def _compile(function: Callable[..., Any], arguments: tuple[Any, ...], check: Check) -> Any:
    import numba
    from numba.core import event

    while _unregistered:
        numba.extending.register_jitable(**_SETTINGS)(_unregistered.pop())

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            clock.stop()
            _announce()
            try:
                check(0)
            except Exception as error:
                raise _Abandoned from error

        def on_end(self, _: Any) -> None:
            pass

    folder = _cache_folder(Path(function.__code__.co_filename).parent)
    usual_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher = numba.njit(cache=True, **_SETTINGS)(function)
        with _turn(folder, check), event.install_listener("numba:run_pass", Listener()):
            dispatcher.compile(tuple(map(numba.typeof, arguments)))
    except _Abandoned as abandoned:
        raise cast(Exception, abandoned.__cause__) from None
    finally:
        numba.config.CACHE_DIR = usual_folder
        clock.resume()
    dispatcher.disable_compile()
    return dispatcher


@cache
def _announce() -> None:
    with contextlib.suppress(OSError):
        print("Compiling inner loops, for this and later runs. The clock waits.", file=sys.stderr)


@cache
def _cache_folder(source: Path) -> Path:
    """Named for all kernels of the source's folder: Numba notices a change in one file only."""
    import hashlib

    texts = [path.read_bytes() for path in sorted(source.glob("*.py"))]
    digest = hashlib.sha256(b"".join(text for text in texts if b"\n@kernel" in text))
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    root = Path(os.environ.get("RELIOPT_CACHE") or Path(home, "reliopt"))
    folder = root / f"{source.name}-{digest.hexdigest()[:16]}"
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else Path(_scratch().name, folder.name)


@cache
def _scratch() -> Any:
    """For a process with no cache that it may write to. It goes when the process ends."""
    import tempfile

    return tempfile.TemporaryDirectory(prefix="reliopt-")


@contextlib.contextmanager
def _turn(folder: Path, check: Check) -> Iterator[None]:
    """One process compiles, while others that start on the same cold cache wait for its work."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    folder.mkdir(exist_ok=True)
    with open(folder / "lock", "a") as lock:
        while True:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                clock.stop()
                check(0)
                time.sleep(0.02)
            except OSError:  # A file system without locks: Numba's own writes are atomic.
                break
        yield
