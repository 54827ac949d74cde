"""Lines of text to rows of clean cells, and rows to a network."""

import csv
import re
import unicodedata
from collections.abc import Iterator, Sequence

from reliopt.elements import shown
from reliopt.errors import InputError
from reliopt.formats import sizes
from reliopt.formats.attributes.raw import RawLink, RawNetwork, RawNode
from reliopt.formats.spelling import lookalikes

_INVISIBLE = re.compile("[\ufeff\u200b\u2060\xad]")
# The apostrophe that keeps a spreadsheet from running a cell as a formula.
_GUARDS = ("'=", "'+", "'-", "'@")


def split_rows(
    lines: Sequence[str], delimiter: str, start: int = 0
) -> Iterator[tuple[int, list[str]]]:
    """The line number and the cells of each row that is not empty. " " stands for any spacing."""

    def source() -> Iterator[str]:
        is_quoted = False
        for index in range(start, len(lines)):
            line = " ".join(lines[index].split()) if delimiter == " " else lines[index]
            if '"' in line:
                if not is_quoted and line.lstrip().startswith("# "):
                    line = line.replace('"', "")
                line = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', line)
                is_quoted ^= line.count('"') % 2 == 1
            yield line + "\n"

    reader = csv.reader(source(), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = start + 1
    try:
        for cells in reader:
            sizes.check_count(len(cells), "columns")
            cells = [_clean(cell) for cell in cells]
            if any(cells):
                yield number, cells
            number = start + reader.line_num + 1
    except csv.Error as error:
        cause = "a cell is too long" if "limit" in str(error) else "quotation marks do not match"
        raise InputError(f"line {number}: {cause}") from None


def table_network(links: list[RawLink], delimiter: str) -> RawNetwork:
    """The network whose nodes are the ends of these links."""
    if not links:
        raise InputError("the table has no links")
    ends: dict[str, str] = {}
    for link in links:
        ends.setdefault(str(link.u), link.place)
        ends.setdefault(str(link.v), link.place)
    if pair := lookalikes(ends):
        first, second = pair
        raise InputError(
            f"{ends[second]}: {shown(second)} looks like {shown(first)} on {ends[first]}: "
            "spell them alike if they are one node, or rename one"
        )
    nodes = [RawNode(place, end, {}) for end, place in ends.items()]
    return RawNetwork(links, nodes, delimiter=delimiter)


def _clean(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell))
    cell = " ".join(cell.split())
    return cell[1:] if cell.startswith(_GUARDS) else cell
