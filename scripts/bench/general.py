"""The Topology Zoo and SNDlib: proving optima."""

from collections.abc import Iterator
from statistics import median

from reliopt import Instance
from scripts import families
from scripts.bench.harness import print_table, solve_apart
from scripts.bench.sites import warm_up

GROUPS = {"Zoo": "topozoo", "SNDlib": "sndlib"}
LIMITS = {"edges": families.halfway_in_edges, "length": families.halfway_in_length}


def run() -> None:
    groups = {name: families.topohub_networks(key) for name, key in GROUPS.items()}
    warm_up()
    header = ["Networks", "Limit on", "Proven", "Median", "Slowest proven", "Peak memory"]
    print_table([*header, "Open: unreliability found, and its lower bound"], _optima(groups))
    print_table(["With four rows", "Method", "Status", "Time", "Gap"], _with_rows(groups["SNDlib"]))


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
                    f"{name} {r.unreliability:.5g}, {r.unreliability_bound:.5g}"
                    for name, r in results.items()
                    if name not in proven
                ),
            ]


def _with_rows(networks: dict[str, Instance]) -> Iterator[list[str]]:
    for name in ("cost266", "germany50"):
        result, _ = solve_apart(families.with_four_rows(networks[name]), time_limit=60)
        gap = f"{100 * (result.unreliability_gap or 0):.2g} %"
        yield [name, result.method, result.status, f"{result.seconds:.2g} s", gap]
