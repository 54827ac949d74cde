"""The sites whose optimum is not known, on two more seeds."""

from scripts import families
from scripts.bench import sites
from scripts.bench.harness import print_table


def run() -> None:
    sites.warm_up()
    names = families.site_names("best known")
    for seed in (1, 2):
        print_table(
            [f"Seed {seed}", *sites.HEADER, "Of the reference"], sites.references(seed, names)
        )
