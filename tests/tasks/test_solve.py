import gc
import signal
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import networkx as nx
import pytest

import reliopt
from reliopt import Edge, InputError, Instance, Node, evaluate, solve
from reliopt.methods.table import METHOD_NAMES
from scripts import families
from scripts.crosscheck import result_faults
from scripts.enumeration import Enumeration
from tests.helpers import network, reference


def test_the_public_api():
    assert set(reliopt.__all__) - {"candidates"} == {
        *("read", "write", "generate", "evaluate", "solve", "tradeoff"),
        *("Instance", "Edge", "Node", "Constraint", "Risk", "Result"),
        *("RelioptError", "InputError", "SolverError"),
    }


@pytest.mark.parametrize("method", METHOD_NAMES)
@pytest.mark.parametrize(
    "instance",
    [
        Instance([], [Node("alone")]),
        Instance([Edge("loop", "a", "a", 0.5)], max_edges=0),
        Instance([Edge("only", "a", "b", 0.5)]),
        Instance([Edge("dead", "a", "b", 0)]),
        Instance([Edge("one", "a", "b", 0.5), Edge("other", "c", "d", 0.5)]),
        Instance([Edge("kept", "a", "b", 0.5, cost=3, fixed=True)], budget=2),
    ],
)
def test_the_smallest_instances(method, instance):
    assert result_faults(solve(instance, method), Enumeration(instance)) == []


def test_the_judge_notices_a_design_that_is_not_the_best():
    instance = reference("small/sp-s4")
    poorer = solve(instance, max_edges=instance.num_nodes - 1)
    assert any("not the optimum" in fault for fault in result_faults(poorer, Enumeration(instance)))


def test_infeasibility_from_one_row_comes_with_its_reason():
    result = solve(reference("paper/m50-a60-s2"), "improved")
    assert (result.status, result.stats["nodes"], result.bound) == ("infeasible", 0, 0)
    assert "the limit of 30 edges: it takes at least" in result.notes[0]


@pytest.mark.parametrize("method", ["improved", "scip"])
def test_a_time_limit_leaves_a_valid_bound(method):
    result = solve(reference("paper/m100-a60-s2"), method, time_limit=1)
    assert result.status == "limit"
    assert (result.reliability or 0) <= 0.69065618540341 + 1e-12 <= result.bound


def test_dp_has_a_design_and_a_bound_with_no_time_at_all():
    result = solve(reference("large/m1000-costs"), time_limit=0)
    assert result.status == "limit"
    assert result.reliability < 0.22164713826087 < result.bound < 1


def test_a_graph_too_wide_to_close_gives_an_exact_design_and_a_bound():
    instance = replace(network(nx.complete_graph(14), 0.9), max_edges=21)
    result = solve(instance, time_limit=2)
    assert result.status == "limit"
    assert result.unreliability == pytest.approx(evaluate(instance, result).unreliability)
    assert result.reliability < result.bound <= 1


def test_a_memory_limit_leaves_a_design():
    result = solve(families.real_costs(30_000, 1), memory_limit=0)
    assert result.status == "limit"
    assert "memory limit" in result.notes[-1]
    assert result.selected and result.gap > 0


def test_a_solve_leaves_the_process_as_it_was():
    handler = signal.getsignal(signal.SIGINT)
    solve(reference("paper/m50-a60-s0"))
    assert signal.getsignal(signal.SIGINT) is handler
    assert gc.isenabled()


def test_solving_works_off_the_main_thread():
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(solve, reference("small/sp-s0"), "improved").result().status == "optimal"


def test_a_design_comes_back_as_a_networkx_graph():
    graph = solve(Instance.from_networkx(nx.wheel_graph(6), p=0.9, max_edges=6)).to_networkx()
    assert set(graph) == set(range(6))
    assert all(degree == 2 for _, degree in graph.degree)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "best"},
        {"time_limit": -1},
        {"gap": float("nan")},
        {"threads": 0},
        {"method": "dp", "relaxation": True},
        {"method": "improved", "disable_cuts": ["all"]},
        {"max_edges": 3, "alpha": 0.5},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        solve(reference("small/sp-s0"), **options)


def test_a_graph_or_a_path_stands_for_its_instance(tmp_path):
    graph = nx.cycle_graph(4)
    nx.set_edge_attributes(graph, 0.9, "p")
    nx.write_graphml(graph, tmp_path / "ring.graphml")
    for source in (graph, tmp_path / "ring.graphml", str(tmp_path / "ring.graphml")):
        assert solve(source, max_edges=3).reliability == pytest.approx(0.9**3)
        assert [point.cost for point in reliopt.tradeoff(source).points] == [3, 4]
    with pytest.raises(InputError, match="not list"):
        solve([(1, 2)])
