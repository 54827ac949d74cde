"""Writing an instance or a design in the format that the extension names."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from reliopt.errors import InputError
from reliopt.files import PathLike, write_atomically
from reliopt.formats.choices import Choices
from reliopt.formats.decoding import naming
from reliopt.formats.design import design_of
from reliopt.formats.instance_json import instance_text
from reliopt.formats.reader import parse
from reliopt.instance import Instance
from reliopt.result import Result

_DELIMITERS = {".csv": ",", ".tsv": "\t"}
_WRITTEN = (*_DELIMITERS, ".xlsx", ".ods", ".geojson", ".gml", ".graphml")
_NOT_WRITTEN = ".xls .xlsm .xlsb .xml .dot .gexf .kml .kmz .shp .gpkg .png .svg .pdf .gz .zip"


def write(instance: Instance | Result, path: PathLike) -> None:
    """Write an instance, or a result's design, as JSON or in the format that the name ends in.

    Those are .csv, .tsv, .xlsx, .ods, .geojson, .gml and .graphml. Only JSON holds everything.
    Another format is refused if it would change the problem.
    """
    if not isinstance(instance, Instance | Result):
        raise InputError(f"write takes an Instance and a path, not a {type(instance).__name__}")
    with naming(path):
        if isinstance(instance, Instance):
            content = _content(instance, path, is_design=False)
        elif instance.selected is None:
            raise InputError(f"the result has no design: its status is {instance.status}")
        else:
            content = _content(
                design_of(instance.instance, instance.selected), path, is_design=True
            )
    write_atomically(path, content)


def check_design_format(instance: Instance, path: PathLike) -> None:
    """Refuse, before the search, a format that could not hold the instance's designs."""
    whole = design_of(instance, [edge.id for edge in instance.edges])
    with naming(path):
        _content(replace(whole, origin=None), path, is_design=True)


def _content(instance: Instance, path: PathLike, is_design: bool) -> str | bytes:
    extension = Path(path).suffix.lower()
    if extension in _NOT_WRITTEN.split():
        raise InputError(f"cannot write {extension}: use .json, {', '.join(_WRITTEN)}")
    if extension not in _WRITTEN:
        return instance_text(instance)
    for content in _renderings(instance, extension, is_design):
        if not (lost := _lost(instance, content, extension)):
            return content
    is_for_a_workbook = extension in _DELIMITERS and not {"constraints", "names"} & set(lost)
    raise InputError(
        f"a {extension} file cannot hold this instance's {' and '.join(lost)}: write .json"
        + (" or .xlsx" if is_for_a_workbook else "")
    )


def _renderings(instance: Instance, extension: str, is_design: bool) -> Iterable[str | bytes]:
    from reliopt.formats.graphs import gml, graphml
    from reliopt.formats.maps import writing as geojson
    from reliopt.formats.tables import writing as tables
    from reliopt.formats.workbooks import writing as workbooks

    if extension in _DELIMITERS:
        return tables.renderings(instance, is_design, _DELIMITERS[extension])
    if extension in (".xlsx", ".ods"):
        return workbooks.renderings(instance, is_design, extension)
    if extension == ".geojson":
        return geojson.renderings(instance, is_design)
    return [(gml if extension == ".gml" else graphml).render(instance)]


def _lost(instance: Instance, content: str | bytes, extension: str) -> list[str]:
    """What reading the content back does not bring back."""
    try:
        data = content.encode() if isinstance(content, str) else content
        copy = parse(data, extension, Choices(), []).instance
    except (InputError, UnicodeError):
        return ["names" if instance.edges else "nodes without links"]
    differs = {
        "max_edges": copy.max_edges != instance.max_edges,
        "budget": copy.budget != instance.budget,
        "constraints": copy.constraints != instance.constraints,
        "terminals": set(copy.terminals or ()) != set(instance.terminals or ()),
        "survivors": copy.survivors != instance.survivors,
        "risks": copy.risks != instance.risks,
        "node probabilities": _node_chances(copy) != _node_chances(instance),
        "names": copy.edges != instance.edges,
        "nodes without links": copy.num_nodes != instance.num_nodes,
    }
    return [what for what, is_lost in differs.items() if is_lost]


def _node_chances(instance: Instance) -> dict[str, tuple[float | None, float | None]]:
    return {node.id: (node.p, node.q) for node in instance.nodes if node.p is not None}
