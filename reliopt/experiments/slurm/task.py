"""What an array's task executes: `python -m reliopt.experiments.slurm.task FOLDER ARRAY INDEX`."""

import contextlib
import sys
from pathlib import Path

from reliopt.experiments.manifest import is_current, load_manifest
from reliopt.experiments.pool import run_all
from reliopt.experiments.records import FINISHED, read_status
from reliopt.experiments.slurm.submissions import read_tasks


def main() -> int:
    """The exit code tells Slurm's accounting whether the run finished."""
    folder = Path(sys.argv[1])
    run = read_tasks(folder, sys.argv[2])[int(sys.argv[3])]
    if not is_current(load_manifest(folder), run):
        print(f"{run.label}: skipped, as the batch has changed since it was submitted")
        return 0
    if read_status(folder, run) not in FINISHED:
        with contextlib.suppress(KeyboardInterrupt):
            run_all(folder, [run], jobs=1, on_record=lambda *_: None)
    status = read_status(folder, run)
    print(f"{run.label}: {status}")
    return 0 if status in FINISHED else 1


if __name__ == "__main__":
    sys.exit(main())
