import pytest
from click.testing import CliRunner

from reliopt import generate, read
from reliopt.cli.main import cli

ARGUMENTS = ["generate", "--edges", "50", "--alpha", "0.6", "--seed", "1"]


def test_the_file_holds_the_seeded_instance(tmp_path):
    CliRunner().invoke(cli, [*ARGUMENTS, "-o", str(tmp_path / "net.json")])
    assert read(tmp_path / "net.json") == generate(50, 0.6, 1)


def test_without_a_file_the_instance_is_printed(tmp_path):
    (tmp_path / "net.json").write_text(CliRunner().invoke(cli, ARGUMENTS).stdout)
    assert read(tmp_path / "net.json") == generate(50, 0.6, 1)


@pytest.mark.parametrize(("option", "value"), [("edges", "0"), ("alpha", "60"), ("seed", "-1")])
def test_a_bad_value_exits_with_2(option, value):
    run = CliRunner().invoke(cli, [*ARGUMENTS, f"--{option}", value])
    assert run.exit_code == 2
    assert f"{option} must be" in run.stderr
