"""Where the runs of a batch stand."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from reliopt.errors import SolverError
from reliopt.experiments.manifest import Manifest
from reliopt.experiments.records import FINISHED, STATUSES, read_status
from reliopt.experiments.runs import Run
from reliopt.experiments.slurm.submissions import queue_states
from reliopt.experiments.sources import has_changed
from reliopt.experiments.tables import Table

STATES = (*STATUSES, "running", "queued", "missing", "stale")

_MAX_FAILURES = 10


def read_states(folder: Path, runs: Sequence[Run]) -> list[str]:
    """Each run's status, or its place in Slurm's queue while it has not finished."""
    queued = queue_states(folder)
    statuses = [read_status(folder, run) for run in runs]
    return [
        status if status in FINISHED else queued.get((run.name, run.key), status)
        for run, status in zip(runs, statuses)
    ]


def wait_for_slurm(folder: Path, runs: Sequence[Run], on_change: Callable[[str], None]) -> None:
    """Return when Slurm has none of the runs. It is asked less often as the wait grows long."""
    start, told, num_failures = time.monotonic(), "", 0
    while True:
        try:
            states = read_states(folder, runs)
        except SolverError:
            # A wait of days must outlast a controller that is busy or restarting.
            num_failures += 1
            if not told or num_failures > _MAX_FAILURES:
                raise
        else:
            num_failures = 0
            if "queued" not in states and "running" not in states:
                return
            if describe_states(states) != told:
                on_change(told := describe_states(states))
        time.sleep(min(60, 0.5 + (time.monotonic() - start) / 20))


def status_table(folder: Path, manifest: Manifest, runs: Sequence[Run]) -> Table:
    """A row for each method, and a column for each state that occurs."""
    changed = {name for name, entry in manifest.items() if has_changed(folder, entry)}
    counts: dict[str, Counter[str]] = {}
    for run, state in zip(runs, read_states(folder, runs)):
        counts.setdefault(run.variant, Counter())["stale" if run.name in changed else state] += 1
    states = [state for state in STATES if any(state in count for count in counts.values())]
    return [
        {"method": variant, "runs": count.total(), **{state: count[state] for state in states}}
        for variant, count in counts.items()
    ]


def describe_states(states: Sequence[str]) -> str:
    """Such as `3 optimal, 1 limit`."""
    return ", ".join(f"{states.count(state)} {state}" for state in STATES if state in states)
