"""What other platforms lack, taken away here."""

import subprocess
import sys

import pytest

from reliopt.cli.main import COMMANDS
from tests.helpers import ROOT

LIKE_WINDOWS = """
import enum, signal
del signal.SIGHUP, signal.SIGKILL
signal.Signals = enum.IntEnum("Signals", {"SIGINT": 2, "SIGTERM": 15})
sys.modules.update(fcntl=None, resource=None)
"""
WITHOUT_CPLEX = "sys.modules.update(cplex=None, docplex=None)"


def run_after(change, *arguments):
    code = f"import sys\n{change}\nfrom reliopt.cli.main import main\nmain()"
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_help_needs_nothing_that_windows_lacks():
    done = run_after(LIKE_WINDOWS, "--help")
    assert all(name in done.stdout for name in COMMANDS), done.stderr


@pytest.mark.parametrize(("method", "code"), [("auto", 0), ("improved", 1)])
def test_only_the_papers_methods_need_cplex(method, code):
    done = run_after(WITHOUT_CPLEX, "solve", ROOT / "instances/ring.json", "--method", method)
    assert done.returncode == code
    assert ("CPLEX cannot be loaded" in done.stderr) == bool(code)
