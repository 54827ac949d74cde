import json
import zipfile
from pathlib import Path

import pytest
from click.testing import CliRunner

from reliopt import Edge, Instance, Node, evaluate, read, write
from reliopt.cli.main import cli

HEADER = "Link;Von;Nach;Verfügbarkeit (%);Kosten;Notiz\n"
ROWS = ["a;A;B;99,9;1,5;Graben\n", "b;B;C;99,5;2;\n", "c;C;A;90;9;teuer\n", "d;C;A;99;3;'=1+1\n"]


@pytest.fixture
def solve(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.csv").write_text(HEADER + "".join(ROWS), "utf-8")
    Path("nodes.csv").write_text("name,lat,lon\nA,1,2\nB,3,4\nC,5,6")
    return lambda line: CliRunner().invoke(cli, ["solve", *line.split(), "--json"])


def test_a_table_comes_back_as_the_planner_typed_it(solve):
    solve("in.csv --budget 7 --save-design out.csv")
    assert Path("out.csv").read_text("utf-8") == HEADER + ROWS[0] + ROWS[1] + ROWS[3]


def test_what_options_supplied_is_added(solve):
    Path("in.csv").write_text("Here,There,km\nA,B,5\nA,B,4")
    solve("in.csv --ends Here There --p 0.9 --cost-attr km --budget 4 --save-design out.csv")
    assert Path("out.csv").read_text() == "Here,There,km,id,u,v,p,cost\nA,B,4,e1,A,B,0.9,4.0\n"


@pytest.mark.parametrize("extension", ["json", "tsv", "xlsx", "ods", "geojson", "gml", "graphml"])
def test_the_saved_design_is_the_one_that_was_found(solve, extension):
    run = solve(f"in.csv --nodes nodes.csv --budget 7 --save-design out.{extension}")
    result, design = json.loads(run.stdout), read(f"out.{extension}")
    assert [edge.id for edge in design.edges] == result["selected"] == ["a", "b", "d"]
    assert evaluate(design).unreliability == pytest.approx(result["unreliability"], rel=1e-12)
    if extension in ("tsv", "xlsx", "ods", "geojson"):
        assert design.origin.columns == HEADER.strip().split(";")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--save-design in.csv", "already reads or writes"),
        ("--nodes nodes.csv --save-design nodes.csv", "already reads or writes"),
        ("--save-design out.geojson", "needs the nodes' positions"),
        (
            "--terminal A --terminal B --save-design out.csv",
            "cannot hold this instance's terminals",
        ),
    ],
)
def test_a_file_that_would_not_do_is_refused_before_the_search(solve, options, cause):
    run = solve(f"in.csv {options}")
    assert (run.exit_code, run.stdout) == (2, "")
    assert cause in run.stderr


def test_no_design_writes_no_file(solve):
    assert "not written" in solve("in.csv --budget 1 --save-design out.csv").stderr
    assert not Path("out.csv").exists()


@pytest.mark.parametrize(
    "text", ["=1+1", "@SUM(A1)", "http://a.b", "<r><t>x</t></r>", "007", "1e5"]
)
def test_text_stays_text(tmp_path, text):
    edge = Edge(text, text, "B", 0.9, meta={text: text})
    instance = Instance([edge], [Node(text, 1, 2), Node("B", 3, 4)])
    for extension in ("csv", "xlsx", "ods", "geojson"):
        write(instance, tmp_path / f"n.{extension}")
        copy = read(tmp_path / f"n.{extension}").edges[0]
        assert (copy, list(copy.meta.values())) == (edge, [text])
    assert (tmp_path / "n.csv").read_text().count(f"'{text}") == (4 if text[0] in "=@" else 0)
    sheet = zipfile.ZipFile(tmp_path / "n.xlsx").read("xl/worksheets/sheet1.xml")
    assert b"<f>" not in sheet
    assert b"hyperlink" not in sheet
