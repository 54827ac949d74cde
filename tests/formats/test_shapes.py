"""Ends, statuses, matrices, research lists, directions, and formats that are not read."""

import io
import json
import zipfile

import pytest

TRIANGLE = {("A", "B"): 0.9, ("B", "C"): 0.8, ("A", "C"): 0.7}
NUMBERED = {("1", "2"): 0.9, ("2", "3"): 0.8, ("1", "3"): 0.7}


def links(instance):
    found = {tuple(sorted((edge.u, edge.v))): round(edge.p, 12) for edge in instance.edges}
    assert len(found) == instance.num_edges
    return found


@pytest.mark.parametrize(
    "ends",
    [
        *("A-Side,Z-Side", "A end,Z end", "Location A,Location Z", "bus0,bus1", "fbus,tbus"),
        *("Origin,Destination", "Von,Nach", "Von Knoten,Bis Knoten", "De,À", "Départ,Arrivée"),
        *("Origen,Destino", "Desde,Hasta", "Da,A", "De,Para", "Van,Naar", "Från,Till", "Od,Do"),
    ],
)
def test_usual_names_for_the_ends(load, ends):
    instance = load(f"{ends},p\nA,B,0.9\nB,C,0.8\nC,A,0.7")
    assert (links(instance), instance.warnings) == (TRIANGLE, ())


def test_any_names_for_the_ends(load, refusal):
    text = "Plan\nfrom,to,Here,There,p\nx,y,A,B,0.9\nx,y,B,C,0.8\nx,y,C,A,0.7"
    assert links(load(text, ends=("here", "There"))) == TRIANGLE
    assert "no column is called 'Ther'; did you mean 'There'?" in refusal(
        text, ends=("Here", "Ther")
    )


@pytest.mark.parametrize("figures", ["1.1.2020,31.12.2030", "2020-01-01,2030-12-31", "0.5,12.25"])
def test_dates_and_distances_are_not_the_ends(load, figures):
    rows = "".join(f"{figures},{u},{v},{p}\n" for (u, v), p in TRIANGLE.items())
    assert links(load("From,To,Site A,Site B,p\n" + rows)) == TRIANGLE


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("Here,There,Start,End,p\nA,B,2020,2030,0.9", "look like years"),
        ("Side A,Side Z,Start,End,p\nA,B,1,5,0.9\nB,C,5,9,0.9", "name two with --ends"),
        ("0 1 1\n0 0 1\n1 0 0", "cells of a matrix"),
        ("from,to,availability\nA,B,0.001\nB,C,0.002", "--q-attr 'availability'"),
        ("from,to,q\nA,B,0.999\nB,C,0.998", "--p-attr 'q'"),
        ("from,to,p\nA,B,0.999\nB,C,0.001\nC,D,0.99", "line 3: p = 0.001 is far from"),
        ("from,to,p\nA,B,0.9\nB,C,0.9\nD,E,0.9", "nothing joins 'D', 'E' to 'A'"),
        ("from,to,availabilty\nA,B,0.9", "--p-attr 'availabilty'"),
        ("from,to,status\nA,B,active\nB,C,retired", "'retired' count like the others"),
        ("from,to,Q (throughput)\nA,B,0.1", "'throughput' as a remark"),
        ("from,to,SRLG\nA,B,7\nB,C,7", "--risk-attr 'SRLG'"),
        (",A,B,C\nA,0,1,1\nB,1,0,1\nC,0,1,0", "but not the other way"),
        (",A,B\nA,0,12\nB,12,0", "--cost-attr value"),
        ("4 3\n0 1\n1 2\n2 3", "--first-line link"),
        ("p edge 3 3\ne 1 2\ne 2 3", "declares 3 links and has 2"),
    ],
)
def test_what_looks_wrong_gets_a_warning(load, text, doubt):
    assert any(doubt in warning for warning in load(text, p=0.9).warnings)


