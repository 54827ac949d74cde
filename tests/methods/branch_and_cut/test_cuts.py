"""Cuts over the model's columns, against every design that they have to keep."""

import itertools
import random

import numpy as np
import pytest

from reliopt import generate
from reliopt.methods.branch_and_cut.benders import benders_cuts
from reliopt.methods.branch_and_cut.families import LAZY_FAMILIES, USER_FAMILIES
from reliopt.methods.branch_and_cut.formulation import Formulation
from reliopt.methods.branch_and_cut.model import envelope_rows
from reliopt.methods.branch_and_cut.separation import Separator
from reliopt.search.problem import Problem
from scripts.enumeration import Enumeration
from scripts.small_instances import small_instance


def formulation_of(seed):
    instance = small_instance(seed, is_series_parallel=True, probabilities="any")
    return instance, Formulation(Problem(instance))


def true_point(formulation, design):
    return [*design, *formulation.propagate(design)[len(design) :]]


def true_points(formulation, lower, upper):
    designs = itertools.product(*(range(low, high + 1) for low, high in zip(lower, upper)))
    return np.array([true_point(formulation, design) for design in designs])


def excess(cut, points):
    return points[:, cut.columns] @ cut.coefficients - cut.rhs


@pytest.mark.parametrize("seed", range(20))
def test_the_last_column_is_the_reliability(seed):
    instance, formulation = formulation_of(seed)
    judge = Enumeration(instance)
    for mask in random.Random(seed).choices(range(2**instance.num_edges), k=30):
        design = [mask >> edge & 1 for edge in range(instance.num_edges)]
        assert formulation.propagate(design)[-1] == pytest.approx(float(judge.reliability(mask)))


@pytest.mark.parametrize("seed", range(20))
def test_model_5_keeps_every_true_point(seed):
    instance, formulation = formulation_of(seed)
    points = true_points(formulation, Problem(instance).fixed, [1] * instance.num_edges)
    assert max(excess(row, points).max() for row in envelope_rows(formulation)) < 1e-12


@pytest.mark.parametrize("family", USER_FAMILIES)
def test_local_cuts_cut_the_point_and_no_design_of_the_node(family):
    num_cuts = 0
    for seed in range(30):
        instance, formulation = formulation_of(seed)
        draw = random.Random(seed)
        low, high = zip(*(draw.choice([(0, 1), (0, 1), (1, 1), (0, 0)]) for _ in instance.edges))
        lower, upper = formulation.propagate(low), formulation.propagate(high)
        point = [
            draw.uniform(a, b)
            for a, b in zip([*low, *lower[len(low) :]], [*high, *upper[len(low) :]])
        ]
        for cut in Separator(formulation, [family]).separate(np.array(point), lower, upper):
            num_cuts += 1
            assert cut.family == family
            assert excess(cut, np.array([point]))[0] > 0
            assert excess(cut, true_points(formulation, low, high)).max() < 1e-12
    assert num_cuts >= 5


@pytest.mark.parametrize("family", LAZY_FAMILIES)
def test_benders_cuts_are_valid_everywhere_and_tight_at_their_design(family):
    num_cuts = 0
    for seed in range(30):
        instance, formulation = formulation_of(seed)
        draw, size = random.Random(seed), instance.num_edges
        design = bytes(draw.random() < 0.85 for _ in range(size))
        point = [*design, 1.0, *(draw.random() ** 2 for _ in formulation.equations)]
        everywhere = true_points(formulation, [0] * size, [1] * size)
        for cut in benders_cuts(formulation, design, point, [family]):
            num_cuts += 1
            assert excess(cut, everywhere).max() < 1e-12
            at_design = excess(cut, np.array([true_point(formulation, design)]))
            assert at_design[0] == pytest.approx(0, abs=1e-12)
    assert num_cuts >= 5


@pytest.mark.parametrize("seed", range(10))
def test_200_edges_fit_the_community_edition(seed):
    formulation = Formulation(Problem(generate(200, 0.8, seed)))
    assert max(len(formulation.names), len(envelope_rows(formulation)) + 1) <= 1000
