"""The options and the messages of every command that reads a network."""

from typing import Any

import click

from reliopt.cli.gathering import gathered
from reliopt.cli.output import tell
from reliopt.files import PathLike
from reliopt.formats import read
from reliopt.instance import Instance

_OPTIONS: dict[str, dict[str, Any]] = {
    "p": {"type": float, "metavar": "VALUE", "help": "Probability for links that have none."},
    "p_attr": {"metavar": "NAME", "help": "Column or attribute with the chance that a link works."},
    "q_attr": {"metavar": "NAME", "help": "Column or attribute with the chance that it fails."},
    "cost_attr": {"metavar": "NAME", "help": "Column or attribute with its cost, such as dist."},
    "encoding": {"metavar": "NAME", "help": "Text encoding of the file, such as cp1250."},
}

reading_options = gathered(
    "reading",
    {
        name: click.option("--" + name.replace("_", "-"), name, **settings)
        for name, settings in _OPTIONS.items()
    },
)


def load(path: PathLike, reading: dict[str, Any]) -> Instance:
    """Read the network, and say on standard error how the file was understood."""
    notes: list[str] = []
    instance = read(path, notes=notes, **reading)
    for note in notes:
        tell(note, f"{path}: ")
    return instance
