"""Runs one piece of work in a forked process, which can be ended when it overruns."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from math import inf
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from reliopt.search.memory import MEGABYTE, memory_in_use

# A child copies each page that it first writes to, which would be most of a short run's time.
_SHORT, _REPEATS = 0.1, 3


class Run(NamedTuple):
    """`megabytes` is the peak of the child's memory, over what it began with."""

    answer: Any
    seconds: float
    megabytes: float


def in_child(work: Callable[[], Any], seconds: float = inf, megabytes: float = inf) -> Run | None:
    """None if the work takes longer, or dies, as it does when it needs more memory."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_work, args=(work, megabytes, sender))
    child.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(None if seconds == inf else seconds) else None
    except EOFError:
        return None
    finally:
        child.kill()
        child.join()


def _work(work: Callable[[], Any], megabytes: float, sender: Connection) -> None:
    if megabytes < inf:
        resource.setrlimit(resource.RLIMIT_AS, (int(megabytes * MEGABYTE),) * 2)
    before, start = memory_in_use(), time.perf_counter()
    answer = work()
    seconds = time.perf_counter() - start
    for _ in range(_REPEATS if seconds < _SHORT else 0):
        start = time.perf_counter()
        work()
        seconds = min(seconds, time.perf_counter() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 2**10
    sender.send(Run(answer, seconds, (peak - before) / MEGABYTE))
