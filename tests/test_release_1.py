"""Files that release 1 wrote. They never change: every later release has to read them."""

import json

import pytest

from reliopt import Constraint, Edge, Node, evaluate, read, solve, write
from reliopt.formats import read_design
from tests.helpers import ROOT

FOLDER = ROOT / "tests" / "data" / "release-1"


def test_the_instance_opens_whole():
    instance = read(FOLDER / "instance.json")
    assert (instance.name, instance.max_edges, instance.budget) == ("release 1", 4, 130.5)
    assert instance.edges[1:3] == (
        Edge("ab2", "A", "B", q=1e-17, cost=70),
        Edge("bc", "B", "C", 0.99, cost=0, fixed=True),
    )
    assert instance.nodes[0] == Node("A", 1.5, 2)
    assert instance.constraints == (Constraint({"ab": 1, "ab2": 1}, "<=", 1, "one duct"),)
    assert (instance.meta, instance.edges[1].meta) == ({"owner": "planning"}, {"route": "north"})


def test_the_result_is_a_design_of_its_instance():
    design = read_design(FOLDER / "result.json")
    assert evaluate(read(FOLDER / "instance.json"), design).reliability == pytest.approx(0.999)


def test_a_result_still_has_every_key_that_it_had():
    stored = json.loads((FOLDER / "result.json").read_text())
    fresh = solve(read(FOLDER / "instance.json")).to_dict()
    assert fresh.keys() >= stored.keys()
    assert fresh["selected"] == stored["selected"]


def test_an_instance_without_a_failure_model_is_written_as_it_was(tmp_path):
    write(read(FOLDER / "instance.json"), tmp_path / "copy.json")
    assert (tmp_path / "copy.json").read_bytes() == (FOLDER / "instance.json").read_bytes()
