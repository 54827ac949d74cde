"""Results as text for people."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from reliopt.elements import Edge
from reliopt.result import Result

if TYPE_CHECKING:
    from reliopt.tasks.evaluate import Evaluation
    from reliopt.tasks.tradeoff import Tradeoff

_MOST_LISTED = 200
_MOST_TABULATED = 30


def plain(text: str) -> str:
    """A user's text with no control characters, which could drive the terminal."""
    return text if text.isprintable() else repr(text)[1:-1]


def table(rows: Sequence[Sequence[str]], text_columns: int = 0) -> str:
    """The first `text_columns` are set left, the others right."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if index < text_columns else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths))
        ).rstrip()
        for row in rows
    )


def reliability_text(reliability: float, log_reliability: float | None) -> str:
    """Twelve digits, and never a 1 or a 0 that is only rounding."""
    if log_reliability is not None and log_reliability < -700:
        return f"exp({log_reliability:.12g})"
    text = f"{reliability:.12g}"
    return f"1 - {-log_reliability:.3g}" if text == "1" and log_reliability else text


def result_text(result: Result) -> str:
    rows = [("Status", f"{result.status} ({result.method}, {result.seconds:.3f} s)")]
    if result.selected is None or result.reliability is None:
        if result.status != "infeasible":
            rows += [("Design", "none found"), ("Bound", f"{result.bound:.12g}")]
        return table(rows, 2)

    instance = result.instance
    budget = "" if instance.budget is None else f" of {instance.budget:.12g}"
    limit = "" if instance.max_edges is None else f" (at most {instance.max_edges})"
    rows += [
        ("Reliability", reliability_text(result.reliability, result.log_reliability)),
        ("Unreliability", f"{result.unreliability:.10g}"),
        ("Gap", f"{result.gap:.3g}" + (f" (bound {result.bound:.12g})" if result.gap else "")),
        ("Cost", f"{result.cost:.12g}{budget}"),
        ("Edges", f"{len(result.selected)} of {instance.num_edges}{limit}"),
    ]
    if objective := result.stats.get("relaxation", {}).get("objective"):
        rows.insert(2, ("Objective of (5)", f"{objective:.12g}"))
    if result.stats["cuts"]:
        cuts = ", ".join(f"{family} {count}" for family, count in result.stats["cuts"].items())
        rows.append(("Search", f"{result.stats['nodes']} nodes; cuts: {cuts}"))

    chosen = set(result.selected)
    groups = {
        "Fixed": [edge for edge in instance.edges if edge.fixed],
        "Chosen": [edge for edge in instance.edges if edge.id in chosen and not edge.fixed],
        "Left out": [edge for edge in instance.edges if edge.id not in chosen],
    }
    sections = [
        _edge_list(title, edges, is_brief=title == "Fixed")
        for title, edges in groups.items()
        if edges
    ]
    return "\n\n".join([table(rows, 2), *sections])


def _edge_list(title: str, edges: list[Edge], is_brief: bool) -> str:
    if is_brief or len(edges) > _MOST_TABULATED:
        names = ", ".join(plain(edge.id) for edge in edges[:_MOST_LISTED])
        if len(edges) > _MOST_LISTED:
            names += f" and {len(edges) - _MOST_LISTED} more (--json lists the design)"
        body = textwrap.fill(names, 88, break_on_hyphens=False, break_long_words=False)
    else:
        rows = [
            (
                plain(edge.id),
                plain(f"{edge.u} - {edge.v}"),
                f"q {edge.q:.3g}" if 0 < edge.q < 1e-5 else f"p {edge.p:.6g}",
                f"cost {edge.cost:.12g}",
            )
            for edge in edges
        ]
        body = table(rows, 4)
    return f"{title} ({len(edges)}):\n{textwrap.indent(body, '  ')}"


def evaluation_text(evaluation: "Evaluation") -> str:
    rows = [
        ("Network", f"{evaluation.num_nodes} nodes, {evaluation.num_edges} edges"),
        ("Reliability", reliability_text(evaluation.reliability, evaluation.log_reliability)),
        ("Unreliability", f"{evaluation.unreliability:.10g}"),
    ]
    if not evaluation.importance:
        return table(rows, 2)
    ranking = [("edge", "ends", "importance", "")] + [
        (
            plain(link.id),
            plain(f"{link.u} - {link.v}"),
            f"{link.importance:.6g}",
            "bridge" if link.is_bridge else "",
        )
        for link in evaluation.importance
    ]
    return f"{table(rows, 2)}\n\n{table(ranking, 4)}"


def tradeoff_text(curve: "Tradeoff") -> str:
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
