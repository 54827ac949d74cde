"""Designs: that in a result file, and the network that one makes."""

from collections.abc import Iterable
from dataclasses import replace

from reliopt.elements import as_name, shown
from reliopt.errors import InputError
from reliopt.files import PathLike
from reliopt.formats.decoding import naming, read_bytes, text_of
from reliopt.formats.syntax.json_text import check_version, parse_json
from reliopt.instance import Instance
from reliopt.result import FORMAT_VERSION


def read_design(path: PathLike) -> list[str]:
    """The ids of the edges that a result selects."""
    with naming(path):
        result = parse_json(text_of(read_bytes(path), None, []))
        if "selected" not in result:
            raise InputError("not a result of `reliopt solve`: the key 'selected' is missing")
        check_version(result, FORMAT_VERSION)
        selected = result["selected"]
        if selected is None:
            raise InputError(
                f"the result has no design: its status is {shown(result.get('status'))}"
            )
        if not isinstance(selected, list):
            raise InputError(f"selected must be a list of edge ids, not {shown(selected)}")
        return [as_name(edge, f"selected[{index}]") for index, edge in enumerate(selected)]


def design_of(instance: Instance, selected: Iterable[str]) -> Instance:
    """The selected edges with their nodes, the terminals and the failure model, but no limits."""
    chosen = set(selected)
    edges = [edge for edge in instance.edges if edge.id in chosen]
    kept = {end for edge in edges for end in (edge.u, edge.v)}
    kept.update(instance.terminals or (node.id for node in instance.nodes))
    risks = [
        replace(
            risk,
            edges=tuple(e for e in risk.edges if e in chosen),
            nodes=tuple(n for n in risk.nodes if n in kept),
        )
        for risk in instance.risks
    ]
    return replace(
        instance,
        edges=edges,
        nodes=[node for node in instance.nodes if node.id in kept],
        risks=[risk for risk in risks if risk.edges or risk.nodes],
        max_edges=None,
        budget=None,
        constraints=(),
    )
