"""What several test modules share."""

import csv
import random
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import networkx as nx
import pytest

from reliopt import Edge, Instance, read

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "tests" / "data" / "reference"
FAULTS = ROOT / "tests" / "data" / "faults"
COMMAND = [sys.executable, "-m", "reliopt"]


def references(pattern):
    """Parameters (instance file, its row of expected.csv), for the files that match."""
    with open(REFERENCE / "expected.csv") as file:
        rows = [row for row in csv.DictReader(file) if Path(row["file"]).match(pattern)]
    assert rows
    return [pytest.param(REFERENCE / row["file"], row, id=row["file"]) for row in rows]


def reference(name):
    return read(REFERENCE / f"{name}.json")


def network(graph, p=None, seed=0):
    """A NetworkX graph with one p for all edges, or with random p and costs."""
    draw = random.Random(seed)
    edges = [
        Edge(f"e{index}", str(u), str(v), p)
        if p
        else Edge(f"e{index}", str(u), str(v), draw.uniform(0.7, 1), cost=draw.uniform(1, 9))
        for index, (u, v) in enumerate(graph.edges())
    ]
    return Instance(edges)


def wide_instance():
    """Can be evaluated in a moment, but not solved in minutes."""
    return replace(network(nx.complete_graph(10)), max_edges=22)


def run(*arguments, **settings):
    settings = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | settings
    done = subprocess.run([*COMMAND, *map(str, arguments)], timeout=120, **settings)
    assert "Traceback" not in str(done.stderr)
    return done
