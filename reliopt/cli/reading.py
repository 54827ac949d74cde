"""The options and the messages of every command that reads a network."""

import functools
from collections.abc import Callable
from typing import Any

import click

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


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options of `read`. The command gets those that were given as one dict, `reading`."""

    @functools.wraps(command)
    def gathered(*args: Any, **options: Any) -> Any:
        values = {name: options.pop(name) for name in _OPTIONS}
        reading = {name: value for name, value in values.items() if value is not None}
        return command(*args, reading=reading, **options)

    for name, settings in reversed(_OPTIONS.items()):
        click.option("--" + name.replace("_", "-"), name, **settings)(gathered)
    return gathered


def load(path: PathLike, reading: dict[str, Any]) -> Instance:
    """Read the network, and say on standard error how the file was understood."""
    notes: list[str] = []
    instance = read(path, notes=notes, **reading)
    for note in notes:
        click.echo(f"{path}: {note}", err=True)
    return instance
