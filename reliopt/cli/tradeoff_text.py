"""A trade-off curve as text for people."""

from reliopt.cli.text import reliability_text, table
from reliopt.phrases import amount, rounded
from reliopt.tasks.tradeoff import Tradeoff


def tradeoff_text(curve: Tradeoff) -> str:
    kind = "steps" if curve.is_exact else "budgets"
    heading = f"{curve.status}: {len(curve.points)} {kind} ({curve.method}, {curve.seconds:.3f} s)"
    rows = [("budget", "cost", "edges", "reliability", "unreliability", "")] + [
        (
            amount(point.budget),
            amount(point.cost),
            str(point.num_selected),
            reliability_text(point.reliability, point.log_reliability),
            f"{point.unreliability:.6e}",
            ""
            if point.status == "optimal"
            else f"not proven; at least {rounded(point.unreliability_bound, 4, is_down=True):.3e}",
        )
        for point in curve.points
    ]
    return f"{heading}\n\n{table(rows)}" if curve.points else heading
