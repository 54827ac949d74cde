"""Doing runs on this machine, each in a process of its own, so that a crash stops no other."""

import contextlib
import signal
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from reliopt.experiments.attempt import STOP_SIGNALS, Attempt
from reliopt.experiments.records import Record
from reliopt.experiments.runs import Run

Listener = Callable[[Run, Record], None]

# Under the 30 s that Slurm leaves by default between SIGTERM and SIGKILL.
_GRACE_SECONDS = 25
_REMINDER_SECONDS = 0.5  # a worker misses a signal that comes just before its solve
_POLL_SECONDS = 0.02  # short beside a worker's start-up


def run_all(folder: Path, runs: Sequence[Run], jobs: int, on_record: Listener) -> None:
    """Do the runs, `jobs` at a time.

    At a signal the workers' incumbents are stored, and then `KeyboardInterrupt` is raised.
    """
    waiting = deque(runs)
    active: list[Attempt] = []

    def collect(was_stopped: bool) -> None:
        time.sleep(_POLL_SECONDS)
        for attempt in [attempt for attempt in active if attempt.process.poll() is not None]:
            active.remove(attempt)
            if record := attempt.finish(was_stopped):
                on_record(attempt.run, record)

    with _catching_signals() as signals:
        try:
            while (waiting or active) and not signals:
                while waiting and len(active) < jobs:
                    active.append(Attempt(folder, waiting.popleft()))
                collect(was_stopped=False)
            reminder = time.monotonic()
            deadline = reminder + _GRACE_SECONDS
            while active and time.monotonic() < deadline:
                if time.monotonic() >= reminder:
                    reminder += _REMINDER_SECONDS
                    for attempt in active:
                        attempt.process.terminate()
                collect(was_stopped=True)
        finally:
            for attempt in active:
                attempt.close()
    if signals:
        raise KeyboardInterrupt


@contextlib.contextmanager
def _catching_signals() -> Iterator[list[int]]:
    """Note signals in a list. SIGHUP stays ignored under nohup."""
    caught: list[int] = []
    previous = {
        number: signal.signal(number, lambda number, _: caught.append(number))
        for number in STOP_SIGNALS
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN
    }
    try:
        yield caught
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
