"""Runs the steps of one evaluation under its limits, and keeps whatever each of them finds."""

import contextlib
from collections.abc import Iterator
from itertools import islice
from math import inf

from reliopt.graph.order import LONGEST_SEARCH
from reliopt.kernels import NUMBA_BYTES, is_loaded
from reliopt.reliability.importance import (
    BYTES_OF_A_STATE,
    estimated_importance,
    exact_importance,
)
from reliopt.reliability.network import Network
from reliopt.reliability.sweep import TooWide
from reliopt.reliability.valuation import Valuation
from reliopt.reliability.weakest import Elements, minimal_cut_sets
from reliopt.reliability.widening import Widening
from reliopt.search.memory import megabytes_allowed
from reliopt.search.options import Options
from reliopt.search.progress import ValueProgress
from reliopt.search.threads import limited_threads
from reliopt.search.watch import Watch

DEFAULT_SECONDS = 60.0  # for the cut sets and for an estimate. An exact sweep has no default limit.

# By default. A sweep that wants more would be slow, and an estimate serves better.
_MEMORY_SHARE, _MOST_MEGABYTES = 0.5, 4000
_FOR_NUMBA = 1.25 * NUMBA_BYTES  # with room for what is allocated before it is loaded
_STATES_SHARE = 0.8  # the rest is for the network and its plan
_SEARCH_IN_A_SECOND = 1e6  # so that the order of links takes about a tenth of a time limit


class Evaluator:
    """Its steps belong inside `watch.running()`. One that is cut short leaves a note."""

    def __init__(self, network: Network, options: Options) -> None:
        megabytes = megabytes_allowed(options.memory_limit, _MEMORY_SHARE, _MOST_MEGABYTES)
        self.watch = watch = Watch(options.time_limit, megabytes)
        longest_search = min(LONGEST_SEARCH, _SEARCH_IN_A_SECOND * watch.time_limit)
        free = watch.memory_limit - (0 if is_loaded() else _FOR_NUMBA)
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
        if options.verbose:
            watch.on_tick = ValueProgress(self.valuation, watch).tick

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
                with self._attempt() if may_estimate else self._step():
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
    def _attempt(self) -> Iterator[None]:
        """A step that leaves no note if it does not fit, as another takes its place."""
        with contextlib.suppress(TooWide), self.watch.slice(inf):
            yield

    @contextlib.contextmanager
    def _step(self, seconds: float = inf) -> Iterator[None]:
        overtime = f"Stopped after {seconds:g} s, the default; --time-limit allows more."
        with self.watch.slice(seconds, overtime) as part:
            yield
        if part.reason:
            self.reasons.append(part.reason)
