"""What a sheet says of its cells beyond their values, which are all that calamine gives.

A cell of 0.05% and one of 0.0005 have one value, but under the heading "q (%)" two meanings. An
error such as #REF! comes as an empty cell. And calamine holds a sheet as a full rectangle, so its
size must be known before it is loaded.
"""

import posixpath
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from xml.parsers import expat

from reliopt.errors import InputError
from reliopt.formats import sizes

Cell = tuple[int, int]
Attributes = dict[str, str]

UNCOMPUTED = "#FORMULA! (never computed: save the workbook from a spreadsheet)"

# Excel's own formats 0% and 0.00%.
_BUILT_IN = {"9": "0%", "10": "0.00%"}
# Most cells have no mark. Cutting them out by a pattern is several times as fast as parsing them.
_CORNER = (700_000, 26)
_PLAIN_EXCEL_CELL = (
    rb'<c r="[A-Z](?:[1-6][0-9]{5}|[1-9][0-9]{0,4})"(?: s="(?!(?:%s)")[0-9]+")?(?: t="[snb]")?>'
    rb"<v>[^<]*</v></c>"
)
_PLAIN_OPEN_CELL = re.compile(
    rb'<table:table-cell(?: table:style-name="\w+")? office:value-type="(string|float)"'
    rb'(?: office:value="[^"]*")?(?: calcext:value-type="\1")?>'
    rb"<text:p>[^<]*</text:p></table:table-cell>"
)
_REFERENCE = re.compile(r"\$?([A-Za-z]{1,3})\$?([0-9]{1,9})")


@dataclass
class Marks:
    """Cells are (row, column), from 0. `percents` gives the power of ten that each is shown by."""

    height: int = 0
    width: int = 0
    percents: dict[Cell, int] = field(default_factory=dict)
    errors: dict[Cell, str] = field(default_factory=dict)
    times: list[Cell] = field(default_factory=list)
    # The top cell of each range that is merged downwards, and its number of rows.
    merged: dict[Cell, int] = field(default_factory=dict)

    def reach(self, row: int, column: int) -> None:
        """Take in a cell that has a value."""
        if row >= self.height or column >= self.width:
            self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
            sizes.check_count(self.width, "columns")
            sizes.check_count(self.height * self.width, "cells in a sheet")


def percent_power(code: str) -> int | None:
    """2 for a format such as 0.0%, 0 where the sign is only a label, and otherwise None."""
    if "%" in re.sub(r'"[^"]*"|\\.|\[[^\]]*\]|[_*].', "", code):
        return 2
    return 0 if "%" in code else None


