"""Rows of progress on standard error while a solve runs."""

import contextlib
import sys
from math import exp, expm1

from reliopt.search.state import Search

_FIRST_ROW = 1.0
_ROW_EVERY = 2.0


class ProgressPrinter:
    """Silent for a quick solve; a header and then a row every few seconds for a long one."""

    def __init__(self) -> None:
        self._next_row = _FIRST_ROW
        self._has_header = False

    def tick(self, search: Search) -> None:
        if search.watch.seconds >= self._next_row:
            self._print_row(search)

    def finish(self, search: Search) -> None:
        if self._has_header:
            self._print_row(search)

    def _print_row(self, search: Search) -> None:
        seconds = search.watch.seconds
        self._next_row = seconds + _ROW_EVERY
        incumbent = gap = "-"
        if search.design is not None:
            incumbent = f"{exp(-search.loss):.10g}"
            gap = f"{100 * expm1(min(max(search.loss - search.bound, 0), 700)):.3g}%"
        if not self._has_header:
            self._has_header = True
            self._write("time", "nodes", "incumbent", "bound", "gap")
        self._write(f"{seconds:.1f} s", search.nodes, incumbent, f"{exp(-search.bound):.10g}", gap)

    @staticmethod
    def _write(*cells: object) -> None:
        # A terminal that has gone away is no reason to lose the solve.
        with contextlib.suppress(OSError):
            print("{:>9} {:>10} {:>16} {:>16} {:>10}".format(*cells), file=sys.stderr, flush=True)
