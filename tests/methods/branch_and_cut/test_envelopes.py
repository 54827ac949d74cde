import itertools
import random

import pytest

from reliopt.methods.branch_and_cut import envelopes as e

# Each family: its function, and its planes from a point and a box.
FAMILIES = {
    "product": (e.product, lambda x, y, *box: e.product_planes(*box)),
    "parallel": (e.parallel, lambda x, y, *box: e.parallel_planes(*box)),
    "simple": (e.series, lambda *_: e.SERIES_PLANES),
    "tangent": (e.series, lambda x, y, lx, ux, ly, uy: [e.series_tangent(x, y, ux, uy)]),
    "fixed-edge": (e.series, lambda x, y, lx, ux, ly, uy: e.fixed_edge_planes(x, y, ux, uy)),
    "corner": (e.series, lambda x, y, *box: e.corner_planes(*box)),
}


def boxes(count=400):
    """Boxes with a point in each. Many are flat, or touch 0 or 1."""
    draw = random.Random(1)

    def number():
        return draw.choice([0.0, 1.0, 0.5, 1e-9, draw.random(), draw.random(), draw.random()])

    for _ in range(count):
        (lx, x, ux), (ly, y, uy) = (sorted([number(), number(), number()]) for _ in range(2))
        yield x, y, lx, ux, ly, uy


def height(planes, x, y):
    return min(a * x + b * y + c for a, b, c in planes)


@pytest.mark.parametrize("family", FAMILIES)
def test_no_true_point_in_the_box_is_cut_off(family):
    function, planes_for = FAMILIES[family]
    shares = [0, 0.01, 0.3, 0.5, 0.9, 1]
    for x, y, lx, ux, ly, uy in boxes():
        planes = planes_for(x, y, lx, ux, ly, uy)
        for s, t in itertools.product(shares, shares):
            point = lx + s * (ux - lx), ly + t * (uy - ly)
            assert height(planes, *point) >= function(*point) - 1e-14


@pytest.mark.parametrize("family", ["product", "parallel"])
def test_mccormick_planes_are_tight_on_the_whole_rim(family):
    function, planes_for = FAMILIES[family]
    for x, y, lx, ux, ly, uy in boxes():
        planes = planes_for(x, y, lx, ux, ly, uy)
        for point in ((lx, y), (ux, y), (x, ly), (x, uy)):
            assert height(planes, *point) == pytest.approx(function(*point), abs=1e-14)


def test_the_tangent_touches_theorem_1_at_its_point():
    for x, y, _, ux, _, uy in boxes():
        if x and y:
            envelope = min(x * y / (x + y - ux * y), x * y / (x + y - x * uy))
            assert e.series_envelope(x, y, ux, uy) == pytest.approx(envelope, rel=1e-6)


@pytest.mark.parametrize("family", ["tangent", "fixed-edge"])
def test_series_planes_are_tight_where_one_side_is_at_its_upper_bound(family):
    for x, y, lx, ux, ly, uy in boxes():
        for point in ((ux, y), (x, uy)):
            planes = FAMILIES[family][1](*point, lx, ux, ly, uy)
            assert height(planes, *point) == pytest.approx(e.series(*point), abs=1e-14)


def test_both_corner_planes_are_tight_at_the_lower_corner():
    for _, _, lx, ux, ly, uy in boxes():
        for plane in e.corner_planes(lx, ux, ly, uy):
            assert height([plane], lx, ly) == pytest.approx(e.series(lx, ly), abs=1e-14)


def test_corner_planes_beat_the_envelope_in_the_box_of_figure_3():
    corner = height(e.corner_planes(0.3, 0.8, 0.4, 0.9), 0.3, 0.4)
    assert corner < e.series_envelope(0.3, 0.4, 0.8, 0.9) - 0.05
