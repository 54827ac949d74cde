import os
import signal

import pytest

from tests.experiments.support import (
    easy_instances,
    fingerprints,
    finish,
    hard_instance,
    needs_proc,
    reliopt,
    results,
    start,
    wait_for,
    workers,
)

pytestmark = needs_proc

SLOW = ["--method", "without-cuts"]


def test_a_batch_killed_midway_resumes_with_nothing_lost_damaged_or_redone(tmp_path):
    out, easy = tmp_path / "out", easy_instances(tmp_path, 4)
    files = [*easy[:2], hard_instance(tmp_path), *easy[2:]]
    batch = ["batch", *files, *SLOW, "--time-limit", 3, "--out", out]
    process = start(*batch)
    wait_for(lambda: workers(out, '"hard"'))
    process.kill()
    finish(process, -signal.SIGKILL)
    before = fingerprints(out)
    assert len(before) == 2

    assert "3 of 5 runs to do" in reliopt(*batch, "--jobs", 2).stderr
    assert before < fingerprints(out)
    assert sorted(record["status"] for record in results(out).values()) == ["limit"] + 4 * [
        "optimal"
    ]


def test_a_worker_dies_with_its_parent(tmp_path):
    out = tmp_path / "out"
    process = start("batch", hard_instance(tmp_path), *SLOW, "--time-limit", 200, "--out", out)
    wait_for(lambda: workers(out, cpu_seconds=1))
    process.kill()
    finish(process, -signal.SIGKILL)
    wait_for(lambda: not workers(out))
    assert not results(out)


@pytest.mark.parametrize(
    ("number", "cause"), [(signal.SIGKILL, "out of memory"), (signal.SIGSEGV, "Segmentation")]
)
def test_a_dead_worker_is_recorded_and_stops_no_other(tmp_path, number, cause):
    out, files = tmp_path / "out", [hard_instance(tmp_path), *easy_instances(tmp_path, 1)]
    process = start("batch", *files, *SLOW, "--out", out, cwd=tmp_path)
    os.kill(*wait_for(lambda: workers(out, '"hard"')), number)
    finish(process, 1)
    assert results(out)["hard/without-cuts"]["status"] == "failed"
    assert cause in results(out)["hard/without-cuts"]["error"]
    assert results(out)["easy0/without-cuts"]["status"] == "optimal"


@pytest.mark.parametrize(
    ("send", "number"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM)]
)
def test_an_interrupted_batch_keeps_its_incumbent_and_resumes_that_run(tmp_path, send, number):
    out, files = tmp_path / "out", [hard_instance(tmp_path), *easy_instances(tmp_path, 1)]
    batch = ["batch", *files, *SLOW, "--out", out]
    process = start(*batch, start_new_session=True)
    wait_for(lambda: workers(out, cpu_seconds=3))
    send(process.pid, number)
    finish(process, 130)

    (record,) = results(out).values()
    assert record["status"] == "interrupted"
    assert 0 < record["reliability"] <= record["bound"]
    assert "hard/without-cuts" in reliopt(*batch, "--dry-run").stdout
