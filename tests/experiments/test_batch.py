import json
import shutil
from dataclasses import replace

import pytest
from click.testing import CliRunner

from reliopt import Node, Risk, evaluate, formats, generate
from reliopt.cli.main import cli
from reliopt.errors import InputError
from reliopt.experiments.lock import locked
from reliopt.experiments.manifest import current_runs, load_manifest
from reliopt.experiments.records import read_record
from reliopt.experiments.runs import instance_hash, parameter_sets
from reliopt.experiments.sources import has_changed, load_copy
from reliopt.tasks.solve import solve
from tests.experiments.support import (
    ROOT,
    easy_instances,
    fingerprints,
    reliopt,
    results,
    write_instance,
)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def net(tmp_path):
    return write_instance(tmp_path / "net.json")


def test_each_run_leaves_one_result_with_its_record(tmp_path, out):
    files = easy_instances(tmp_path, 2)
    methods = ["--method", "dp", "--method", "improved"]
    done = reliopt("batch", *files, *methods, "--time-limit", 60, "--jobs", 2, "--out", out)

    assert set(results(out)) == {"easy0/dp", "easy0/improved", "easy1/dp", "easy1/improved"}
    instance, record = formats.read(files[1]), results(out)["easy1/improved"]
    expected = solve(instance, "dp").to_dict()
    assert record.keys() >= expected.keys()
    assert record["reliability"] == pytest.approx(expected["reliability"], rel=1e-4)
    assert record["parameters"] == {"method": "improved", "time_limit": 60}
    assert record["instance"]["sha256"] == instance_hash(instance)
    assert record["versions"].keys() >= {"reliopt", "python", "cplex"}
    assert record["host"]["name"]
    assert "[4/4]" in done.stderr


def test_a_second_call_does_only_what_is_missing(tmp_path, out):
    files = easy_instances(tmp_path, 2)
    reliopt("batch", files[0], "--method", "dp", "--out", out)
    before = fingerprints(out)
    done = reliopt("batch", *files, "--method", "dp", "--out", out)
    assert "1 of 2 runs to do" in done.stderr
    assert before < fingerprints(out)


def test_other_parameters_replace_a_result_which_comes_back_with_its_own(net, out):
    batch = ["batch", net, "--method", "dp", "--out", out]
    reliopt(*batch, "--time-limit", 50)
    first = fingerprints(out)
    reliopt(*batch, "--time-limit", 60)
    assert [record["parameters"]["time_limit"] for record in results(out).values()] == [60]
    reliopt(*batch, "--time-limit", 50)
    assert fingerprints(out) == first


def test_a_changed_instance_outdates_the_results_of_every_method(net, out):
    reliopt("batch", net, "--method", "dp", "--method", "auto", "--out", out)
    write_instance(net, seed=2)
    assert "stale" in reliopt("batch", "--status", "--out", out).stdout
    reliopt("batch", net, "--method", "dp", "--out", out)
    assert list(results(out)) == ["net/dp"]
    assert results(out)["net/dp"]["instance"]["sha256"] == instance_hash(formats.read(net))
    assert len(list(out.glob("superseded/net/*.result"))) == 2


def test_limits_on_the_command_line_are_part_of_the_instance(net, out):
    reliopt("batch", net, "--method", "dp", "--out", out)
    reliopt("batch", net, "--method", "dp", "--max-edges", 1, "--out", out)
    assert results(out)["net/dp"]["status"] == "infeasible"


def test_the_layout_of_a_file_is_not_part_of_the_instance(net, out):
    reliopt("batch", net, "--method", "dp", "--out", out)
    net.write_text(json.dumps({**json.loads(net.read_text()), "name": "other"}, indent=4))
    assert "0 of 1 runs" in reliopt("batch", net, "--method", "dp", "--out", out).stderr


