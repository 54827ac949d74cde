"""Files in and out. One module reads one format, and is imported only for a file of its kind."""

from reliopt.formats.design import read_design
from reliopt.formats.reader import read
from reliopt.formats.writer import write

__all__ = ["read", "read_design", "write"]
