import math

import pytest

from reliopt.experiments.report.checks import contradictions, is_infeasible


def record(method, status, value=None, bound=0.0, **parameters):
    return {
        "method": method,
        "status": status,
        "reliability": value,
        "log_reliability": value and math.log(value),
        "bound": bound,
        "parameters": {"method": method, **parameters},
    }


DP = record("dp", "optimal", 0.8, 0.8)


@pytest.mark.parametrize(
    "run",
    [
        DP,
        record("improved", "optimal", 0.79999, 0.80001),
        record("improved", "optimal", 0.75, 0.82, gap=0.1),
        record("improved", "limit", 0.5, 0.9),
        record("improved", "limit", None, 1.0),
        record("improved", "failed", None, None),
    ],
)
def test_a_sound_run_is_not_flagged(run):
    assert contradictions(run, [DP, run]) == []


@pytest.mark.parametrize(
    ("run", "flag"),
    [
        (record("scip", "limit", 0.7, 0.79), "bound 0.79 is under dp's optimum"),
        (record("scip", "limit", 0.81, 0.9), "value 0.81 is over dp's optimum"),
        (record("scip", "optimal", 0.79, 0.8), "not within 0.0001 of dp's optimum"),
        (record("scip", "infeasible"), "infeasible, despite dp's optimum"),
    ],
)
def test_a_run_that_contradicts_dp_is_flagged(run, flag):
    (found,) = contradictions(run, [DP, run])
    assert flag in found


def test_a_design_of_an_infeasible_instance_is_flagged():
    run = record("scip", "limit", 0.5, 0.9)
    assert contradictions(run, [record("dp", "infeasible"), run])


def test_without_dp_a_bound_under_another_runs_design_is_flagged():
    low, high = record("scip", "limit", 0.5, 0.6), record("improved", "limit", 0.7, 0.9)
    assert "the design of improved" in contradictions(low, [low, high])[0]
    assert contradictions(high, [low, high]) == []


@pytest.mark.parametrize(
    "dp", [record("dp", "limit", 0.7, 0.9), record("dp", "optimal", 0.7, 0.9, gap=0.5)]
)
def test_an_unproven_dp_value_is_not_taken_for_the_optimum(dp):
    run = record("improved", "optimal", 0.8, 0.8)
    assert contradictions(run, [dp, run]) == []


def test_values_that_underflow_are_compared_by_their_logarithms():
    dp = record("dp", "optimal", 0.0) | {"log_reliability": -900.0}
    run = record("scip", "limit", 0.0) | {"log_reliability": -899.0}
    assert "is over" in contradictions(run, [dp, run])[0]


def test_without_dp_a_design_outweighs_a_claim_of_infeasibility():
    claim = record("scip", "infeasible")
    assert is_infeasible([claim])
    assert not is_infeasible([claim, record("improved", "limit", 0.5, 0.9)])
