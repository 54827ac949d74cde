"""Reading a network from a file of any format."""

from reliopt.attributes.choices import Choices
from reliopt.files import PathLike
from reliopt.formats.decoding import naming, read_text
from reliopt.formats.instance_json import instance_from
from reliopt.formats.json_text import parse_json
from reliopt.instance import Instance


def read(
    path: PathLike,
    *,
    p: float | None = None,
    p_attr: str | None = None,
    q_attr: str | None = None,
    cost_attr: str | None = None,
    encoding: str | None = None,
    notes: list[str] | None = None,
) -> Instance:
    """Read a network."""
    choices = Choices(p, p_attr, q_attr, cost_attr)
    with naming(path):
        text = read_text(path, encoding, [] if notes is None else notes)
        return instance_from(parse_json(text), choices)
