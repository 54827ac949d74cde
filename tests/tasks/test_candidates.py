import itertools
import json
import random
from math import acos, cos, dist, exp, pi, radians, sin

import networkx as nx
import pytest

from reliopt import Edge, InputError, Instance, Node, Risk, read, solve
from reliopt.tasks.candidates import candidates
from tests.helpers import ROOT, run

TRIANGLE = "Name,x,y\nA,0,0\nB,300,0\nC,0,400\n"


def sites(points, positions="km", **fields):
    nodes = [Node(f"s{index}", *point) for index, point in enumerate(points)]
    return Instance(**{"edges": [], "nodes": nodes, "meta": {"positions": positions}} | fields)


def scattered(count, seed):
    draw = random.Random(seed)
    return [(draw.uniform(-180, 180), draw.uniform(-90, 90)) for _ in range(count)]


def test_cost_and_q_follow_the_length(file):
    notes = []
    instance = candidates(file(TRIANGLE), 2, 1e-4, detour=1.5, cost_per_link=7, notes=notes)
    assert [(edge.id, edge.u, edge.v, edge.cost, edge.fixed) for edge in instance.edges] == [
        ("A-B", "A", "B", 907, False),
        ("A-C", "A", "C", 1207, False),
        ("B-C", "B", "C", 1507, False),
    ]
    assert [edge.p for edge in instance.edges] == pytest.approx(
        [exp(-0.045), exp(-0.06), exp(-0.075)], rel=1e-14
    )
    assert "positions are in km; the candidates are 450 to 750 km long" in notes[-2]
    assert notes[-1] == "the cheapest links that join all sites cost 2114"
    assert not instance.warnings


def test_a_tiny_q_keeps_its_digits():
    (edge,) = candidates(sites([(0, 0), (3, 4)]), 1, 1e-20).edges
    assert edge.q == pytest.approx(5e-20, rel=1e-14, abs=0)


def test_great_circles_agree_with_the_law_of_cosines():
    points = scattered(12, seed=1)
    edges = candidates(sites(points, "degrees"), 1, 0).edges
    for edge, pair in zip(edges, itertools.combinations(points, 2), strict=True):
        (x1, y1), (x2, y2) = (map(radians, point) for point in pair)
        angle = acos(sin(y1) * sin(y2) + cos(y1) * cos(y2) * cos(x2 - x1))
        assert edge.cost == pytest.approx(6371 * angle, rel=1e-9)


@pytest.mark.parametrize(
    ("points", "degrees"),
    [([(179.5, 0), (-179.5, 0)], 1), ([(0, 89), (180, 89)], 2), ([(10, 20), (-170, -20)], 180)],
)
def test_great_circles_cross_the_date_line_and_the_pole(points, degrees):
    (edge,) = candidates(sites(points, "degrees"), 1, 0).edges
    assert edge.cost == pytest.approx(6371 * pi * degrees / 180, rel=1e-7)


@pytest.mark.parametrize(("nearest", "max_km"), [(1, None), (3, None), (99, 120), (4, 60)])
def test_thinning_keeps_the_near_pairs(nearest, max_km):
    points = scattered(25, seed=nearest)
    expected = {
        frozenset((f"s{i}", f"s{j}"))
        for i, here in enumerate(points)
        for j in sorted(range(25), key=lambda j: dist(here, points[j]))[1 : nearest + 1]
        if 2 * dist(here, points[j]) <= (max_km or 1e9)
    }
    instance = candidates(sites(points), 1, 0, detour=2, nearest=nearest, max_km=max_km)
    assert instance.num_edges == len(expected)
    assert {frozenset((edge.u, edge.v)) for edge in instance.edges} == expected
    is_connected = nx.is_connected(instance.to_networkx())
    assert any("raise --nearest" in note for note in instance.warnings) != is_connected


def test_a_link_of_exactly_max_km_stays(file):
    assert [e.id for e in candidates(file(TRIANGLE), 1, 0, max_km=400).edges] == ["A-B", "A-C"]


