"""A network as its source has it, before any attribute has a meaning."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class RawNode(NamedTuple):
    place: str
    key: Hashable
    data: Mapping[Any, Any]


class RawLink(NamedTuple):
    place: str
    u: Hashable
    v: Hashable
    data: Mapping[Any, Any]


class Row(NamedTuple):
    place: str
    data: Mapping[Any, Any]


class Table(NamedTuple):
    """Rows of nodes or of risks. `key` is the column that names them."""

    columns: list[str]
    key: str
    rows: list[Row]
    delimiter: str | None


@dataclass
class RawNetwork:
    """`place` is how a message points at a node or a link, such as "line 12"."""

    links: list[RawLink]
    nodes: list[RawNode]
    data: Mapping[Any, Any] = field(default_factory=dict)
    is_directed: bool = False
    # Set for tables only. Their columns are typed by people, and so are checked more strictly.
    delimiter: str | None = None
    # Set where the user named the columns: all of them in order, and the two with the ends.
    columns: Sequence[str] = ()
    ends: tuple[str, str] | None = None
    # A workbook's other sheets.
    node_table: Table | None = None
    risk_table: Table | None = None
