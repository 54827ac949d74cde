import networkx as nx
import numpy as np
import pytest

from reliopt import Constraint, Edge, InputError, Instance, Node

INSTANCE = Instance(
    [Edge("a", "A", "B", 0.9, cost=3, fixed=True), Edge("b", "A", "B", q=1e-20)],
    [Node("A", 1, 2), Node("apart")],
    max_edges=2,
    budget=5,
    constraints=[Constraint({"a": 1}, "<=", 1)],
    name="net",
)


def test_round_trip():
    assert Instance.from_networkx(INSTANCE.to_networkx()) == INSTANCE


def test_a_selection_has_every_node_and_only_its_edges():
    graph = INSTANCE.to_networkx(["b"])
    assert dict(graph.nodes(data=True)) == {"A": {"x": 1, "y": 2}, "apart": {}, "B": {}}
    data = {"id": "b", "p": 1, "q": 1e-20, "cost": 1, "fixed": False}
    assert list(graph.edges(keys=True, data=True)) == [("A", "B", "b", data)]


def test_an_unknown_selected_edge_is_refused():
    with pytest.raises(InputError, match="no edge has the id 'z'"):
        INSTANCE.to_networkx(["z"])


@pytest.mark.parametrize(
    "graph", [nx.grid_2d_graph(2, 3), nx.Graph([(0, "0"), ("0", ""), (0, 1.5)])]
)
def test_the_original_nodes_come_back(graph):
    back = Instance.from_networkx(graph, p=0.9).to_networkx()
    assert list(back) == list(graph)
    assert list(back.edges()) == list(graph.edges())


def test_other_attributes_come_back():
    graph = nx.Graph([(1, 2, {"availability": 0.9, "owner": "us"})])
    graph.nodes[1]["label"] = "hub"
    back = Instance.from_networkx(graph).to_networkx()
    assert (back.edges[1, 2, "e0"]["owner"], back.nodes[1]["label"]) == ("us", "hub")


def test_numpy_values_and_chosen_attributes():
    graph = nx.Graph([(1, 2, {"down": np.float64(0.25), "km": np.int64(7), "fixed": np.True_})])
    graph.nodes[1]["pos"] = np.array([3, 4])
    instance = Instance.from_networkx(graph, q_attr="down", cost_attr="km")
    assert instance.edges == (Edge("e0", 1, 2, q=0.25, cost=7, fixed=True),)
    assert instance.nodes[0] == Node("1", 3, 4)


def test_arguments_override_the_graph():
    instance = Instance.from_networkx(INSTANCE.to_networkx(), budget=0, name="other")
    assert (instance.budget, instance.max_edges, instance.name) == (0, 2, "other")


@pytest.mark.parametrize(
    ("graph", "cause"),
    [
        (nx.path_graph(2), r"edge \(0, 1\): the link has no probability"),
        (nx.DiGraph([(0, 1, {"p": 1}), (1, 0, {"p": 1})]), "both ways"),
        (nx.Graph([(0, 1, {"p": True})]), "p must be a number"),
        (nx.Graph(), "no edges and no nodes"),
        ([(0, 1)], "must be a NetworkX graph"),
    ],
)
def test_faults_name_the_cause(graph, cause):
    with pytest.raises(InputError, match=cause):
        Instance.from_networkx(graph)


@pytest.mark.parametrize(("name", "value", "q"), [("p", 0.75, 0.25), ("q", 1e-18, 1e-18)])
@pytest.mark.parametrize("copy", [nx.MultiGraph.copy, nx.Graph])
def test_an_edited_probability_leads_the_other(name, value, q, copy):
    graph = copy(Instance([Edge("a", "A", "B", 0.9)], [Node("A", q=0.1)]).to_networkx())
    next(iter(graph.edges.values()))[name] = graph.nodes["A"][name] = value
    instance = Instance.from_networkx(graph)
    assert (instance.edges[0].q, instance.nodes[0].q, instance.meta) == (q, q, None)


def test_two_edits_that_disagree_are_refused():
    graph = INSTANCE.to_networkx()
    graph.edges["A", "B", "a"].update(p=0.5, q=0.25)
    with pytest.raises(InputError, match="do not add up"):
        Instance.from_networkx(graph)


@pytest.mark.parametrize(("name", "remedy"), [("weight", "cost_attr"), ("availabilty", "p-attr")])
def test_an_attribute_that_was_likely_meant_gets_a_warning(name, remedy):
    notes = []
    (warning,) = Instance.from_networkx(
        nx.Graph([(1, 2, {name: 0.5})]), p=0.9, notes=notes
    ).warnings
    assert name in warning
    assert remedy in warning
    assert f"ignored {name!r}" in notes
