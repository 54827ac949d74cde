"""The most that a file may hold. docs/formats.md states the same figures."""

from reliopt.errors import InputError

MAX_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_ITEMS = {
    "edges": 1_000_000,
    "nodes": 2_000_000,
    "lines": 3_000_000,
    "columns": 1_000,
    "cells in a sheet": 20_000_000,
    "XML elements": 10_000_000,
}
MAX_DEPTH = 100

TOO_DEEP = f"the data is nested more than {MAX_DEPTH} levels deep, which is the limit"


def check_count(count: int, what: str) -> None:
    """Refuse more of something than the limit."""
    if count > MAX_ITEMS[what]:
        raise InputError(f"the file has more than {MAX_ITEMS[what]:,} {what}, which is the limit")
