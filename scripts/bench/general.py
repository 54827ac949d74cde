"""The Topology Zoo and SNDlib: proving optima, and evaluation beside Graphillion."""

import math
import time
from collections.abc import Iterator
from statistics import median

from graphillion import GraphSet

import reliopt
from reliopt import Instance
from scripts import families
from scripts.bench.harness import print_table, solve_apart

GROUPS = {"Zoo": "topozoo", "SNDlib": "sndlib"}
LIMITS = {"edges": families.halfway_in_edges, "length": families.halfway_in_length}


def run() -> None:
    groups = {name: families.topohub_networks(key) for name, key in GROUPS.items()}
    reliopt.solve(groups["SNDlib"]["polska"], max_edges=14)  # imports, before any fork
    header = ["Networks", "Limit on", "Proven", "Median", "Slowest proven", "Peak memory"]
    print_table([*header, "Open: unreliability found, and its lower bound"], _optima(groups))
    print_table(
        ["Networks", "reliopt", "Graphillion", "Ratio", "Largest difference"], _values(groups)
    )


def _optima(groups: dict[str, dict[str, Instance]]) -> Iterator[list[str]]:
    for kind, limited in LIMITS.items():
        for group, networks in groups.items():
            runs = {
                name: solve_apart(limited(net), time_limit=60) for name, net in networks.items()
            }
            results = {name: result for name, (result, _) in runs.items()}
            proven = {name: r.seconds for name, r in results.items() if r.status == "optimal"}
            slowest = sorted(proven, key=proven.__getitem__, reverse=True)[:3]
            yield [
                group,
                kind,
                f"{len(proven)} of {len(results)}",
                f"{median(result.seconds for result in results.values()):.2g} s",
                ", ".join(f"{name} {proven[name]:.2g} s" for name in slowest),
                f"{max(peak for _, peak in runs.values()):.0f} MB",
                "; ".join(
                    f"{name} {r.unreliability:.5g}, {1 - r.bound:.5g} (gap {r.gap:.1e})"
                    for name, r in results.items()
                    if name not in proven
                ),
            ]


def _values(groups: dict[str, dict[str, Instance]]) -> Iterator[list[str]]:
    for group, networks in groups.items():
        ours = theirs = largest = 0.0
        for name, network in networks.items():
            start = time.perf_counter()
            value = reliopt.evaluate(network).reliability
            middle = time.perf_counter()
            other = _graphillion(network)
            ours, theirs = ours + middle - start, theirs + time.perf_counter() - middle
            if not math.isclose(value, other, rel_tol=1e-9):
                raise SystemExit(f"{name}: reliopt has {value}, Graphillion {other}")
            largest = max(largest, abs(value - other))
        yield [group, f"{ours:.2f} s", f"{theirs:.2f} s", f"{ours / theirs:.2f}", f"{largest:.0e}"]


def _graphillion(network: Instance) -> float:
    """With its default edge order. It takes simple graphs, so parallel edges are merged."""
    fails: dict[tuple[str, str], float] = {}
    for edge in network.edges:
        if edge.u != edge.v:
            ends = min(edge.u, edge.v), max(edge.u, edge.v)
            fails[ends] = fails.get(ends, 1.0) * edge.q
    GraphSet.set_universe(list(fails))
    works = {ends: 1 - q for ends, q in fails.items()}
    return GraphSet.reliability(works, [node.id for node in network.nodes])