class ExcelMarks:
    """The marks of an .xlsx workbook's sheets."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        targets = {
            found.get("Id"): found.get("Target", "")
            for found in self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        }
        self._sheets = {
            found.get("name"): posixpath.normpath(posixpath.join("/xl", targets.get(value, "")))[1:]
            for found in self._elements("xl/workbook.xml", "sheet")
            for key, value in found.items()
            if key.endswith(":id")
        }
        self._powers = self._percent_styles()

    def of(self, sheet: str) -> Marks:
        """Plain cells near the corner are cut out first, unless the size may hang on them."""
        xml = self._archive.read(self._parts[self._sheets[sheet].lower()])
        if b"<c>" not in xml and xml.count(b"<c ") == xml.count(b'<c r="'):
            styles = "|".join(self._powers).encode() or b"none"
            marks = self._marks(re.sub(_PLAIN_EXCEL_CELL % styles, b"", xml))
            if marks.height <= _CORNER[0] and marks.width <= _CORNER[1]:
                return marks
        return self._marks(xml)

    def _marks(self, xml: bytes) -> Marks:
        marks, powers = Marks(), self._powers
        row = column = -1
        cell: Attributes = {}
        columns: dict[str, int] = {}

        def start(tag: str, attributes: Attributes) -> None:
            nonlocal row, column, cell
            if ":" in tag:
                tag = tag.rpartition(":")[2]
            if tag == "c":
                cell, column = attributes, column + 1
                if reference := attributes.get("r"):
                    letters = reference.rstrip("0123456789")
                    if letters not in columns:
                        columns[letters] = _cell(reference)[1]
                    row, column = int(reference[len(letters) :]) - 1, columns[letters]
            elif tag == "v" or tag == "is":
                marks.reach(row, column)
                if cell.get("s") in powers:
                    marks.percents[row, column] = powers[cell["s"]]
                if cell.get("t") == "e":
                    marks.errors[row, column] = "#ERROR!"
                elif marks.errors and cell.get("t") == "str":
                    marks.errors.pop((row, column), None)
            elif tag == "f":
                marks.reach(row, column)
                marks.errors[row, column] = UNCOMPUTED
            elif tag == "row":
                row, column = int(attributes.get("r", row + 2)) - 1, -1
            elif tag == "mergeCell":
                first, _, last = attributes.get("ref", "").partition(":")
                top, bottom = _cell(first), _cell(last or first)
                marks.merged[top] = bottom[0] - top[0] + 1

        _scan(xml, start)
        return marks

    def _percent_styles(self) -> dict[str, int]:
        codes, formats = dict(_BUILT_IN), []
        section = ""

        def start(tag: str, attributes: Attributes) -> None:
            nonlocal section
            tag = tag.rpartition(":")[2]
            if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
                section = tag
            elif tag == "numFmt" and section == "numFmts":
                codes[attributes.get("numFmtId", "")] = attributes.get("formatCode", "")
            elif tag == "xf" and section == "cellXfs":
                formats.append(attributes.get("numFmtId", "0"))

        if "xl/styles.xml" in self._parts:
            self._scan("xl/styles.xml", start)
        powers = (percent_power(codes.get(number, "")) for number in formats)
        return {str(style): power for style, power in enumerate(powers) if power is not None}

    def _elements(self, part: str, wanted: str) -> list[Attributes]:
        found: list[Attributes] = []
        self._scan(
            part, lambda tag, at: found.append(at) if tag.rpartition(":")[2] == wanted else None
        )
        return found

    def _scan(self, part: str, start: Callable[[str, Attributes], None]) -> None:
        _scan(self._archive.read(self._parts[part.lower()]), start)


class OpenDocumentMarks:
    """The marks of an .ods workbook's sheets, which are all in one part and are loaded together."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._sheets: dict[str, Marks] = {}
        marks = Marks()
        row = column = rows = 0

        def start(tag: str, attributes: Attributes) -> None:
            nonlocal marks, row, column, rows
            if tag == "plain":
                marks.reach(row + rows - 1, column)
                column += 1
            elif tag == "table:table-cell" or tag == "table:covered-table-cell":
                repeats = attributes.get("table:number-columns-repeated")
                first, column = column, column + (_count(repeats) if repeats else 1)
                if kind := attributes.get("office:value-type"):
                    marks.reach(row + rows - 1, column - 1)
                    if kind == "percentage" and rows == 1 and not repeats:
                        marks.percents[row, first] = 2
                    elif kind == "percentage":
                        marks.percents |= dict.fromkeys(cells(first), 2)
                    elif kind == "time":
                        marks.times += cells(first)
                    elif attributes.get("calcext:value-type") == "error":
                        marks.errors |= dict.fromkeys(cells(first), "#ERROR!")
                if "table:number-rows-spanned" in attributes:
                    marks.merged[row, first] = _count(attributes["table:number-rows-spanned"])
            elif tag == "table:table-row":
                row, column = row + rows, 0
                rows = _count(attributes.get("table:number-rows-repeated", "1"))
            elif tag == "table:table":
                marks = self._sheets[attributes.get("table:name", "")] = Marks()
                row = rows = 0

        def cells(first: int) -> list[Cell]:
            return [(row + down, across) for down in range(rows) for across in range(first, column)]

        _scan(_PLAIN_OPEN_CELL.sub(b"<plain/>", archive.read("content.xml")), start)
        total = sum(marks.height * marks.width for marks in self._sheets.values())
        sizes.check_count(total, "cells in a sheet")

    def of(self, sheet: str) -> Marks:
        return self._sheets[sheet]


def _scan(xml: bytes, start: Callable[[str, Attributes], None]) -> None:
    def refuse(*_: object) -> None:
        raise InputError("the workbook declares entities, which are not expanded")

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.EntityDeclHandler = refuse
    parser.Parse(xml, True)


def _count(text: str) -> int:
    if int(text) < 1:
        raise ValueError(f"{text} is no count")
    return int(text)


def _cell(reference: str) -> Cell:
    if not (parts := _REFERENCE.fullmatch(reference)):
        raise ValueError(f"{reference[:20]} is no cell")
    column = 0
    for letter in parts[1].upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(parts[2]) - 1, column - 1
