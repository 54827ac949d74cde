"""A network as its source has it, before any attribute has a meaning."""

from collections.abc import Hashable, Mapping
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


@dataclass
class RawNetwork:
    """`place` is how a message points at a node or a link, such as "line 12"."""

    links: list[RawLink]
    nodes: list[RawNode]
    data: Mapping[Any, Any] = field(default_factory=dict)
    is_directed: bool = False
    # Set for tables only. Their columns are typed by people, and so are checked more strictly.
    delimiter: str | None = None

    @property
    def is_table(self) -> bool:
        return self.delimiter is not None
