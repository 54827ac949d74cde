"""Terminals, failing nodes and shared risks: the Topology Zoo, and all pairs of sites."""

from collections.abc import Iterator
from statistics import median

import reliopt
from reliopt import Instance, Result
from scripts import families
from scripts.bench.harness import REFERENCE, print_table, solve_apart
from scripts.bench.sites import warm_up
from scripts.failure_forms import FORMS, halfway

SITES = ("plane-n12-b150", "plane-n30-b150")


def run(seconds: float = 60) -> None:
    networks = families.topohub_networks("topozoo")
    warm_up()
    header = ["Form", "Proven", "Median", "Slowest proven", "Peak memory"]
    print_table([*header, "Open: unreliability, and its lower bound"], _zoo(networks, seconds))
    print_table(
        ["Sites", "Form", "Status", "Time", "Unreliability, and its bound"], _sites(seconds)
    )


def _zoo(networks: dict[str, Instance], seconds: float) -> Iterator[list[str]]:
    for form, in_form in FORMS.items():
        runs = {name: _solve(halfway(in_form(net)), seconds) for name, net in networks.items()}
        results = {name: result for name, (result, _) in runs.items()}
        proven = {name: r.seconds for name, r in results.items() if r.status == "optimal"}
        slowest = sorted(proven, key=proven.__getitem__, reverse=True)[:3]
        yield [
            form,
            f"{len(proven)} of {len(results)}",
            f"{median(result.seconds for result in results.values()):.2g} s",
            ", ".join(f"{name} {proven[name]:.2g} s" for name in slowest),
            f"{max(peak for _, peak in runs.values()):.0f} MB",
            "; ".join(f"{name} {_figures(r)}" for name, r in results.items() if name not in proven),
        ]


def _sites(seconds: float) -> Iterator[list[str]]:
    for name in SITES:
        instance = reliopt.read(REFERENCE / "sites" / f"{name}.json")
        for form, in_form in FORMS.items():
            result, _ = _solve(in_form(instance), seconds)
            yield [name, form, result.status, f"{result.seconds:.2g} s", _figures(result)]


def _solve(instance: Instance, seconds: float) -> tuple[Result, float]:
    result, peak = solve_apart(instance, time_limit=seconds)
    if result.reliability is None or result.reliability > result.bound:
        raise SystemExit(f"{instance}: {result} lacks a design or a valid bound")
    return result, peak


def _figures(result: Result) -> str:
    return f"{result.unreliability:.6g}, {result.unreliability_bound:.6g}"
