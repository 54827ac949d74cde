"""Picks a method and runs it on a problem, once or under one limit after another."""

import gc
import importlib
from collections.abc import Callable
from dataclasses import replace
from math import inf

from reliopt.instance import Instance
from reliopt.search.infeasibility import find_obstacle
from reliopt.search.memory import MEGABYTE, memory_available
from reliopt.search.options import GENERAL_SOLVERS, PAPER_METHODS, Options
from reliopt.search.problem import Problem
from reliopt.search.progress import ProgressPrinter
from reliopt.search.state import Search
from reliopt.search.watch import Watch

# Each module has `run(search)`, which offers designs and proves bounds until the search is
# closed or the watch stops it.
_MODULES = {
    "dp": "reliopt.methods.dp.method",
    "lagrangian": "reliopt.methods.lagrangian.method",
    "scip": "reliopt.methods.scip.method",
    **dict.fromkeys(PAPER_METHODS, "reliopt.methods.branch_and_cut.method"),
}

_SWEEPS_IN_A_SOLVE = 300  # roughly: it sets how long to look for a good order of links
_SECONDS_FOR_CORES = 60  # a wide graph may never close, so its search always has a limit


def pick_method(instance: Instance, options: Options) -> str:
    """The method that was asked for, or for `auto` the fastest that fits."""
    if options.method != "auto":
        return options.method
    if options.needs_cplex:
        return "improved"
    return "lagrangian" if instance.constraints else "dp"


def _memory_limit(options: Options) -> float:
    """In MB. Unasked, the dynamic programs stay under 4 GB: they would fill any memory."""
    if options.memory_limit is not None:
        return options.memory_limit
    available = memory_available() / MEGABYTE
    return 0.8 * available if options.method in GENERAL_SOLVERS else min(0.5 * available, 3000)


class Runner:
    """Holds what the searches of one call share: the method, the graph and the watch."""

    def __init__(self, instance: Instance, options: Options) -> None:
        self.options = replace(options, method=pick_method(instance, options))
        module = importlib.import_module(_MODULES[self.options.method])
        self._run: Callable[[Search], None] = module.run
        self.watch = Watch(options.time_limit, _memory_limit(self.options))
        self.problem = Problem(instance)
        self.printer = ProgressPrinter() if options.verbose else None
        self._width = 0

    def new_search(self, instance: Instance | None = None, goal: float | None = None) -> Search:
        """A search of the problem, or of the same graph under the limits of `instance`."""
        problem = self.problem if instance is None else self.problem.with_limits_of(instance)
        return Search(problem, self.options, self.watch, goal)

    def run(self, search: Search) -> None:
        """Raises `Stopped` at a limit, so it belongs inside `watch.running()`."""
        if printer := self.printer:
            self.watch.on_tick = lambda: printer.tick(search)
        obstacle = find_obstacle(search.problem, search.check)
        if obstacle:
            search.notes.append(obstacle)
            search.prove(inf)
            return
        self._prepare(search)
        # Labels are millions of tuples with no cycles, which the collector would scan in vain.
        is_collecting = gc.isenabled()
        if self.options.method not in GENERAL_SOLVERS:
            gc.disable()
        try:
            self._run(search)
        finally:
            if is_collecting:
                gc.enable()

    def _prepare(self, search: Search) -> None:
        tree = self.problem.tree
        if self.options.method in GENERAL_SOLVERS:
            self.problem.require_series_parallel(self.options.method)
        elif tree.cores:
            search.watch.limit_by_default(_SECONDS_FOR_CORES)
            if not self.problem.stages:
                sweep = self.problem.sweep(_SWEEPS_IN_A_SOLVE, search.check)
                self.problem.stages += sweep.stages()
                self._width = sweep.width
            search.stats["width"] = self._width