@pytest.mark.parametrize(
    ("words", "fixed"),
    [
        (("Active", "Planned"), [True, False]),
        (("In service", "future"), [True, False]),
        (("in Betrieb", "geplant"), [True, False]),
        (("active", "active"), [False, False]),
        (("up", "leased"), [False, False]),
    ],
)
def test_statuses(load, words, fixed):
    instance = load("from,to,p,status\nA,B,1,{}\nA,B,1,{}".format(*words))
    assert [edge.fixed for edge in instance.edges] == fixed


@pytest.mark.parametrize(
    "text",
    [
        "Links\n\nfrom/to,A,B,C\nA,-,0.9,0.7\nB,0.9,-,0.8\nC,0.7,0.8,-",
        ",A,B,C\nA,,0.9,0.7\nB,,,0.8\nC,,,",
        ",A,B,C\nA,1\nB,90%,1\nC,70%,80%,1",
        ",A,B\nB,0.9\nC,0.7,0.8",
        ",B,C\nA,0.9,0.7\nB,,0.8",
        ",A,B,C\nC,0.7,0.8,0\nA,0,0.9,0.7\nB,0.9,0,0.8",
        "  A B C\nA 0 0.9 0.7\nB 0.9 0 0.8\nC 0.7 0.8 0",
        "Unavailability (%);A;B;C\nA;0;10;30\nB;10;0;20,0\nC;30;20;0",
        "```csv\n,a,b,c\nA,0,0.9,0.7\nB,0,0,０．８\nC,0,0,0\n```\n",
        ",,A,B,C\n,A,0,0.9,0.7\n,B,0,0,0.8\n,C,0,0,0",
        "| | A | B | C |\n|---|---|---|---|\n| A | | 0.9 | 0.7 |\n| B | | | 0.8 |\n| C | | | |",
    ],
)
def test_matrices(load, text):
    instance = load(text)
    assert (links(instance), instance.warnings) == (TRIANGLE, ())


def test_matrices_of_numbered_nodes_marks_and_costs(load):
    assert links(load(",1,2,3\n1,0,0.9,0.7\n2,0.9,0,0.8\n3,0.7,0.8,0")) == NUMBERED
    assert links(load(",A,B,C\nA,,x,\nB,x,,x\nC,,x,", p=0.5)) == {("A", "B"): 0.5, ("B", "C"): 0.5}
    assert load("Cost,A,B\nA,0,12\nB,12,0", p=0.9).edges[0].cost == 12
    assert links(load("A,B,C\n0,0.9,0.7\n0.9,0,0.8\n0.7,0.8,0")) == TRIANGLE
    assert load("0 1 0 1\n1 0 1 0\n0 1 0 1\n1 0 1 0", p=0.9).num_edges == 4


@pytest.mark.parametrize(
    ("text", "terminals"),
    [
        ("3 3\n1 2 0.9\n2 3 0.8\n3 1 0.7", None),
        ("3\n3\n1 2 0.9\n2 3 0.8\n3 1 0.7", None),
        ("3\n1 2 0.9\n2 3 0.8\n3 1 0.7", None),
        ("3 3 3\n1 2 0.9\n2 3 0.8\n3 1 0.7", None),
        ("3 3\n1 3\n1 2 0.9\n2 3 0.8\n3 1 0.7", ("1", "3")),
        ("c from here to there\np edge 3 3\nT 1 3\ne 1 2 0.9\ne 2 3 0.8\ne 3 1 0.7", ("1", "3")),
        (
            "%%MatrixMarket matrix coordinate real general\n3 3 4\n1 2 .9\n2 1 .9\n2 3 .8\n3 1 .7",
            None,
        ),
    ],
)
def test_research_lists(load, text, terminals):
    instance = load(text)
    assert (links(instance), instance.terminals) == (NUMBERED, terminals)


def test_steinlib_weights_are_no_probabilities(load):
    text = "33D32945 STP\nSECTION Graph\nNodes 2\nEdges 1\nE 1 2 1\nEND\n"
    text += "SECTION Terminals\nTerminals 1\nT 2\nEND\nEOF"
    instance = load(text, p=0.9, cost_attr="weight")
    assert (links(instance), instance.terminals) == ({("1", "2"): 0.9}, ("2",))


