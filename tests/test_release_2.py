"""Files with a failure model, as release 2 wrote them. Every later release has to read them."""

import json

import pytest

from reliopt import Node, evaluate, read, solve
from reliopt.elements import Risk
from reliopt.formats import read_design
from tests.helpers import ROOT

FOLDER = ROOT / "tests" / "data" / "release-2"


def test_the_instance_opens_whole():
    instance = read(FOLDER / "instance.json")
    assert (instance.terminals, instance.survivors, instance.budget) == (("A", "C"), True, 7)
    assert (instance.nodes[0], instance.positions) == (Node("A", 8.5, 47.4, q=1e-3), "degrees")
    assert instance.risks == (
        Risk("duct 4", q=2e-4, edges=["ab", "ac"]),
        Risk("flood", q=0.05, nodes=["B"]),
    )
    assert instance.risks[0].meta == {"owner": "roads"}


def test_the_result_is_a_design_of_its_instance():
    by_b = 0.99 * 0.99 * 0.9 * 0.95
    # It fails only while A is up: the duct is cut, or both routes are down.
    unreliability = 0.999 * (2e-4 + (1 - 2e-4) * 0.02 * (1 - by_b))
    value = evaluate(read(FOLDER / "instance.json"), read_design(FOLDER / "result.json"))
    assert value.unreliability == pytest.approx(unreliability, rel=1e-12)


def test_a_result_still_has_every_key_that_it_had():
    stored = json.loads((FOLDER / "result.json").read_text())
    fresh = solve(read(FOLDER / "instance.json")).to_dict()
    assert fresh.keys() >= stored.keys()
    assert fresh["selected"] == stored["selected"]
