"""What ends a solve early: the clock, memory, Ctrl-C and SIGTERM."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf

from reliopt.kernels import clock
from reliopt.search.memory import MEGABYTE, memory_in_use

_LOOK_EVERY = 0.05  # seconds between looks at memory, and between calls of `on_tick`


class Stopped(Exception):
    """Unwinds a method. What it has found and proven stays in its search."""


class Watch:
    """One for each call of `solve` or `tradeoff`, however many searches that takes.

    The memory limit is on growth, so that a large program that calls us is not charged for
    its own data.
    """

    def __init__(self, time_limit: float | None, memory_limit: float) -> None:
        self._start = clock()
        self._next_look = 0.0
        self._memory_at_start = memory_in_use()
        self.time_limit = inf if time_limit is None else time_limit
        self._is_limit_given = time_limit is not None
        self.memory_limit = memory_limit * MEGABYTE
        self.is_interrupted = False
        self.reason: str | None = None
        self.on_tick: Callable[[], None] = lambda: None

    @property
    def seconds(self) -> float:
        return clock() - self._start

    @property
    def seconds_left(self) -> float:
        return max(self.time_limit - self.seconds, 0.0)

    def limit_by_default(self, seconds: float) -> None:
        """Allow this much time from now, unless the user gave a limit."""
        if not self._is_limit_given:
            self.time_limit = self.seconds + seconds

    def interrupt(self) -> None:
        self.is_interrupted = True
        self.reason = "Interrupted."

    def should_stop(self) -> bool:
        """Cheap enough for an inner loop."""
        now = self.seconds
        if self.reason is None and now >= self.time_limit:
            self.reason = (
                f"The time limit of {self.time_limit:g} s was reached."
                if self._is_limit_given
                else f"Stopped after {now:.0f} s, the default for a network that is not "
                "series-parallel; --time-limit allows more."
            )
        if now >= self._next_look:
            self._next_look = now + _LOOK_EVERY
            self._look_at_memory(0)
            self.on_tick()
        return self.reason is not None

    def check(self, bytes_wanted: float = 0) -> None:
        """Raise `Stopped` if it is time to, or if the next allocation would not fit."""
        if bytes_wanted > MEGABYTE:
            self._look_at_memory(bytes_wanted)
        if self.should_stop():
            raise Stopped

    def _look_at_memory(self, wanted: float) -> None:
        grown = memory_in_use() - self._memory_at_start
        if self.reason is None and grown + wanted > self.memory_limit:
            self.reason = f"The memory limit of {self.memory_limit / MEGABYTE:.0f} MB was reached."

    @contextmanager
    def running(self) -> Iterator[None]:
        """Turn signals into a request to stop, and end quietly on `Stopped`."""
        previous = {}
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                previous[number] = signal.signal(number, lambda *_: self.interrupt())
        try:
            yield
        except Stopped:
            pass
        except MemoryError:
            self.reason = "The machine ran out of memory."
        finally:
            for number, handler in previous.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)
