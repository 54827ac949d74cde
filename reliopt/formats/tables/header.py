"""Finding a table's header: its line, its delimiter and the two columns with the links' ends."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from reliopt.errors import InputError
from reliopt.formats.attributes.columns import listed
from reliopt.formats.attributes.headings import role_of
from reliopt.formats.attributes.values import is_number
from reliopt.formats.tables.cells import split_rows

_LINES_SEARCHED = 50
_NOUN = "(?:node|site|city|town|vertex|endpoint|point|station|router|bus|id|name)"
_END = re.compile(f"{_NOUN}*(.*?){_NOUN}*")
_CLEAR_PAIRS = (
    *(("from", "to"), ("source", "target"), ("source", "destination"), ("source", "dest")),
    *(("src", "dst"), ("src", "dest"), ("src", "tgt"), ("origin", "destination"), ("u", "v")),
    *(("aend", "bend"), ("aend", "zend"), ("enda", "endb"), ("end1", "end2")),
)
# These may as well be the names of two nodes, or of two dates.
_VAGUE_PAIRS = (("a", "b"), ("a", "z"), ("1", "2"), ("i", "j"), ("start", "end"), ("tail", "head"))


class Header(NamedTuple):
    """`start` counts lines from 0; `u` and `v` are positions in `names`."""

    start: int
    delimiter: str
    names: list[str]
    u: int
    v: int


def find_header(lines: Sequence[str]) -> Header | None:
    """The first of the top lines that names both ends of a link."""
    filled = (index for index, line in enumerate(lines) if line.strip(" \t,;"))
    for index in itertools.islice(filled, _LINES_SEARCHED):
        for delimiter in "\t;,| ":
            if delimiter not in lines[index] or (delimiter == " " and _is_prose(lines[index])):
                continue
            try:
                _, names = next(split_rows(lines, delimiter, index), (0, [""]))
            except InputError:
                continue
            if delimiter == " " and names[0] in ("#", "%"):
                names = names[1:]
            ends = _end_columns(names, index)
            if ends and not _is_link(lines, index, delimiter, names):
                return Header(index, delimiter, names, *ends)
    return None


def _is_prose(line: str) -> bool:
    """A title such as "Links from Oslo to Bergen" has both words, but not side by side."""
    words = [_stem(word) for word in line[:2000].split()]
    pairs = set(itertools.pairwise(words))
    return bool(re.search("[,;:]", line)) or pairs.isdisjoint(_CLEAR_PAIRS + _VAGUE_PAIRS)


def _stem(name: str) -> str:
    match = _END.fullmatch(re.sub(r"[\W_]", "", name[:40].casefold()))
    return match[1] if match else ""


def _end_columns(names: list[str], index: int) -> tuple[int, int] | None:
    if any(is_number(name) and not re.fullmatch(r"(19|20)\d\d", name) for name in names):
        return None
    stems = [_stem(name) for name in names]
    has_roles = any(role_of(name) for name in names)
    for pairs in (_CLEAR_PAIRS, _VAGUE_PAIRS):
        found = [
            (u, v)
            for first, second in pairs
            for u in range(len(stems))
            if stems[u] == first
            for v in range(len(stems))
            if stems[v] == second
            if pairs is _CLEAR_PAIRS or has_roles or _is_like_heading(names[u], first)
        ]
        if len(found) > 1:
            rivals = listed(names[column] for column in sorted({*itertools.chain(*found)}))
            raise InputError(
                f"line {index + 1}: {rivals} could each be the end of a link: "
                "call two of them from and to, and rename the others"
            )
        if found:
            return found[0]
    return None


def _is_like_heading(name: str, stem: str) -> bool:
    return name.casefold() != stem or len(stem) > 1


def _is_link(lines: Sequence[str], index: int, delimiter: str, names: list[str]) -> bool:
    """In a bare list "u v" or "node1 node2" is a link if another line has one of those nodes."""
    if len(names) != 2:
        return False
    for line in itertools.chain(lines[:index], lines[index + 1 :]):
        cells = [cell.strip() for cell in line.split(delimiter if delimiter != " " else None)]
        if cells != names and (names[0] in cells[:2] or names[1] in cells[:2]):
            return True
    return False
