"""Writing an instance in the format that the extension names."""

from pathlib import Path

from reliopt.errors import InputError
from reliopt.files import PathLike, write_atomically
from reliopt.formats.choices import Choices
from reliopt.formats.decoding import naming
from reliopt.formats.instance_json import instance_text
from reliopt.formats.reader import parse
from reliopt.instance import Instance

_DELIMITERS = {".csv": ",", ".tsv": "\t"}
_NOT_WRITTEN = (".xlsx", ".xls", ".ods", ".xml", ".dot", ".gexf", ".png", ".svg", ".pdf", ".gz")


def write(instance: Instance, path: PathLike) -> None:
    """Write a JSON instance, or CSV, TSV, GML or GraphML if the name ends so.

    Only JSON holds everything. Another format is refused if it would change the problem.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"write takes an Instance and a path, not a {type(instance).__name__}")
    with naming(path):
        text = _text(instance, Path(path).suffix.lower())
    write_atomically(path, text)


def _text(instance: Instance, extension: str) -> str:
    if extension in _NOT_WRITTEN:
        raise InputError(f"cannot write {extension}: use .json, .csv, .tsv, .gml or .graphml")
    if extension not in (*_DELIMITERS, ".gml", ".graphml"):
        return instance_text(instance)

    from reliopt.formats.graphs import gml, graphml
    from reliopt.formats.tables import links as table

    if extension in _DELIMITERS:
        text = table.render(instance, _DELIMITERS[extension])
    else:
        text = (gml if extension == ".gml" else graphml).render(instance)
    if lost := _lost(instance, text, extension):
        raise InputError(f"a {extension} file cannot hold this instance's {lost}: write .json")
    return text


def _lost(instance: Instance, text: str, extension: str) -> str:
    """What reading the text back does not bring back."""
    try:
        copy = parse(text.encode().decode(), extension, Choices(), [])
    except (InputError, UnicodeError):
        return "names" if instance.edges else "nodes without links"
    differs = {
        "max_edges": copy.max_edges != instance.max_edges,
        "budget": copy.budget != instance.budget,
        "constraints": copy.constraints != instance.constraints,
        "terminals": copy.terminals != instance.terminals,
        "survivors": copy.survivors != instance.survivors,
        "risks": copy.risks != instance.risks,
        "node probabilities": _node_chances(copy) != _node_chances(instance),
        "names": copy.edges != instance.edges,
        "nodes without links": copy.num_nodes != instance.num_nodes,
    }
    return " and ".join(what for what, is_lost in differs.items() if is_lost)


def _node_chances(instance: Instance) -> dict[str, tuple[float | None, float | None]]:
    return {node.id: (node.p, node.q) for node in instance.nodes if node.p is not None}
