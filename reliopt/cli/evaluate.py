"""`reliopt evaluate`."""

from typing import Any

import click

from reliopt.cli.evaluation_text import evaluation_text
from reliopt.cli.output import deliver, json_option
from reliopt.cli.reading_options import load, reading_options
from reliopt.files import to_json
from reliopt.formats import read_design
from reliopt.formats.decoding import naming
from reliopt.tasks.evaluate import evaluate


@click.command("evaluate")
@click.argument("file")
@click.option("--design", metavar="RESULT.json", help="Evaluate only this result's edges.")
@click.option("--importance", is_flag=True, help="Rank the links by how much depends on them.")
@reading_options
@json_option
def command(
    file: str, design: str | None, importance: bool, reading: dict[str, Any], as_json: bool
) -> None:
    """Compute the exact probability that the network stays connected.

    \b
    Example:
      reliopt evaluate instances/campus.csv --importance
    """
    instance = load(file, reading)
    selected = None if design is None else read_design(design)
    with naming(file if design is None else f"{file} with {design}"):
        evaluation = evaluate(instance, selected, importance=importance)
    deliver(to_json(evaluation.to_dict()) if as_json else evaluation_text(evaluation), [])
