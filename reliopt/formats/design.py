"""The design in a result file."""

from reliopt.elements import as_name, shown
from reliopt.errors import InputError
from reliopt.files import PathLike
from reliopt.formats.decoding import naming, read_text
from reliopt.formats.syntax.json_text import check_version, parse_json
from reliopt.result import FORMAT_VERSION


def read_design(path: PathLike) -> list[str]:
    """The ids of the edges that a result selects."""
    with naming(path):
        result = parse_json(read_text(path, None, []))
        if "selected" not in result:
            raise InputError("not a result of `reliopt solve`: the key 'selected' is missing")
        check_version(result, FORMAT_VERSION)
        selected = result["selected"]
        if selected is None:
            raise InputError(
                f"the result has no design: its status is {shown(result.get('status'))}"
            )
        if not isinstance(selected, list):
            raise InputError(f"selected must be a list of edge ids, not {shown(selected)}")
        return [as_name(edge, f"selected[{index}]") for index, edge in enumerate(selected)]
