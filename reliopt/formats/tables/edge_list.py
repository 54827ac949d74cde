"""Bare lists with one link a line: `u v`, `u v p`, or `u v {...}` as NetworkX writes them."""

import ast
import re
import warnings
from typing import Any

from reliopt.elements import shown
from reliopt.errors import InputError
from reliopt.formats.attributes.raw import RawLink, RawNetwork
from reliopt.formats.attributes.values import is_blank, is_number
from reliopt.formats.tables.cells import split_rows, table_network

_HEADER_HINT = "a header must name the ends of a link, such as from and to, or source and target"
_COMMENT = re.compile(r"^\s*[#%]|\s#(?:\s|$)")
_LONGEST_DICT = 5_000


def parse(lines: list[str], notes: list[str]) -> RawNetwork:
    """The network of lines that have no header."""
    lines = [line and _COMMENT.split(line, maxsplit=1)[0].strip() for line in lines]
    attributes = {}
    for index, line in enumerate(lines):
        if line.endswith("}") and " {" in line:
            lines[index], _, rest = line.partition(" {")
            attributes[index + 1] = _dictionary(index + 1, "{" + rest)

    delimiter = _delimiter([line for line in lines if line])
    links = []
    for number, cells in split_rows(lines, delimiter):
        while not cells[-1]:
            cells.pop()
        has_p = len(cells) == 3 and (is_number(cells[2]) or is_blank(cells[2]))
        if not (len(cells) == 2 or has_p) or not all(cells[:2]):
            raise InputError(
                f"line {number}: expected two nodes and perhaps a probability, not "
                f"{shown(lines[number - 1])}; {_HEADER_HINT}"
            )
        data = attributes.get(number, {}) | ({"p": cells[2]} if has_p else {})
        links.append(RawLink(f"line {number}", cells[0], cells[1], data))
    _check_first_line(links)
    notes.append("no header, so each line is read as u v [p]")
    return table_network(links, delimiter)


def _delimiter(lines: list[str]) -> str:
    for delimiter in "\t;|":
        if lines and all(delimiter in line for line in lines):
            return delimiter
    # Neither a quoted comma nor the decimal mark in "A B 0,95" separates cells.
    bare = "".join(
        re.sub(r'"[^"]*"|^(\S*[^,\s]\s+\S*[^,\s])\s+\d*,\d\S*$', r"\1", line[:1000])
        for line in lines
    )
    return ";" if ";" in bare else "," if "," in bare else " "


def _dictionary(number: int, text: str) -> dict[Any, Any]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            value = ast.literal_eval(text) if len(text) <= _LONGEST_DICT else None
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        value = None
    if not isinstance(value, dict):
        raise InputError(f"line {number}: {shown(text)} is not a dictionary of plain values")
    return value


def _check_first_line(links: list[RawLink]) -> None:
    """Refuse to take an unknown header, a title, or the counts of nodes and links for a link."""
    if len(links) < 2 or links[0].data:
        return
    first, rest = links[0], links[1:]
    u, v = str(first.u), str(first.v)
    nodes = {end for link in rest for end in (link.u, link.v)}
    is_apart = u not in nodes or v not in nodes or all(link.data for link in rest)
    if is_apart and (u, v) == (str(len(nodes)), str(len(rest))) and len(rest) > 2:
        raise InputError(
            f"{first.place}: this looks like the numbers of nodes and links: remove it, "
            "or move it down if it is a link"
        )
    are_words = all(len(end) > 1 and not end.isdigit() for end in (u, v))
    if are_words and u not in nodes and v not in nodes:
        raise InputError(
            f"{first.place}: {shown(u)} and {shown(v)} are on no other line, so this may be a "
            f"header or a title; {_HEADER_HINT}"
        )