def test_files_of_one_name_do_not_collide(tmp_path, out):
    files = [write_instance(tmp_path / str(seed) / "net.json", seed=seed) for seed in (1, 2)]
    for file in files:
        reliopt("batch", file, "--method", "dp", "--out", out)
    hashes = {record["instance"]["sha256"] for record in results(out).values()}
    assert hashes == {instance_hash(formats.read(file)) for file in files}
    assert "0 of 2" in reliopt("batch", *files[::-1], "--method", "dp", "--out", out).stderr


def test_only_result_files_end_in_json_whatever_the_instances_are_called(tmp_path, out):
    files = [write_instance(tmp_path / name) for name in ("a.json.json", ".json", "a '$b\".json")]
    reliopt("batch", *files, "--method", "dp", "--jobs", 2, "--out", out)
    assert [record["status"] for record in results(out).values()] == ["optimal"] * 3


def test_a_moved_folder_resumes(net, out, tmp_path):
    reliopt("batch", net, "--method", "dp", "--out", out)
    moved = shutil.move(out, tmp_path / "a" / "b")
    assert "0 of 1 runs" in reliopt("batch", net, "--method", "dp", "--out", moved).stderr


def test_a_damaged_result_is_done_again(net, out):
    reliopt("batch", net, "--method", "dp", "--out", out)
    (out / "runs/net/dp.json").write_text('{"status": "optimal"}')
    reliopt("batch", net, "--method", "dp", "--out", out)
    assert results(out)["net/dp"]["selected"]


def test_a_lost_manifest_loses_no_result(net, out):
    reliopt("batch", net, "--method", "dp", "--out", out)
    (out / "batch.manifest").write_text("{")
    assert "damaged" in reliopt("batch", net, "--method", "dp", "--out", out, code=2).stderr
    (out / "batch.manifest").unlink()
    assert "0 of 1 runs" in reliopt("batch", net, "--method", "dp", "--out", out).stderr


def test_a_refused_run_is_recorded_and_repeated_only_on_request(tmp_path, net, out):
    k4 = tmp_path / "k4.json"
    edges = [{"u": u, "v": v, "p": 0.9} for u, v in ("ab", "ac", "ad", "bc", "bd", "cd")]
    k4.write_text(json.dumps({"edges": edges}))
    batch = ["batch", k4, net, "--method", "improved", "--out", out]
    reliopt(*batch, code=1)
    assert [results(out)[f"{name}/improved"]["status"] for name in ("k4", "net")] == [
        "failed",
        "optimal",
    ]
    assert "0 of 2 runs" in reliopt(*batch, "--allow-failures").stderr
    assert "1 of 2 runs" in reliopt(*batch, "--retry-failed", "--dry-run").stderr


def test_a_second_batch_in_a_busy_folder_is_refused(net, out):
    with locked(out):
        assert "at work" in reliopt("batch", net, "--method", "dp", "--out", out, code=2).stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "--method"),
        (["--method", "dp", "nowhere.json"], "nowhere.json"),
        (["--method", "dp", "--time-limit", "-1"], "time limit"),
        (["--method", "dp", "--partition", "main"], "needs --slurm"),
        (["--method", "dp", "--slurm", "--jobs", "2"], "--concurrency"),
        (["--method", "dp", "--slurm", "--time", "1", "--time-limit", "60"], "must be longer"),
    ],
)
def test_a_bad_request_is_refused_before_anything_is_written(net, out, arguments, message):
    assert message in reliopt("batch", net, *arguments, "--out", out, code=2).stderr
    assert not out.exists()


def test_cplex_settings_go_only_to_the_methods_that_have_them():
    assert parameter_sets(["dp", "envelope"], {"relaxation": True, "threads": 1}) == [
        {"method": "dp"},
        {"method": "envelope", "relaxation": True},
    ]


def test_cplex_settings_that_no_method_has_are_refused():
    with pytest.raises(InputError, match="--relaxation"):
        parameter_sets(["dp"], {"relaxation": True})


def test_the_hash_tells_limits_apart():
    assert instance_hash(generate(10, 0.8)) != instance_hash(generate(10, 0.9))


