"""Rows of progress on standard error while a solve runs."""

import contextlib
import sys
from math import exp, expm1

from reliopt.search.conclusion import percent, unreliability_gap
from reliopt.search.state import Search

_FIRST_ROW = 1.0
_ROW_EVERY = 2.0
_ROW = "{:>9} {:>10} {:>16} {:>14} {:>14} {:>10}"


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
        loss, bound = search.loss, min(search.bound, search.loss)
        cells = ["-", "-", f"{-expm1(-bound) + 0.0:.6g}", "-"]
        if search.design is not None:
            cells[:2] = f"{exp(-loss):.10g}", f"{-expm1(-loss) + 0.0:.6g}"
            cells[3] = percent(unreliability_gap(loss, bound))
        if not self._has_header:
            self._has_header = True
            self._write("time", "nodes", "incumbent", "unreliability", "bound on it", "gap")
        self._write(f"{seconds:.1f} s", search.nodes, *cells)

    @staticmethod
    def _write(*cells: object) -> None:
        # A terminal that has gone away is no reason to lose the solve.
        with contextlib.suppress(OSError):
            print(_ROW.format(*cells), file=sys.stderr, flush=True)
