"""A trade-off curve as text for people."""

from reliopt.cli.text import reliability_text, table
from reliopt.tasks.tradeoff import Tradeoff


def tradeoff_text(curve: Tradeoff) -> str:
    kind = "steps" if curve.is_exact else "budgets"
    heading = f"{curve.status}: {len(curve.points)} {kind} ({curve.method}, {curve.seconds:.3f} s)"
    rows = [("budget", "cost", "edges", "reliability", "unreliability", "")] + [
        (
            f"{point.budget:.10g}",
            f"{point.cost:.10g}",
            str(point.num_selected),
            reliability_text(point.reliability, point.log_reliability),
            f"{point.unreliability:.6e}",
            "" if point.status == "optimal" else f"not proven; bound {point.bound:.10g}",
        )
        for point in curve.points
    ]
    return f"{heading}\n\n{table(rows)}" if curve.points else heading