def test_workers_import_nothing_from_the_current_folder(tmp_path, net, out, monkeypatch):
    (tmp_path / "json.py").write_text("raise SystemExit('the wrong json')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONSAFEPATH", raising=False)
    done = CliRunner().invoke(cli, ["batch", str(net), "--method", "dp", "--out", str(out)])
    assert done.exit_code == 0, done.output


def test_the_hash_covers_what_fails_and_what_must_stay_connected(tmp_path):
    plain = generate(6)
    a, b = (node.id for node in plain.nodes[:2])
    changes = [
        {},
        {"terminals": [a]},
        {"terminals": [a, b]},
        {"survivors": True},
        {"nodes": [Node(a, q=0.1)]},
        {"nodes": [Node(b, q=0.1)]},
        {"nodes": [Node(b, q=1e-20)]},
        {"nodes": [Node(b, q=2e-20)]},
        {"risks": [Risk("r", q=0.1, edges=["e0"])]},
        {"risks": [Risk("r", q=0.2, edges=["e0"])]},
        {"risks": [Risk("r", q=0.1, edges=["e1"])]},
        {"risks": [Risk("r", q=0.1, edges=["e0"], nodes=[a])]},
    ]
    instances = [replace(plain, **change) for change in changes]
    assert len(set(map(instance_hash, instances))) == len(changes)
    assert instance_hash(replace(plain, terminals=[b, a])) == instance_hash(instances[2])
    for instance in instances:
        formats.write(instance, tmp_path / "copy.instance")
        assert instance_hash(formats.read(tmp_path / "copy.instance")) == instance_hash(instance)


def test_the_seed_is_a_parameter_unless_it_is_the_default(net, out):
    assert parameter_sets(["dp"], {"seed": 0}) == [{"method": "dp"}]
    reliopt("batch", net, "--method", "dp", "--seed", 7, "--out", out)
    record = results(out)["net/dp"]
    assert (record["status"], record["parameters"]) == ("optimal", {"method": "dp", "seed": 7})


def test_tables_of_nodes_and_risks_are_part_of_the_source(tmp_path):
    tables = {
        "links.csv": "id,from,to,p,duct\nab,A,B,0.9,d\nac,A,C,0.9,d\nbc,B,C,0.9,\n",
        "nodes.csv": "name,q\nC,0.5\n",
        "risks.csv": "id,q\nd,0.25\n",
    }
    (tmp_path / "here").mkdir()
    for name, text in tables.items():
        (tmp_path / "here" / name).write_text(text)
    batch = ["batch", "links.csv", "--nodes", "nodes.csv", "--risks", "risks.csv", "--out", "out"]
    batch += ["--risk-attr", "duct", "--terminal", "A", "--terminal", "B", "--method", "dp"]
    reliopt(*batch, cwd=tmp_path / "here")

    moved = (tmp_path / "here").rename(tmp_path / "moved")
    manifest = load_manifest(moved / "out")
    reliability = evaluate(load_copy(moved / "out", *current_runs(manifest))).reliability
    assert reliability == pytest.approx(0.75 * (1 - 0.1 * (1 - 0.5 * 0.81)))
    (entry,) = manifest.values()
    assert not has_changed(moved / "out", entry)
    for name in ("nodes.csv", "risks.csv"):
        (moved / name).write_text(tables[name].replace("5", "1"))
        assert has_changed(moved / "out", entry)
        (moved / name).write_text(tables[name])


def test_a_stored_batch_of_a_version_2_instance_opens_whole():
    folder = ROOT / "tests/data/release-2/batch"
    (run,) = current_runs(load_manifest(folder))
    instance = load_copy(folder, run)  # which checks the hash
    assert instance.failure_model == ("terminals", "nodes", "survivors", "risks")
    record = read_record(folder, run)
    assert record["status"] == "optimal"
    value = evaluate(instance, record["selected"]).unreliability
    assert record["unreliability"] == pytest.approx(value, rel=1e-12)