@pytest.mark.parametrize("text", ["1 2\n1 3\n2 3", "1 2\n1 3 0.9\n2 3 0.8", "A B\nA 1\nB 1"])
def test_a_small_list_is_no_matrix(load, text):
    assert load(text, p=0.9).num_edges == 3


def test_nodes_named_like_tags_are_nodes(load):
    assert links(load("e a 0.9\na c 1\np e 0.5")) == {
        ("a", "e"): 0.9,
        ("a", "c"): 1,
        ("e", "p"): 0.5,
    }


@pytest.mark.parametrize("above", ["", "from to use loss\n", "3 3\n"])
def test_named_columns(load, above):
    assert links(load(above + "A B x 0.1\nB C x 0.2\nC A x 0.3", columns="u,v,-,q")) == TRIANGLE


def test_merging_pairs_parallel_links_one_to_one(load):
    text = "from,to,p,srlg\nA,B,0.9,\nA,B,0.8,\nB,A,0.8,x\nB,A,0.9,\nB,C,0.7,"
    instance = load(text, both_ways="merge", risk_attr="srlg", risk_q=0.1)
    assert [edge.id for edge in instance.edges] == ["e0", "e1", "e4"]
    assert instance.risks[0].edges == ("e1",)


def test_a_directed_graph_can_be_merged(load):
    arcs = [{"source": u, "target": v} for u, v in ("AB", "BA")]
    text = json.dumps({"directed": True, "links": arcs})
    assert [load(text, p=0.9, both_ways=way).num_edges for way in ("merge", "keep")] == [1, 2]


def test_yed_groups_are_opened(load):
    inner = '<graph><node id="n0::n0"/><node id="n0::n1"/></graph>'
    body = f'<node id="n0" yfiles.foldertype="group">{inner}</node>'
    body += '<edge source="n0::n0" target="n0::n1"/>'
    assert load(f"<graphml><graph>{body}</graph></graphml>", p=0.9).num_nodes == 2


def zipped(name):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(name, "")
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (
            "A B 0.9\nB A 0.8",
            {"both_ways": "merge"},
            "line 2: --both-ways merge: 'B' to 'A' disagrees",
        ),
        (",A,B\nA,0,0.9\nB,0.8,0", {}, "the other way it is '0.9'"),
        (",Oslo,Bonn,Rome\nOslo,0,1,1\nBonn,1,0,1\nRoma,1,1,0", {}, "did you mean 'Rome'?"),
        (",A,B,C,Note\nA,0,1,1,old\nB,1,0,1,\nC,1,1,0,", {}, "under 'Note', 'old' is no number"),
        ("from,to,p,status\nA,B,1,existing\nA,B,1,retired", {}, "line 3: the link is 'retired'"),
        ("A B 0.9 1 2", {"columns": "u,v,p,cost"}, "5 cells and --columns names 4"),
        ("9 9\n1 2", {"first_line": "counts"}, "do not fit"),
        ("graph G {\n a -- b\n}", {}, "Graphviz DOT: convert it with gv2gml"),
        ('*Vertices 2\n1 "a"\n2 "b"\n*Edges\n1 2', {}, "Pajek: save it as GraphML"),
        ('<?xml version="1.0"?><gexf/>', {}, "GEXF"),
        ('<?xml version="1.0"?>\n<kml/>', {}, "GeoJSON"),
        ("function mpc = c\nmpc.bus = [\n];", {}, "MATPOWER"),
        ("links:\n  - a: b", {}, "YAML"),
        (b"SQLite format 3\0", {}, "GeoPackage"),
        (zipped("a.shp"), {}, "shapefile"),
        (zipped("a.csv"), {}, "unpack"),
    ],
)
def test_refusals(refusal, content, options, cause):
    assert cause in refusal(content, **options)
