"""A workbook's sheets as grids of text, so that they mean what the same table means as CSV."""

import contextlib
import datetime
import functools
import io
import re
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from reliopt.errors import InputError
from reliopt.formats import sizes
from reliopt.formats.attributes.values import Exact, is_number
from reliopt.formats.tables.grid import ROWS_SEARCHED, SheetGrid, clean
from reliopt.formats.workbooks.marks import ExcelMarks, Marks, OpenDocumentMarks, percent_power

# calamine leaves an OpenDocument time of a day or more as it is stored.
_ISO_DURATION = re.compile(r"PT(\d+)H(\d\d)M(\d\d)(?:\.\d+)?S")


class Book:
    """`names` are those of all the sheets, and `visible` of those that are not hidden."""

    def __init__(self, data: bytes) -> None:
        with _damage():
            self._source = _Zipped(data) if data.startswith(b"PK") else _Binary(data)
        self.names = list(self._source.is_visible)
        self.visible = [name for name in self.names if self._source.is_visible[name]]
        self._grids: dict[str, SheetGrid] = {}

    def grid(self, name: str) -> SheetGrid:
        if name not in self._grids:
            with _damage():
                values, marks = self._source.sheet(name)
            self._grids[name] = SheetGrid(name, _cells(values, marks))
        return self._grids[name]


class _Zipped:
    """An .xlsx or .ods file."""

    def __init__(self, data: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        archive = zipfile.ZipFile(io.BytesIO(data))
        _check_unpacked_size(archive)
        is_excel = "content.xml" not in archive.namelist()
        self._marks = ExcelMarks(archive) if is_excel else OpenDocumentMarks(archive)
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.is_visible = {
            sheet.name: sheet.visible == SheetVisibleEnum.Visible
            for sheet in self._book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }

    def sheet(self, name: str) -> tuple[list[list[Any]], Marks]:
        marks = self._marks.of(name)
        return self._book.get_sheet_by_name(name).to_python(skip_empty_area=False), marks


class _Binary:
    """An .xls file. Here xlrd gives the formats and the errors too."""

    def __init__(self, data: bytes) -> None:
        import xlrd

        self._book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        self.is_visible = {sheet.name: not sheet.visibility for sheet in self._book.sheets()}

    def sheet(self, name: str) -> tuple[list[list[Any]], Marks]:
        import xlrd

        book, sheet, marks = self._book, self._book.sheet_by_name(name), Marks()
        values = [sheet.row_values(row) for row in range(sheet.nrows)]
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    values[row][column], marks.errors[row, column] = "", "#ERROR!"
                elif cell.ctype == xlrd.XL_CELL_DATE:
                    code = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
                    values[row][column] = (
                        xlrd.xldate_as_datetime(cell.value, book.datemode)
                        if "y" in code.lower()
                        else datetime.timedelta(days=cell.value)
                    )
                elif cell.ctype == xlrd.XL_CELL_NUMBER:
                    code = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
                    if (power := percent_power(code)) is not None:
                        marks.percents[row, column] = power
        marks.merged = {(top, left): bottom - top for top, bottom, left, _ in sheet.merged_cells}
        return values, marks


class _Texts(dict[Any, str]):
    """Each value's text, worked out once."""

    def __missing__(self, value: Any) -> str:
        text = _cell_text(value)
        # As keys, 1 and True are one.
        if value != 0 and value != 1:
            self[value] = text
        return text


def _cell_text(value: Any) -> str:
    """A cell's value as a spreadsheet would save it in CSV, but with all its digits."""
    if type(value) is float:
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else Exact(value)
    if isinstance(value, str):
        return clean(value)
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, datetime.time):
        value = datetime.timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value).removesuffix(" 00:00:00")


def _cells(values: list[list[Any]], marks: Marks) -> list[list[str]]:
    text_of = _Texts().__getitem__
    cells = [list(map(text_of, row)) for row in values]
    percent_text = functools.cache(_percent_text)

    def put(row: int, column: int, text: str) -> None:
        if 0 <= row < len(cells) and column >= 0:
            cells[row] += [""] * (column + 1 - len(cells[row]))
            cells[row][column] = cells[row][column] or text

    def value_at(row: int, column: int) -> Any:
        return (
            values[row][column] if 0 <= row < len(values) and 0 <= column < len(values[row]) else ""
        )

    for (row, column), power in marks.percents.items():
        if type(number := value_at(row, column)) in (float, int):
            cells[row][column] = percent_text(number, power)
        elif power and number and _has_two_readings(cells, row, column):
            cells[row][column] += " (text, in a cell formatted as per cent)"
    for row, column in marks.times:
        if parts := _ISO_DURATION.fullmatch(str(value_at(row, column))):
            cells[row][column] = ":".join(parts.groups())
    for (row, column), error in marks.errors.items():
        put(row, column, error)
    filled = 0
    for (row, column), height in marks.merged.items():
        if value_at(row, column) != "":
            for below in range(row + 1, min(row + height, len(cells))):
                put(below, column, cells[row][column])
                sizes.check_count(filled := filled + 1, "cells in a sheet")
    return cells


def _has_two_readings(cells: list[list[str]], row: int, column: int) -> bool:
    """Under "q (%)", the format of a number stored as text and its heading differ by 100 times."""
    if "%" in cells[row][column] or not is_number(cells[row][column]):
        return False
    top = (above[column] for above in cells[:ROWS_SEARCHED] if column < len(above))
    return any("%" in heading and not is_number(heading) for heading in top)


def _percent_text(number: float, power: int) -> str:
    """Moving the point, and not multiplying, keeps the very number."""
    return f"{Decimal(repr(number)).scaleb(power).normalize():f}%"


def _check_unpacked_size(archive: zipfile.ZipFile) -> None:
    """The stated sizes are tried too, as calamine would unpack a part that belies its own."""
    if sum(part.file_size for part in archive.infolist()) > sizes.MAX_UNPACKED_BYTES:
        raise InputError(
            f"the workbook unpacks to over {sizes.MAX_UNPACKED_BYTES / 1e6:g} MB, which is the "
            "limit: save the sheet of links as CSV"
        )
    if damaged := archive.testzip():
        raise ValueError(f"{damaged} fails its checksum")


@contextlib.contextmanager
def _damage() -> Iterator[None]:
    """The libraries raise errors of all kinds, and Rust's panic is not even an Exception."""
    try:
        yield
    except (InputError, ImportError, MemoryError):
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"the workbook is damaged or has a password ({str(error)[:100]}): "
            "open it in a spreadsheet and save it again, or save the sheet as CSV"
        ) from None
