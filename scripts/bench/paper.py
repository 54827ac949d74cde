"""The paper's four settings: `dp` beside `improved`, the callbacks' share, and start-up."""

import compileall
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import reliopt
from scripts.bench.harness import print_table, references, require_consistent
from scripts.families import REFERENCE


def run() -> None:
    header = ["Setting", "`dp`, median", "`improved` solved", "slowest", "Ratio of totals"]
    print_table([*header, "Nodes a second", "In callbacks"], _settings())
    print_table(["Process", "Median of 21"], _start_up())


def _settings() -> Iterator[list[str]]:
    for size, alpha, limit in ((50, 80, 60), (100, 80, 60), (50, 60, 30), (100, 60, 30)):
        fast, slow = [], []
        for name, instance, optimum in references(f"paper/m{size}-a{alpha}-*"):
            repeats = [reliopt.solve(instance, "dp") for _ in range(5)]
            fast.append(median(result.seconds for result in repeats))
            slow.append(reliopt.solve(instance, "improved", time_limit=limit))
            require_consistent(name, repeats[0], optimum, 0)
            require_consistent(name, slow[-1], optimum, 1e-4)
        total = sum(min(result.seconds, limit) for result in slow)
        yield [
            f"{size} edges, α = {alpha / 100}",
            f"{1000 * median(fast):.1f} ms",
            f"{sum(result.status == 'optimal' for result in slow)} of {len(slow)} in {limit} s",
            f"{max(result.seconds for result in slow):.3g} s",
            f"{total / sum(fast):,.0f}",
            f"{sum(result.stats['nodes'] for result in slow) / total:.0f}",
            f"{100 * sum(result.stats['callback_seconds'] for result in slow) / total:.0f} %",
        ]


def _start_up() -> Iterator[list[str]]:
    compileall.compile_dir(Path(reliopt.__file__).parent, quiet=1)  # as an install does
    solve = [
        Path(sys.executable).with_name("reliopt"),
        "solve",
        REFERENCE / "paper/m100-a60-s0.json",
    ]
    commands = {
        '`python -c "import numpy, click"`': [sys.executable, "-c", "import numpy, click"],
        "`reliopt solve`, 100 edges": list(map(str, solve)),
    }
    seconds: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(21):
        for name, command in commands.items():
            start = time.perf_counter()
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            seconds[name].append(time.perf_counter() - start)
    base = median(next(iter(seconds.values())))
    for name, times in seconds.items():
        yield [name, f"{1000 * median(times):.0f} ms ({median(times) / base:.2f} ×)"]
