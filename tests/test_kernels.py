import os
import subprocess
import sys

import pytest

from tests.helpers import ROOT

HELPER = """
from reliopt.kernels import kernel

@kernel
def term(x):
    return {} * x
"""
PROGRAM = """
import sys, time
import numpy as np
from helper import term
from reliopt.kernels import clock, compiled, kernel

@kernel
def total(values):
    result = 0.0
    for value in values:
        result += term(value)
    return result

def check(_):
    if "stop" in sys.argv and "numba" in sys.modules:
        raise LookupError("stopped")

plain = total(np.arange(4.0))
assert "numba" not in sys.modules
fast = compiled(total, check)(np.arange(4.0))
print(plain, fast, time.perf_counter() - clock() > 0.01)
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    (tmp_path / "helper.py").write_text(HELPER.format(2))

    def start(*arguments, cache=tmp_path / "cache"):
        command = [sys.executable, "-B", tmp_path / "program.py", *arguments]
        env = os.environ | {"RELIOPT_CACHE": str(cache), "PYTHONPATH": str(ROOT)}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(command, env=env, text=True, **pipes)

    return start


def test_one_of_several_processes_compiles_and_a_changed_helper_is_compiled_anew(start, tmp_path):
    outputs = [process.communicate() for process in [start(), start()]]
    assert [out.split()[:2] for out, _ in outputs] == [["12.0", "12.0"]] * 2
    assert sum("Compiling" in err for _, err in outputs) == 1
    (tmp_path / "helper.py").write_text(HELPER.format(3))
    assert start().communicate()[0] == "18.0 18.0 True\n"


def test_a_cache_that_cannot_be_written_is_done_without(start, tmp_path):
    assert start(cache=tmp_path / "program.py" / "cache").communicate()[0] == "12.0 12.0 True\n"


def test_a_compilation_can_be_abandoned(start):
    assert start("stop").communicate()[1].endswith("LookupError: stopped\n")
