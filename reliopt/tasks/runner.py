"""Runs a method on a problem, once or under one limit after another."""

import gc
import importlib
from collections.abc import Callable
from math import inf

from reliopt.errors import InputError
from reliopt.instance import Instance
from reliopt.methods.table import pick_method, refusal
from reliopt.search.infeasibility import find_obstacle
from reliopt.search.memory import MEGABYTE, memory_available
from reliopt.search.options import Options
from reliopt.search.problem import Problem
from reliopt.search.progress import ProgressPrinter
from reliopt.search.state import Search
from reliopt.search.watch import Watch


class Runner:
    """Holds what the searches of one call share: the method, the graph and the watch."""

    def __init__(self, instance: Instance, options: Options) -> None:
        self.options, self.method = options, pick_method(instance, options)
        self._run: Callable[[Search], None] = importlib.import_module(self.method.module).run
        self.watch = Watch(options.time_limit, self._memory_limit())
        self.problem = Problem(instance)
        self.printer = ProgressPrinter() if options.verbose else None

    def new_search(self, instance: Instance | None = None, goal: float | None = None) -> Search:
        """A search of the problem, or of the same graph under the limits of `instance`."""
        problem = self.problem if instance is None else self.problem.with_limits_of(instance)
        return Search(problem, self.method, self.options, self.watch, goal)

    def run(self, search: Search) -> None:
        """Raises `Stopped` at a limit, so it belongs inside `watch.running()`."""
        if printer := self.printer:
            self.watch.on_tick = lambda: printer.tick(search)
        obstacle = find_obstacle(search.problem, search.check)
        if obstacle:
            search.notes.append(obstacle)
            search.prove(inf)
            return
        if reason := refusal(self.method, search.problem):
            raise InputError(reason)
        if self.problem.tree.cores:
            self.watch.limit_by_default(self.method.seconds_for_cores)
        is_collecting = gc.isenabled()
        if self.method.pauses_collector:
            gc.disable()
        try:
            self._run(search)
        finally:
            if is_collecting:
                gc.enable()

    def _memory_limit(self) -> float:
        """In MB."""
        if self.options.memory_limit is not None:
            return self.options.memory_limit
        share = self.method.memory_share * memory_available() / MEGABYTE
        return min(share, self.method.most_megabytes)
