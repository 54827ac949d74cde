import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest

from reliopt import Constraint, Edge, InputError, Instance, Node, read, solve, write

EDGES = [
    Edge("a", 'Zü "<&>", 1', "=1+1", 0.95, cost=1.234, fixed=True, meta={"km": 3}),
    Edge("b", "=1+1", "-2", q=1e-20, cost=1e22),
    Edge("c", "=1+1", "-2", q=0.3),
]
FULL = Instance(
    EDGES,
    [Node("apart", 1, 2.5, meta=[1])],
    max_edges=2,
    budget=0.3,
    constraints=[Constraint({"a": 1, "b": -2}, ">=", 0, "row", meta="why")],
    name="all",
    meta={"by": "us"},
)


def test_json_loses_nothing(tmp_path):
    write(FULL, tmp_path / "net.json")
    copy = read(tmp_path / "net.json")
    assert copy == FULL
    metas = [part.meta for part in (copy, copy.edges[0], copy.nodes[0], copy.constraints[0])]
    assert metas == [{"by": "us"}, {"km": 3}, [1], "why"]


def test_json_has_one_edge_a_line_with_the_digits_given(tmp_path):
    write(FULL, tmp_path / "net.json")
    lines = (tmp_path / "net.json").read_text("utf-8").splitlines()
    assert '  {"id": "c", "u": "=1+1", "v": "-2", "q": 0.3}' in lines


def test_any_meta_becomes_strict_json(tmp_path):
    write(replace(FULL, meta={(1, 2): np.arange(2), "x": float("nan")}), tmp_path / "net.json")
    assert read(tmp_path / "net.json").meta == {"(1, 2)": [0, 1], "x": None}


@pytest.mark.parametrize("name", ["net.csv", "net.tsv"])
def test_tables_keep_the_edges_and_hold_no_formula(tmp_path, name):
    write(Instance(EDGES), tmp_path / name)
    assert read(tmp_path / name) == Instance(EDGES)
    assert (tmp_path / name).read_text("utf-8").count("'=1+1") == 3


@pytest.mark.parametrize(
    ("name", "other"), [("n.gml", nx.read_gml), ("n.graphml", nx.read_graphml)]
)
def test_graph_files_keep_limits_and_networkx_reads_them(tmp_path, name, other):
    instance = replace(FULL, constraints=())
    write(instance, tmp_path / name)
    assert read(tmp_path / name) == instance
    assert [q for *_, q in other(tmp_path / name).edges(data="q") if q] == [1e-20, 0.3]


@pytest.mark.parametrize(
    ("instance", "name", "cause"),
    [
        (FULL, "net.csv", "max_edges and budget and constraints and nodes without links"),
        (FULL, "net.gml", "constraints"),
        (FULL, "net.graphml", "constraints"),
        (Instance([Edge("a", " A", "B", 1)]), "net.csv", "names"),
        (FULL, "net.xlsx", "constraints"),
        (FULL, "net.xls", "cannot write .xls"),
    ],
)
def test_a_format_that_would_change_the_problem_is_refused(tmp_path, instance, name, cause):
    (tmp_path / name).write_text("earlier")
    with pytest.raises(InputError, match=cause):
        write(instance, tmp_path / name)
    assert (tmp_path / name).read_text() == "earlier"


def test_an_ods_workbook_shows_per_cent_as_per_cent(tmp_path):
    (tmp_path / "links.csv").write_text("from,to,availability\nA,B,99.95%\n")
    write(solve(tmp_path / "links.csv"), tmp_path / "design.ods")
    content = ElementTree.fromstring(zipfile.ZipFile(tmp_path / "design.ods").read("content.xml"))

    def attributes(tag):
        elements = content.findall(f".//{{*}}{tag}")
        return [{key.partition("}")[2]: value for key, value in e.items()} for e in elements]

    (cell,) = [cell for cell in attributes("table-cell") if cell.get("value") == "0.9995"]
    (style,) = [style for style in attributes("style") if style["name"] == cell["style-name"]]
    assert {"name": style["data-style-name"]} in attributes("percentage-style")
