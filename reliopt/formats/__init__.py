"""Files in and out. A JSON instance is read without importing the folders below.

A reader in `tables/`, `workbooks/`, `graphs/` or `maps/` gives a raw network. `attributes/` finds
what its columns mean and drafts the instance, and `assembly` adds `failures/` and checks the whole.
"""

from reliopt.formats.reader import read, read_sites
from reliopt.formats.result_json import read_design
from reliopt.formats.writer import write

__all__ = ["read", "read_design", "read_sites", "write"]
