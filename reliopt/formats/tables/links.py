"""CSV and TSV with a header, in and out."""

import csv
import io
import itertools
import re
from collections import Counter

from reliopt.elements import shown
from reliopt.errors import InputError
from reliopt.files import csv_text
from reliopt.formats import sizes
from reliopt.formats.attributes.headings import role_of
from reliopt.formats.attributes.raw import RawLink, RawNetwork
from reliopt.formats.attributes.values import is_number
from reliopt.formats.instance_json import edge_record
from reliopt.formats.tables import edge_list
from reliopt.formats.tables.cells import split_rows, table_network
from reliopt.formats.tables.header import Header, find_header
from reliopt.instance import Instance


def parse(text: str, notes: list[str]) -> RawNetwork:
    """The network of a table, which is a bare edge list if it has no header."""
    sizes.check_count(text.count("\n"), "lines")
    lines = text.split("\n")
    sizes.check_count(sum(1 for line in lines if line.strip(" \t,;")) - 1, "edges")
    header = find_header(lines)
    if header is None:
        return edge_list.parse(lines, notes)
    _check_title(lines, header, notes)
    names = _column_names(header)
    notes.append(f"used {shown(names[header.u])} and {shown(names[header.v])} as the ends")

    links, skipped = [], []
    for number, cells in itertools.islice(
        split_rows(lines, header.delimiter, header.start), 1, None
    ):
        if _is_no_link(cells, lines[number - 1], header):
            skipped.append(number)
            continue
        place = f"line {number}"
        _check_width(place, cells, header)
        data = {name: cell for name, cell in zip(names, cells) if cell}
        for column in (header.u, header.v):
            if names[column] not in data:
                raise InputError(
                    f"{place}: {shown(names[column])} is empty in {shown(lines[number - 1])}"
                )
        links.append(RawLink(place, data.pop(names[header.u]), data.pop(names[header.v]), data))
    if skipped:
        more = f" and {len(skipped) - 1:,} more" if len(skipped) > 1 else ""
        notes.append(f"skipped line {skipped[0]}{more}: a comment, a total or the header again")
    return table_network(links, header.delimiter)


def render(instance: Instance, delimiter: str) -> str:
    """The edges of the instance, and nothing else of it."""
    records = [edge_record(edge) | {"cost": edge.cost} for edge in instance.edges]
    keys = set().union(*records)
    columns: list[str] = [key for key in ("id", "u", "v", "p", "q", "cost", "fixed") if key in keys]
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, delimiter=delimiter, lineterminator="\n")
    writer.writeheader()
    for record in records:
        writer.writerow(record | {key: csv_text(str(record[key])) for key in ("id", "u", "v")})
    return text.getvalue()


def _check_title(lines: list[str], header: Header, notes: list[str]) -> None:
    """What stands above the header is a title, unless it is as full as a link's row."""
    above = [
        (number, line)
        for number, line in enumerate(lines[: header.start], 1)
        if line.strip(" \t,;") and not line.lstrip().startswith("#")
    ]
    for number, line in above:
        cells = [cell for cell in map(str.strip, line.split(header.delimiter)) if cell]
        is_full = len(cells) == sum(map(bool, header.names)) > 2
        if is_full and header.delimiter != " " and any(map(is_number, cells[2:])):
            raise InputError(
                f"line {number}: this looks like a link, but the header is below it, "
                f"on line {header.start + 1}"
            )
    if above:
        notes.append(f"skipped the title above the header on line {header.start + 1}")


def _column_names(header: Header) -> list[str]:
    counts = Counter(header.names)
    names = []
    for column, name in enumerate(header.names, 1):
        if counts[name] > 1 and role_of(name):
            raise InputError(f"line {header.start + 1}: two columns are called {shown(name)}")
        is_own = name and counts[name] == 1
        names.append(name if is_own else f"column {column} {name}".strip())
    if len(set(names)) < len(names):
        raise InputError(f"line {header.start + 1}: give each column a name of its own")
    return names


def _is_no_link(cells: list[str], line: str, header: Header) -> bool:
    # "#12" is a serial number.
    if re.match(r"\s*#(?!\d)", line) or cells == header.names:
        return True
    has_ends = all(column < len(cells) and cells[column] for column in (header.u, header.v))
    first = next(cell for cell in cells if cell).casefold().rstrip(":")
    return not has_ends and first in ("total", "totals", "grand total", "sum")


def _check_width(place: str, cells: list[str], header: Header) -> None:
    """A row that is too wide has had a cell cut in two, and the rest of it has moved."""
    width = len(header.names)
    unnamed = itertools.takewhile(lambda name: not name, reversed(header.names))
    named = width - sum(1 for _ in unnamed)
    is_cut = (
        header.delimiter == ","
        and (len(cells) > width or any(cells[named:]))
        and any(a == "0" and b.isdigit() for a, b in itertools.pairwise(cells))
    )
    if is_cut or any(cells[width:]) or (header.delimiter == " " and len(cells) < width):
        hint = {
            ",": "; put quotation marks round a name or a number that has a comma",
            " ": "; put quotation marks round a name that has a space",
        }.get(header.delimiter, "")
        raise InputError(f"{place}: the row has {len(cells)} cells and the header {named}{hint}")
