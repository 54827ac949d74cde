import re

import click
import pytest

from reliopt.cli.main import COMMANDS, cli
from tests.helpers import run


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_is_listed_once(name):
    listed = re.findall(
        r"^  (?:-\w, |--\w+, )?(--[\w-]+)", run(name, "--help").stdout, re.MULTILINE
    )
    options = [p for p in cli.get_command(None, name).params if isinstance(p, click.Option)]
    assert len(listed) == len(set(listed)) == len(options) + 1
    assert all(set(option.opts) & set(listed) for option in options)


def test_the_everyday_options_of_solve_come_first():
    sections = run("solve", "--help").stdout.split("Options:")[1].split("\n\n")
    assert {"--budget", "--target", "--plot", "--save-design"} <= set(sections[0].split())
    assert len(sections[0].splitlines()) <= 12
    assert "--cplex" in sections[-1]
