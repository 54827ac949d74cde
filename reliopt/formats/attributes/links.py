"""From raw links to edges."""

from collections.abc import Hashable, Mapping
from typing import Any

from reliopt.elements import Edge, as_name, shown
from reliopt.errors import InputError
from reliopt.formats.attributes.columns import attribute_names, find_columns, listed
from reliopt.formats.attributes.probabilities import Probabilities
from reliopt.formats.attributes.raw import RawNetwork
from reliopt.formats.attributes.values import CURRENCY, decimal_marks, is_blank, to_amount, to_flag
from reliopt.formats.choices import Choices


def build_edges(
    raw: RawNetwork, node_ids: Mapping[Hashable, str], choices: Choices, notes: list[str]
) -> list[Edge]:
    """One edge for each link. What the links have beyond that goes to `meta`."""
    if not raw.links:
        return []
    names = attribute_names(raw)
    columns = find_columns(raw, names, choices)
    ids = _edge_ids(raw, columns, notes)
    mark = _decimal_mark(raw, columns)
    probabilities = Probabilities(columns, choices, mark)
    used = set(columns.values())
    ignored = [name for name in names if name not in used]
    _check_one_currency(raw, columns.get("cost"))

    edges, given_p, num_defaults = [], [], 0
    for edge_id, (place, u, v, data) in zip(ids, raw.links):
        try:
            for end in (u, v):
                if end not in node_ids:
                    raise InputError(f"the link ends at {shown(end)}, which is not a listed node")
            p, q = probabilities.of(data)
            if p is not None:
                given_p.append(p)
            elif q is None:
                p = _default_p(choices, columns, ignored)
                num_defaults += 1
            is_fixed = "fixed" in columns and to_flag(
                data.get(columns["fixed"]), shown(columns["fixed"])
            )
            cost = _cost(data, columns.get("cost"), is_fixed, mark)
            meta = {name: value for name, value in data.items() if name not in used} or None
            edges.append(Edge(edge_id, node_ids[u], node_ids[v], p, q, cost, is_fixed, meta))
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    probabilities.check_meaning(given_p)

    if columns:
        notes.append("used " + ", ".join(f"{shown(n)} as {role}" for role, n in columns.items()))
    if ignored:
        notes.append(f"ignored {listed(ignored)}")
    if choices.p is not None:
        notes.append(f"--p {choices.p} applies to {num_defaults:,} of {len(edges):,} links")
    if "cost" not in columns:
        notes.append("no costs, so each link costs 1; --cost-attr names them")
    return edges


def _default_p(choices: Choices, columns: Mapping[str, str], ignored: list[str]) -> float:
    if choices.p is not None:
        return choices.p
    message = "the link has no probability: give one for all such links with --p"
    if ignored and not columns.keys() & {"p", "q", "mtbf"}:
        message += f", or choose among {listed(ignored)} with --p-attr or --q-attr"
    raise InputError(message)


def _cost(data: Mapping[Any, Any], name: str | None, is_fixed: bool, mark: str | None) -> float:
    if name is None:
        return 1.0
    if not is_blank(data.get(name)):
        return to_amount(data[name], "cost", mark)
    if is_fixed:
        return 0.0
    raise InputError(f"the link has no {shown(name)}, though others have; write 0 if it is free")


def _check_one_currency(raw: RawNetwork, name: str | None) -> None:
    first = None
    for link in raw.links:
        value = link.data.get(name)
        if isinstance(value, str) and (sign := CURRENCY.search(value)):
            first = first or sign[0]
            if sign[0] != first:
                raise InputError(f"{link.place}: the cost is in {sign[0]}, and others in {first}")


def _decimal_mark(raw: RawNetwork, columns: Mapping[str, str]) -> str | None:
    """The mark that the numbers agree on. Semicolons warn that a point may group thousands."""
    names = [columns[role] for role in ("p", "q", "mtbf", "mttr", "cost") if role in columns]
    marks = decimal_marks(link.data.get(name) for link in raw.links for name in names)
    if marks:
        return marks.pop() if len(marks) == 1 else None
    values = (link.data.get(name) for link in raw.links for name in names)
    has_comma = any(isinstance(value, str) and "," in value for value in values)
    return None if has_comma or raw.delimiter == ";" else "."


def _edge_ids(raw: RawNetwork, columns: dict[str, str], notes: list[str]) -> list[str]:
    """Given ids, and e0, e1, … by position for the rest. Graph files may repeat their ids."""
    given: dict[str, int] = {}
    for index, link in enumerate(raw.links if "id" in columns else ()):
        value = link.data.get(columns["id"])
        if not isinstance(value, str) and is_blank(value):
            continue
        try:
            name = as_name(value, "id")
            if given.setdefault(name, index) != index:
                raise InputError(f"the id {shown(name)} is also on {raw.links[given[name]].place}")
        except InputError as error:
            if raw.is_table:
                raise InputError(f"{link.place}: {error}") from None
            notes.append(f"{link.place}: {error}; so the links are numbered e0, e1, ... instead")
            del columns["id"]
            given = {}
            break

    by_index = {index: name for name, index in given.items()}
    number = -1
    for index in range(len(raw.links)):
        if index not in by_index:
            number = max(index, number + 1)
            while f"e{number}" in given:
                number += 1
            by_index[index] = f"e{number}"
    return [by_index[index] for index in range(len(raw.links))]
