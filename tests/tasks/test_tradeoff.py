from dataclasses import replace

import pytest

from reliopt import InputError, solve, tradeoff
from scripts.crosscheck import tradeoff_faults
from scripts.families import real_costs
from scripts.small_instances import small_instance
from tests.helpers import reference, wide_instance


@pytest.mark.parametrize("seed", range(50))
def test_the_steps_match_enumeration(seed):
    assert tradeoff_faults(small_instance(seed)) == []


def test_with_unit_costs_the_curve_covers_every_edge_limit():
    instance = reference("paper/m100-a60-s0")
    points = {point.num_selected: point for point in tradeoff(instance).points}
    assert min(points) == instance.num_nodes - 1
    assert points[60].reliability == pytest.approx(0.8257893314062, rel=1e-11)
    assert points[80].reliability == pytest.approx(0.86758631737892, rel=1e-11)


def test_a_stated_number_of_budgets():
    instance = real_costs(200, 1)
    curve = tradeoff(instance, points=4)
    assert (curve.status, curve.is_exact, len(curve.points)) == ("optimal", False, 4)
    for point in curve.points:
        assert point.reliability == pytest.approx(solve(instance, budget=point.budget).reliability)


def test_a_large_instance_says_that_its_budgets_are_samples():
    assert "25 evenly spaced" in tradeoff(real_costs(160, 1)).notes[0]


def test_a_curve_that_is_cut_short_says_so():
    curve = tradeoff(replace(wide_instance(), max_edges=None), time_limit=1)
    assert (curve.status, curve.is_exact) == ("limit", False)
    assert "not complete" in curve.notes[-1]


def test_points_and_exact_exclude_each_other():
    with pytest.raises(InputError, match="give one"):
        tradeoff(reference("small/sp-s0"), points=3, exact=True)
