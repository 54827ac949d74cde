import pytest

from reliopt import SolverError, generate, solve
from reliopt.methods.scip import method


def test_an_instance_on_which_the_default_propagation_loses_the_optimum():
    instance = generate(50, 0.8, 4)
    assert solve(instance, "scip").bound >= solve(instance, "dp").reliability


def test_a_wrong_proof_is_an_error_and_not_a_result(monkeypatch):
    instance = generate(12, 0.9, 1)
    best = solve(instance).selected
    build = method._build_model

    def without_the_optimum(*arguments):
        model, columns = build(*arguments)
        model.addCons(sum(columns[int(edge[1:])] for edge in best) <= len(best) - 3)
        return model, columns

    monkeypatch.setattr(method, "_build_model", without_the_optimum)
    with pytest.raises(SolverError, match="SCIP failed numerically"):
        solve(instance, "scip")
