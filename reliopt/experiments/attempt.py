"""A worker process as its parent sees it: started, perhaps stopped, and its outcome stored."""

import json
import os
import signal
import subprocess
import tempfile
import time
from dataclasses import asdict
from pathlib import Path

from reliopt.experiments.launching import python_command
from reliopt.experiments.provenance import provenance
from reliopt.experiments.records import Record, failure, log_path, write_record
from reliopt.experiments.runs import Run

# Windows has no SIGHUP, and must still be able to import this for `reliopt --help`.
STOP_SIGNALS = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP")]


class Attempt:
    """Starts a worker for the run."""

    def __init__(self, folder: Path, run: Run) -> None:
        self.run = run
        self._folder = folder
        self._provenance = provenance(run)
        self._start = time.monotonic()
        self._log = log_path(folder, run)
        self._log.parent.mkdir(parents=True, exist_ok=True)
        self._answer = tempfile.TemporaryFile()  # noqa: SIM115
        descriptor = self._answer.fileno()
        arguments = [str(folder), json.dumps(asdict(run)), str(descriptor)]
        threads = str(run.parameters.get("threads", 1))
        with open(self._log, "wb") as log:
            self.process = subprocess.Popen(
                [*python_command("reliopt.experiments.worker"), *arguments],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                pass_fds=[descriptor],
                env={"OMP_NUM_THREADS": threads, **os.environ, "PYTHONFAULTHANDLER": "1"},
            )

    def finish(self, was_stopped: bool) -> Record | None:
        """Store what the ended worker left. One that was stopped before it had anything is none."""
        self._answer.seek(0)
        try:
            result = json.load(self._answer)
        except ValueError:
            if was_stopped or -self.process.returncode in STOP_SIGNALS:
                return None
            result = failure(self.run, self._cause(), time.monotonic() - self._start)
        finally:
            self.close()
        record = {**result, **self._provenance}
        write_record(self._folder, self.run, record)
        return record

    def close(self) -> None:
        """End the worker if it is still there, and leave no empty log."""
        self.process.kill()
        self.process.communicate()
        self._answer.close()
        if self._log.exists() and not self._log.stat().st_size:
            self._log.unlink()

    def _cause(self) -> str:
        code = self.process.returncode
        if code == -signal.SIGKILL:
            return "killed by SIGKILL, which is how the system ends a process that is out of memory"
        if code < 0:
            return f"crashed: {signal.strsignal(-code)}; see {self._log.name}"
        lines = self._log.read_text(errors="replace").strip().splitlines() or ["no message"]
        return f"crashed with exit code {code}: {lines[-1][:200]}; see {self._log.name}"
