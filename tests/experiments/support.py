"""Driving `reliopt batch` and `reliopt report` as a user does."""

import contextlib
import csv
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from reliopt import formats, generate

ROOT = Path(__file__).parents[2]

needs_proc = pytest.mark.skipif(sys.platform != "linux", reason="watches workers through /proc")
_skip_without_slurm = pytest.mark.skipif(
    os.environ.get("RELIOPT_TEST_SLURM", "unset") != os.environ.get("SLURM_CONF"),
    reason="needs the scratch Slurm cluster: run the tests under .ci/slurm",
)
needs_accounts = pytest.mark.skipif(
    not shutil.which("slurmdbd") or not shutil.which("mariadbd"),
    reason="the scratch cluster enforces limits only with slurmdbd and mariadb-server",
)


def needs_slurm(test):
    """There is one cluster, so these tests run one after another."""
    return pytest.mark.xdist_group("slurm")(_skip_without_slurm(test))


def start(*arguments, **settings):
    return subprocess.Popen(
        [sys.executable, "-m", "reliopt", *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **settings,
    )


def finish(process, code=0):
    try:
        stdout, stderr = process.communicate(timeout=300)
    finally:
        process.kill()
    assert process.returncode == code, stdout + stderr
    assert "Traceback" not in stderr
    return subprocess.CompletedProcess(process.args, code, stdout, stderr)


def reliopt(*arguments, code=0, **settings):
    return finish(start(*arguments, **settings), code)


def write_instance(path, edges=10, alpha=0.9, seed=1):
    path.parent.mkdir(parents=True, exist_ok=True)
    formats.write(generate(edges, alpha, seed), path)
    return path


def easy_instances(folder, count):
    return [write_instance(folder / f"easy{seed}.json", seed=seed) for seed in range(count)]


def hard_instance(folder):
    """`without-cuts` does not solve it in hours."""
    return write_instance(folder / "hard.json", edges=100, alpha=0.6, seed=1)


def results(out):
    """Every result file, by `instance/method`."""
    return {
        f"{path.parent.name}/{path.stem}": json.loads(path.read_text())
        for path in out.rglob("*.json")
    }


def fingerprints(out):
    """A result that is written again has another fingerprint, even with the same content."""
    return {(path, path.stat().st_mtime_ns, path.read_bytes()) for path in out.rglob("*.json")}


def read_csv(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return value


def workers(out, name="", cpu_seconds=0):
    """Process ids of this batch's workers on the instance `name` that have computed so long."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            words = (process / "cmdline").read_bytes().decode(errors="replace").split("\0")
            if words[3:4] == [str(out)] and "experiments.worker" in words[2] and name in words[4]:
                ticks = int((process / "stat").read_text().rpartition(")")[2].split()[11])
                if ticks >= cpu_seconds * os.sysconf("SC_CLK_TCK"):
                    found.append(int(process.name))
    return found
