"""Which of a workbook's sheets hold the links, the nodes, the risks and the settings."""

import re
from typing import Any

from reliopt.errors import InputError
from reliopt.formats.attributes.columns import matching
from reliopt.formats.attributes.raw import RawNetwork, Table
from reliopt.formats.attributes.units import plain_text
from reliopt.formats.attributes.values import flag_of, to_amount
from reliopt.formats.choices import Choices
from reliopt.formats.notes import warn
from reliopt.formats.tables import reading, side_tables
from reliopt.formats.tables.grid import SheetGrid
from reliopt.formats.workbooks.book import Book
from reliopt.phrases import listed, shown

_SHEET_NAMES = {
    "link": "links? edges? lines branches spans verbindungen kanten liens liaisons enlaces",
    "node": "nodes? sites? buses stations knoten standorte noeuds nœuds nodos sitios nodi",
    "risk": "(shared)?risks? srlgs? riskgroups risiken risques riesgos rischi",
    "settings": "settings",
}


def parse(data: bytes, choices: Choices, notes: list[str], allows_sites: bool) -> RawNetwork:
    """The network in the workbook. A table that an option names replaces the sheet of its kind."""
    book = Book(data)
    links = _sheet_of_links(book, choices, allows_sites)
    notes.append(f"read the sheet {shown(links)}")
    network = reading.parse(book.grid(links), choices, notes, allows_sites)
    others = [name for name in book.visible if name != links]
    nodes, risks, settings = (_called(others, kind) for kind in ("node", "risk", "settings"))
    if nodes and choices.nodes is None and network.node_table is None:
        network.node_table = _side_table(book, nodes, "node", notes)
    if risks and choices.risks is None:
        network.risk_table = _side_table(book, risks, "risk", notes)
    if settings:
        network.data = {**network.data, **_settings(book.grid(settings))}
    if unread := [name for name in others if name not in (nodes, risks, settings)]:
        notes.append(f"ignored the sheets {listed(unread)}; nodes and risks go in sheets so named")
    return network


def side_table(data: bytes, owner: str, notes: list[str]) -> Table:
    """The table of nodes or of risks in a workbook that is given for them."""
    book = Book(data)
    filled = (name for name in book.visible if _is_filled(book.grid(name)))
    name = _called(book.visible, owner) or next(filled, None)
    if name is None:
        raise InputError("the workbook is empty")
    return side_tables.parse(book.grid(name), owner, notes)


def _sheet_of_links(book: Book, choices: Choices, allows_sites: bool) -> str:
    if choices.sheet is not None:
        if name := matching(choices.sheet, book.names):
            return name
        raise InputError(
            f"--sheet: no sheet is called {shown(choices.sheet)}; there are {listed(book.names)}"
        )
    if (name := _called(book.visible, "link")) and _is_filled(book.grid(name)):
        return name
    filled = [name for name in book.visible if _is_filled(book.grid(name))]
    found = [name for name in filled if reading.has_links(book.grid(name), choices)]
    if not found and allows_sites:
        found = [name for name in filled if side_tables.is_site_table(book.grid(name))]
    found = found or [name for name in filled if not _kind(name)] or filled
    if not found:
        raise InputError("the workbook is empty")
    if len(found) > 1:
        raise InputError(
            f"the sheets {listed(found)} could each hold the links: name one with --sheet"
        )
    return found[0]


def _side_table(book: Book, name: str, owner: str, notes: list[str]) -> Table | None:
    grid = book.grid(name)
    if side_tables.find_header(grid, owner):
        notes.append(f"read the {owner}s from the sheet {shown(name)}")
        return side_tables.parse(grid, owner, notes)
    if _is_filled(grid):
        warn(notes, f"the sheet {shown(name)} is not used: it needs a header, such as name and q")
    return None


def _settings(grid: SheetGrid) -> dict[str, Any]:
    """A name and a value in each row. Rows with other names are the user's own."""
    settings: dict[str, Any] = {}
    for number, cells in grid.rows("\t"):
        key, value, *_ = [*filter(None, cells), ""]
        key = re.sub(r"[ -]", "_", key.lower())
        try:
            if key in ("budget", "max_edges") and value:
                settings[key] = to_amount(value, key, lambda: None)
            elif key == "survivors" and flag_of(value) is None:
                raise InputError(f"survivors must be yes or no, not {shown(value)}")
            elif key in ("name", "survivors") and value:
                settings[key] = str(value)
        except InputError as error:
            raise InputError(f"{grid.place(number)}: {error}") from None
    return settings


def _kind(sheet: str) -> str | None:
    word = re.sub(r"[\W_\d]|list|table|data", "", plain_text(sheet))
    kinds = (k for k, names in _SHEET_NAMES.items() if re.fullmatch(names.replace(" ", "|"), word))
    return next(kinds, None)


def _called(sheets: list[str], kind: str) -> str | None:
    found = [name for name in sheets if _kind(name) == kind]
    if len(found) > 1 and kind in ("node", "risk"):
        raise InputError(
            f"the sheets {listed(found)} could each hold the {kind}s: rename all but one"
        )
    return found[0] if len(found) == 1 else None


def _is_filled(grid: SheetGrid) -> bool:
    return next(grid.rows("\t"), None) is not None