def test_links_that_exist_stay_fixed_and_free_and_get_a_q_if_they_have_none(file):
    links = file("from,to,p,cost\nB,A,0.9,5\nB,C,,5\n", "links.csv")
    old, unrated, new = candidates(file(TRIANGLE), 1, 1e-4, links=links, detour=2).edges
    assert (old.p, old.cost, old.fixed) == (0.9, 0, True)
    assert (unrated.p, unrated.cost, unrated.fixed) == (pytest.approx(exp(-0.1)), 0, True)
    assert (new.id, new.cost, new.fixed) == ("A-C", 800, False)


def test_a_network_in_degrees_is_known_as_such():
    towns = ROOT / "tests/formats/samples/towns.gml"
    assert candidates(towns, 1, 1e-4).positions == "degrees"


def test_the_rest_of_an_instance_stays_and_new_ids_are_new():
    fields = {"terminals": ("s0", "s2"), "risks": (Risk("r", q=0.1, edges=["s0-s2"]),), "budget": 9}
    network = sites([(0, 0), (1, 0), (0, 1)], edges=[Edge("s0-s2", "s0", "s1", 0.9)], **fields)
    instance = candidates(network, 1, 0.1)
    assert [edge.id for edge in instance.edges] == ["s0-s2", "s0-s2 (2)", "s1-s2"]
    assert {name: getattr(instance, name) for name in fields} == fields


@pytest.mark.parametrize(
    ("points", "stated", "warning"),
    [
        ([(0, 0), (300, 400)], None, "have no unit, and are taken as km"),
        ([(13.4, 52.5), (11.6, 48.1)], "km", "taken as km, but could be degrees"),
        ([(0, 0), (0, 0), (9, 9)], "km", "'s0' and 's1' are in the same place"),
        ([(0, 0), (9, 9), ()], "km", "no position, and so no candidate link, for 's2'"),
    ],
)
def test_a_doubt_is_a_warning(points, stated, warning):
    assert warning in candidates(sites(points, stated), 1, 0).warnings[0]


def test_positions_that_look_like_degrees_are_not_guessed():
    network = sites([(13.4, 52.5), (11.6, 48.1)], None)
    with pytest.raises(InputError, match="--positions degrees or --positions km"):
        candidates(network, 1, 0)
    made = [candidates(network, 1, 0, positions=kind) for kind in ("degrees", "km")]
    assert [round(instance.edges[0].cost) for instance in made] == [506, 5]
    assert not any(instance.warnings for instance in made)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (TRIANGLE, {"positions": "degrees"}, r"table.csv.*'C' is not on Earth"),
        (TRIANGLE, {"positions": "miles"}, "degrees or km"),
        (TRIANGLE, {"detour": 0.3}, "detour must be at least 1"),
        (TRIANGLE, {"nearest": 0}, "nearest must be at least 1"),
        (TRIANGLE, {"q_per_km": 2}, "q per km must be between 0 and 1"),
        (TRIANGLE, {"cost_per_km": float("nan")}, "cost per km must be finite"),
        ("u,v,p\nA,B,0.9\n", {}, "table.csv.*need a position"),
    ],
)
def test_bad_input_is_refused(file, text, options, cause):
    with pytest.raises(InputError, match=cause):
        candidates(file(text), **{"cost_per_km": 1, "q_per_km": 0} | options)


def test_a_link_with_no_probability_and_no_length_is_refused(file):
    table, links = file(TRIANGLE + "D,,\n"), file("from,to\nA,D\n", "links.csv")
    with pytest.raises(InputError, match="'D' has no position"):
        candidates(table, 1, 0, links=links)


def test_the_command_writes_an_instance_that_can_be_solved(file, tmp_path):
    command = ["candidates", file(TRIANGLE), "--cost-per-km", 1, "--q-per-km", 1e-3]
    done = run(*command, "--budget", 800, "-o", tmp_path / "net.json")
    assert "3 sites, 0 fixed links, 3 candidates" in done.stderr
    result = solve(read(tmp_path / "net.json"))
    assert (result.selected, result.reliability) == (["A-B", "A-C"], pytest.approx(exp(-0.7)))
    assert len(json.loads(run(*command).stdout)["edges"]) == 3
    assert run(*command, "-o", command[1]).returncode == 2


def test_the_example_is_read_without_a_doubt():
    instance = candidates(ROOT / "instances/islands.csv", 40, 1e-4)
    assert (instance.num_edges, instance.positions, instance.warnings) == (66, "degrees", ())
