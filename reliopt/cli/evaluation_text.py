"""An evaluation as text for people."""

from reliopt.cli.text import plain, reliability_text, table
from reliopt.tasks.evaluate import Evaluation


def evaluation_text(evaluation: Evaluation) -> str:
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
