from dataclasses import replace

from reliopt import tradeoff
from reliopt.plotting.tradeoff import plot_tradeoff
from tests.helpers import ROOT


def test_only_a_point_that_is_not_proven_shows_its_bound():
    curve = tradeoff(ROOT / "instances" / "backbone.json", points=3)
    assert len(plot_tradeoff(curve).axes[0].lines) == 1

    point = replace(curve.points[-1], status="limit", unreliability_bound=1e-9)
    ax = plot_tradeoff(replace(curve, status="limit", points=[curve.points[1], point])).axes[0]
    assert ax.lines[1].get_xydata().tolist() == [[point.budget, 1e-9]]
    assert "found" in ax.get_title()
