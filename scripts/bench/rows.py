"""Any linear rows: `lagrangian` beside `improved` and `scip`, and on larger instances."""

from collections.abc import Iterator

import reliopt
from reliopt.methods.table import METHODS
from scripts import families
from scripts.bench.harness import outcome, print_table, references, require_consistent

SECONDS = 60
GAPS = {name: METHODS[name].default_gap for name in ("lagrangian", "improved", "scip")}
FAMILIES = {
    "Budgets and conflicts": families.budgets_and_conflicts,
    "Degree limits": families.degree_limits,
}


def run() -> None:
    print_table(["Instance", *(f"`{method}`" for method in GAPS)], _references())
    print_table(["Family", "Edges", "Seed 1", "Seed 2"], _larger())


def _references() -> Iterator[list[str]]:
    for name, instance, optimum in references("rows/*"):
        results = [reliopt.solve(instance, method, time_limit=SECONDS) for method in GAPS]
        for result in results:
            require_consistent(name, result, optimum, GAPS[result.method])
        yield [name, *map(outcome, results)]


def _larger() -> Iterator[list[str]]:
    for name, family in FAMILIES.items():
        for size in (300, 900):
            results = (reliopt.solve(family(size, seed), time_limit=SECONDS) for seed in (1, 2))
            yield [name, str(size), *map(outcome, results)]
