"""A result as text for people."""

import textwrap

from reliopt.cli.text import plain, reliability_text, table
from reliopt.elements import Edge
from reliopt.result import Result

_MOST_LISTED = 200
_MOST_TABULATED = 30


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
