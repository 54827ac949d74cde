"""Slurm's commands. A failure of any is an error that quotes it."""

import os
import re
import subprocess
from collections.abc import Sequence
from pathlib import Path

from reliopt.errors import SolverError

_TIMEOUT_SECONDS = 300


def sbatch(script: Path, options: Sequence[str]) -> str:
    """Submit the script from its own folder, and give the job's id."""
    answer = _call("sbatch", "--parsable", *options, script.name, cwd=script.parent)
    job = re.search(r"^(\d+)(;.*)?$", answer, re.MULTILINE)
    if not job:
        raise SolverError(f"sbatch gave no job id, but: {answer.strip() or 'nothing'}")
    return job[1]


def squeue(names: Sequence[str]) -> list[tuple[str, str, int, str]]:
    """Job name, array id, index and state of every task of these jobs that has not ended."""
    answer = _call(
        "squeue",
        "--noheader",
        "--all",
        "--array",
        f"--name={','.join(names)}",
        "--format=%j %F %K %T",
    )
    tasks = re.findall(r"^(\S+) (\d+) (\d+) (\S+)", answer, re.MULTILINE)
    return [(name, job, int(index), state) for name, job, index, state in tasks]


def site_array_size() -> int:
    """The most tasks that the site allows in one array whose indices start at 0."""
    config = _call("scontrol", "show", "config")
    limits = re.findall(r"(?:^MaxArraySize\s*=\s*|\bmax_array_tasks=)(\d+)", config, re.MULTILINE)
    if not limits:
        raise SolverError("`scontrol show config` gives no MaxArraySize; give --array-size")
    size = min(map(int, limits))
    if size == 0:
        raise SolverError("this cluster allows no job arrays: its MaxArraySize is 0")
    return size


def _call(*command: str, cwd: Path | None = None) -> str:
    # A user's SQUEUE_STATES or SQUEUE_PARTITION would hide tasks, which would then be doubled.
    environment = {key: value for key, value in os.environ.items() if not key.startswith("SQUEUE_")}
    try:
        done = subprocess.run(
            command,
            cwd=cwd,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_TIMEOUT_SECONDS,
        )
    except FileNotFoundError:
        raise SolverError(
            f"{command[0]} was not found: --slurm is for a cluster's login node; "
            "on this machine use --jobs N"
        ) from None
    except subprocess.TimeoutExpired:
        raise SolverError(f"{command[0]} gave no answer in {_TIMEOUT_SECONDS} s") from None
    if done.returncode != 0:
        message = " ".join((done.stderr or done.stdout).split()) or f"exit code {done.returncode}"
        raise SolverError(f"{command[0]} failed: {message}")
    return done.stdout
