"""Submitting a batch's runs as arrays, as many as the site takes."""

import bisect
import os
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path

from reliopt.errors import SolverError
from reliopt.experiments.runs import Run
from reliopt.experiments.slurm.arrays import Array, make_array, script, tasks_path
from reliopt.experiments.slurm.commands import QueueFull, fits, sbatch, site_array_size
from reliopt.experiments.slurm.queue import read_queue
from reliopt.experiments.slurm.resources import Resources
from reliopt.files import to_json, write_atomically


class Submitter:
    """`backlog` has the runs that Slurm has yet to take, and `refusal` says why it did not."""

    def __init__(
        self,
        folder: Path,
        runs: Sequence[Run],
        resources: Resources,
        on_submit: Callable[[Array, str], None],
    ) -> None:
        self.backlog = list(runs)
        self.refusal: QueueFull | None = None
        self._folder, self._resources, self._on_submit = folder, resources, on_submit
        self._has_submitted = False

    def submit(self) -> None:
        """Submit from the backlog until it is empty or the site's limit on jobs is reached."""
        if not self.backlog:
            return
        size = self._resources.array_size or site_array_size()
        # Slurm limits the running tasks of each array alone, so an array waits for the earlier.
        in_turn = self._resources.concurrency is not None
        tasks = read_queue(self._folder) if in_turn else []
        earlier = sorted({task.job for task in tasks if task.job})
        while self.backlog and size:
            array = make_array(self._folder, self.backlog[:size], self._resources)
            # Given again on the command line, where SBATCH_* variables cannot override them.
            options = [*array.options, *self._resources.waiting_for(earlier if in_turn else [])]
            path = self._write(array)
            try:
                job = sbatch(path, options)
            except QueueFull as refusal:
                self.refusal, size = refusal, _room(path, options, len(array.runs))
                path.unlink()
                tasks_path(self._folder, array.name).unlink()
                continue
            except SolverError as error:
                if not self._has_submitted:
                    raise
                raise SolverError(
                    f"{error}. The earlier arrays are queued; the same command submits the rest"
                ) from error
            del self.backlog[:size]
            self._has_submitted = True
            earlier.append(job)
            self._on_submit(array, job)

    def _write(self, array: Array) -> Path:
        """Written first: if this process dies after sbatch, the job is still found by its name."""
        tasks = tasks_path(self._folder, array.name)
        tasks.parent.mkdir(exist_ok=True)
        write_atomically(tasks, to_json([asdict(run) for run in array.runs]))
        write_atomically(tasks.with_suffix(".sh"), os.fsencode(script(self._folder, array)))
        return tasks.with_suffix(".sh")


def _room(path: Path, options: Sequence[str], refused: int) -> int:
    """The most tasks that Slurm would take now. It is mostly none, which one question settles."""
    if not fits(path, options, 1):
        return 0
    return bisect.bisect(range(1, refused), False, key=lambda size: not fits(path, options, size))
