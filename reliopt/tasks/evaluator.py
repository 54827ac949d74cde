"""Runs the steps of one evaluation under its limits, and keeps whatever each of them finds."""

import contextlib
import sys
from collections.abc import Iterator
from functools import cache
from itertools import islice
from math import expm1, inf

from reliopt.graph.order import LONGEST_SEARCH
from reliopt.kernels import is_loaded
from reliopt.reliability.cut_sets import Elements, minimal_cut_sets
from reliopt.reliability.importance import (
    BYTES_OF_A_STATE,
    estimated_importance,
    exact_importance,
)
from reliopt.reliability.network import Network
from reliopt.reliability.sweep import TooWide
from reliopt.reliability.valuation import Valuation
from reliopt.reliability.widening import Widening
from reliopt.search.memory import MEGABYTE, memory_available
from reliopt.search.options import Options
from reliopt.search.threads import limited_threads
from reliopt.search.watch import Watch

DEFAULT_SECONDS = 60.0  # for the cut sets and for an estimate. An exact sweep has no default limit.

_MEMORY_SHARE, _MOST_MEGABYTES = 0.5, 4000
_NUMBA_BYTES = 150 * MEGABYTE
_STATES_SHARE = 0.8  # the rest is for the network and its plan
_SEARCH_IN_A_SECOND = 1e6  # so that the order of links takes about a tenth of a time limit
_FIRST_ROW, _ROW_EVERY = 1.0, 2.0  # seconds


class Evaluator:
    """Its steps belong inside `watch.running()`. One that is cut short leaves a note."""

    def __init__(self, network: Network, options: Options) -> None:
        megabytes = _usual_megabytes() if options.memory_limit is None else options.memory_limit
        self.watch = watch = Watch(options.time_limit, megabytes)
        longest_search = min(LONGEST_SEARCH, _SEARCH_IN_A_SECOND * watch.time_limit)
        free = watch.memory_limit - (0 if is_loaded() else _NUMBA_BYTES)
        if free < 0:
            longest_search = 0  # a longer one would ask for Numba, and end before any sweep
        self.valuation = Valuation(network, watch.check, options.seed, longest_search)
        self.importance: list[float] | None = None
        self.is_importance_exact: bool | None = None
        self.cut_sets: list[Elements] = []
        self.has_all_cut_sets = False
        self.reasons: list[str] = []
        self._default_seconds = DEFAULT_SECONDS if options.time_limit is None else inf
        self._bytes = _STATES_SHARE * max(free, watch.memory_limit / 10)
        self._widening = Widening(self.valuation, self._bytes)
        self._next_row = _FIRST_ROW
        if options.verbose:
            watch.on_tick = self._print_row

    def find_value(self) -> None:
        """Exact if it can be, and else a first estimate."""
        for step in self._widening.first_steps():
            with self._step():
                step()

    def insist_on_exact(self) -> None:
        if not self.valuation.is_exact:
            self.valuation.sweep.require_hope()
            self.valuation.find_exact(self._widening.exact_room, inf)

    def refine(self, precision: float) -> None:
        if not self.valuation.is_exact:
            with self._step(self._default_seconds):
                self._widening.refine(precision)

    def find_importance(self, may_estimate: bool) -> None:
        valuation = self.valuation
        with limited_threads(1):
            if valuation.is_exact:
                refusals = contextlib.suppress(*[TooWide] * may_estimate)
                with refusals, self.watch.slice(inf) if may_estimate else self._step():
                    self.importance, self.is_importance_exact = exact_importance(valuation), True
            if self.importance is None and may_estimate:
                with self._step():
                    for better in estimated_importance(valuation, self._bytes / BYTES_OF_A_STATE):
                        self.importance, self.is_importance_exact = better, False

    def find_cut_sets(self, most: int) -> None:
        with self._step(self._default_seconds):
            for found in islice(minimal_cut_sets(self.valuation.network, self.watch.check), most):
                self.cut_sets.append(found)
            self.has_all_cut_sets = True

    @contextlib.contextmanager
    def _step(self, seconds: float = inf) -> Iterator[None]:
        overtime = f"Stopped after {seconds:g} s, the default; --time-limit allows more."
        with self.watch.slice(seconds, overtime) as part:
            yield
        if part.reason:
            self.reasons.append(part.reason)

    def _print_row(self) -> None:
        if (seconds := self.watch.seconds) < self._next_row:
            return
        value = self.valuation.value
        low, estimate, high = (
            f"{-expm1(-x) + 0.0:.8g}" for x in (value.low, value.estimate, value.high)
        )
        error = f"{100 * value.error / value.estimate:.2g}%" if 0 < value.estimate < inf else "-"
        rows = [
            (f"{seconds:.1f} s", low, high, *((estimate, error) if value.error < inf else "--"))
        ]
        if self._next_row == _FIRST_ROW:
            rows.insert(0, ("time", "at least", "at most", "unreliability", "error"))
        self._next_row = seconds + _ROW_EVERY
        # A terminal that has gone away is no reason to lose the evaluation.
        with contextlib.suppress(OSError):
            for row in rows:
                print("{:>9} {:>15} {:>15} {:>15} {:>9}".format(*row), file=sys.stderr, flush=True)


@cache
def _usual_megabytes() -> float:
    """Looking it up takes as long as evaluating a small network."""
    return min(_MEMORY_SHARE * memory_available() / MEGABYTE, _MOST_MEGABYTES)
