"""Submitting a batch's arrays, and finding their tasks in the queue."""

import json
import os
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from reliopt.errors import InputError, SolverError
from reliopt.experiments.runs import Run
from reliopt.experiments.slurm.arrays import Array, array_folder, script
from reliopt.experiments.slurm.commands import sbatch, squeue
from reliopt.files import to_json, write_atomically


@dataclass(frozen=True)
class _Task:
    """A run in Slurm's hands. `state` is `queued` or `running`."""

    run: Run
    job: str
    state: str


def submit(folder: Path, arrays: Sequence[Array], in_turn: bool) -> Iterator[tuple[Array, str]]:
    """Submit each array, and give it with its job id.

    Slurm limits the running tasks of each array alone. With `in_turn` an array waits for the
    batch's earlier ones, so that the limit holds for them all.
    """
    earlier = sorted({task.job for task in _queued_tasks(folder)}) if in_turn else []
    for array in arrays:
        tasks = _tasks_path(folder, array.name)
        tasks.parent.mkdir(exist_ok=True)
        # Written first: if this process dies after sbatch, the job is still found by its name.
        write_atomically(tasks, to_json([asdict(run) for run in array.runs]))
        write_atomically(tasks.with_suffix(".sh"), os.fsencode(script(folder, array)))
        # Given again on the command line, where SBATCH_* variables cannot override them.
        options = list(array.options)
        if in_turn and earlier:
            options.append(f"--dependency=afterany:{':'.join(earlier)}")
        try:
            job = sbatch(tasks.with_suffix(".sh"), options)
        except SolverError as error:
            if array is arrays[0]:
                raise
            raise SolverError(
                f"{error}. The earlier arrays are queued; the same command submits the rest"
            ) from error
        earlier.append(job)
        yield array, job


def queue_states(folder: Path) -> dict[tuple[str, str], str]:
    """`queued` or `running`, by the name and key of each run that Slurm has."""
    return {(task.run.name, task.run.key): task.state for task in _queued_tasks(folder)}


def read_tasks(folder: Path, name: str) -> list[Run]:
    """The runs of the array of this name, by index."""
    path = _tasks_path(folder, name)
    try:
        return [Run(**fields) for fields in json.loads(path.read_bytes())]
    except (ValueError, TypeError) as error:
        raise InputError(f"{path}: the file is damaged") from error


def _queued_tasks(folder: Path) -> list[_Task]:
    """The batch's tasks that have not ended. A copy of the folder away from Slurm has none."""
    names = [path.stem for path in array_folder(folder).glob("reliopt-*.tasks")]
    if not names or not shutil.which("squeue"):
        return []
    listed = squeue(names)
    runs = {name: read_tasks(folder, name) for name in {task[0] for task in listed}}
    return [
        _Task(runs[name][index], job, "queued" if state == "PENDING" else "running")
        for name, job, index, state in listed
    ]


def _tasks_path(folder: Path, name: str) -> Path:
    return array_folder(folder) / f"{name}.tasks"
