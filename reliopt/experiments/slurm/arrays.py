"""Splitting runs into job arrays, and the script of each."""

import os
import shlex
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from reliopt.errors import InputError
from reliopt.experiments.runs import Run
from reliopt.experiments.slurm.resources import Resources


@dataclass(frozen=True)
class Array:
    """A job array whose task i does `runs[i]`. Its name is unique, and is the job's."""

    name: str
    runs: Sequence[Run]
    options: Sequence[str]


def split_into_arrays(
    folder: Path, runs: Sequence[Run], resources: Resources, size: int
) -> list[Array]:
    """Arrays of at most `size` tasks. Each counts from 0, as Slurm limits the index itself."""
    logs = _log_folder(folder)
    token = os.urandom(4).hex()
    throttle = f"%{resources.concurrency}" if resources.concurrency else ""
    arrays = []
    for start in range(0, len(runs), size):
        name, part = f"reliopt-{token}-{start // size}", runs[start : start + size]
        options = [
            f"--job-name={name}",
            f"--array=0-{len(part) - 1}{throttle}",
            f"--output={logs}/{name}-%a.log",
            "--open-mode=append",
            *resources.options(part[0].parameters),
        ]
        arrays.append(Array(name, part, options))
    return arrays


def script(folder: Path, array: Array) -> str:
    """The batch script. It holds no instance's name: a task looks its run up by index."""
    task = [sys.executable, "-m", "reliopt.experiments.slurm.task", str(folder.resolve())]
    lines = [
        "#!/bin/sh",
        *(f"#SBATCH {shlex.quote(option)}" for option in array.options),
        "export PYTHONSAFEPATH=1",
        f'exec {shlex.join([*task, array.name])} "$SLURM_ARRAY_TASK_ID"',
    ]
    return "\n".join(lines) + "\n"


def array_folder(folder: Path) -> Path:
    """Where a batch keeps its scripts, task lists and logs."""
    return folder / "slurm"


def _log_folder(folder: Path) -> str:
    """The folder as a file pattern of Slurm's, where % is special and a backslash has no escape."""
    path = str(array_folder(folder.resolve()))
    if "\\" in path or "\n" in path or "\r" in path:
        raise InputError(f"{folder}: Slurm cannot log to a path with a backslash or a line break")
    return path.replace("%", "%%")
