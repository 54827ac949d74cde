"""Slurm's commands. A failure of any is an error that quotes it."""

import os
import re
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from reliopt.errors import SolverError

_TIMEOUT_SECONDS = 300  # a busy controller can take minutes to answer
_SUBMIT_LIMIT = re.compile("(Max|Grp)SubmitJob")  # as in AssocMaxSubmitJobLimit


class QueueFull(SolverError):
    """The site's limit on submitted jobs leaves no room for the array."""

    @property
    def is_own(self) -> bool:
        """Whether the limit counts the user's jobs alone, and not a group's."""
        return not re.search("Grp|PerAccount", str(self))


class Listed(NamedTuple):
    """A task in the queue. `name` and `job` are its array's."""

    name: str
    job: str
    task: int
    state: str
    seconds: float  # since it was submitted
    reason: str


def sbatch(script: Path, options: Sequence[str]) -> str:
    """Submit the script from its own folder, and give the job's id."""
    answer = _call("sbatch", "--parsable", *options, script.name, cwd=script.parent)
    job = re.search(r"^(\d+)(;.*)?$", answer, re.MULTILINE)
    if not job:
        raise SolverError(f"sbatch gave no job id, but: {answer.strip() or 'nothing'}")
    return job[1]


def fits(script: Path, options: Sequence[str], size: int) -> bool:
    """Whether the limit on submitted jobs has room for so many tasks. Nothing is submitted."""
    array = f"--array=0-{size - 1}"
    try:
        _call("sbatch", "--test-only", *options, array, script.name, cwd=script.parent)
    except SolverError as error:
        return not isinstance(error, QueueFull)  # a test also fails where a job would only wait
    return True


def squeue(names: Sequence[str]) -> list[Listed]:
    """Every task of these jobs that has not ended."""
    answer = _call(
        "squeue",
        "--noheader",
        "--all",
        "--array",
        f"--name={','.join(names)}",
        "--format=%j %F %K %T %V %r",
    )
    tasks = re.findall(r"^(\S+) (\d+) (\d+) (\S+) (\d+) ?(.*)", answer, re.MULTILINE)
    return [
        Listed(name, job, int(task), state, time.time() - int(submitted), reason)
        for name, job, task, state, submitted, reason in tasks
    ]


def user_has_jobs() -> bool:
    return bool(_call("squeue", "--noheader", "--all", f"--user={os.getuid()}").strip())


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
            env=environment | ({"SLURM_TIME_FORMAT": "%s"} if command[0] == "squeue" else {}),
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
        kind = QueueFull if _SUBMIT_LIMIT.search(message) else SolverError
        raise kind(f"{command[0]} failed: {message}")
    return done.stdout
