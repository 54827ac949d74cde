"""Reading a network from a file of any format."""

import importlib
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from reliopt.elements import shown
from reliopt.files import PathLike
from reliopt.formats.choices import Choices
from reliopt.formats.decoding import naming, read_text
from reliopt.formats.instance_json import instance_from
from reliopt.formats.spelling import lookalikes
from reliopt.formats.syntax.json_text import parse_json
from reliopt.instance import Instance

# Each format is a module here. Content decides first, then the extension; the rest are tables.
_BY_CONTENT = {
    "json": r'\A\s*(\{\s*["\'}]|\[\s*[{\[\]])',
    "xml": r"\A\s*<(\?xml|!|(\w+:)?(graphml|network)\b)",
    "sndlib_native": r"\A\s*\?SNDlib|^NODES \($",
    "gml": r'(^|")[ \t]{0,80}graph\s{0,80}\[\s',
}
_BY_EXTENSION = {".json": "json", ".graphml": "xml", ".xml": "xml", ".gml": "gml"}


def read(
    path: PathLike,
    *,
    p: float | None = None,
    p_attr: str | None = None,
    q_attr: str | None = None,
    cost_attr: str | None = None,
    encoding: str | None = None,
    notes: list[str] | None = None,
) -> Instance:
    """Read an instance, a table, an edge list, GML, GraphML, node-link JSON or SNDlib.

    `p` is for links that have no probability. `p_attr`, `q_attr` and `cost_attr` name columns or
    attributes, where theirs are not the usual names. What was used, ignored and assumed is
    appended to `notes`, a sentence each. Any fault in the file raises `InputError`.
    """
    choices = Choices(p, p_attr, q_attr, cost_attr)
    notes = [] if notes is None else notes
    known = len(notes)
    with naming(path):
        text = read_text(path, encoding, notes)
        instance = parse(text, Path(path).suffix, choices, notes)
    if pair := lookalikes(node.id for node in instance.nodes):
        notes.append(f"warning: {shown(pair[0])} and {shown(pair[1])} are different nodes")
    warnings = [note for note in notes[known:] if note.startswith("warning: ")]
    return replace(instance, warnings=warnings) if warnings else instance


def parse(text: str, extension: str, choices: Choices, notes: list[str]) -> Instance:
    """The instance in the text of a file with this extension."""
    kind = _format_of(text, extension)
    source: Any = text
    if kind == "json":
        kind, source = "node_link", parse_json(text)
        if not _is_node_link(source):
            return instance_from(source, choices)
    elif kind == "xml":
        from reliopt.formats.syntax.xml_text import parse_xml

        source = parse_xml(text, roots=("graphml", "network"))
        kind = "graphml" if source.tag == "graphml" else "sndlib_xml"

    from reliopt.formats.attributes.network import instance_fields

    module = "tables.links" if kind == "table" else f"graphs.{kind}"
    raw = importlib.import_module(f"reliopt.formats.{module}").parse(source, notes)
    if kind.startswith("sndlib") and choices.cost_attr is None:
        from reliopt.formats.graphs.sndlib_costs import default_cost

        choices = replace(choices, cost_attr=default_cost(raw))
    return Instance(**instance_fields(raw, choices, notes))


def _format_of(text: str, extension: str) -> str:
    head = text[:20_000]
    for kind, pattern in _BY_CONTENT.items():
        if re.search(pattern, head, re.MULTILINE):
            return kind
    return _BY_EXTENSION.get(extension.lower(), "table")


def _is_node_link(document: dict[str, Any]) -> bool:
    edges = document.get("edges")
    if isinstance(edges, list) and edges and isinstance(edges[0], dict):
        return "source" in edges[0] and "u" not in edges[0]
    return bool(document.keys() & {"links", "directed", "multigraph"})
