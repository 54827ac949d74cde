"""The several costs of an SNDlib link, and which of them is the cost of having the link."""

from collections.abc import Sequence

from reliopt.errors import InputError
from reliopt.formats.attributes.raw import RawNetwork
from reliopt.phrases import shown
from reliopt.validation import as_number


def link_data(
    place: str, capacity: str, routing: str, setup: str, modules: Sequence[str]
) -> dict[str, float]:
    """A link's attributes. `module_cost` is that of its cheapest module, or 0 if it has none."""
    return {
        "pre_installed_capacity": _number(place, capacity),
        "routing_cost": _number(place, routing),
        "setup_cost": _number(place, setup),
        "module_cost": min((_number(place, cost) for cost in modules), default=0.0),
    }


def default_cost(raw: RawNetwork) -> str | None:
    """Many networks have no setup costs, and charge for a link through its modules only."""
    for name in ("setup_cost", "module_cost"):
        if any(link.data[name] for link in raw.links):
            return name
    return None


def _number(place: str, text: str) -> float:
    try:
        return as_number(float(text), "a number", 0)
    except ValueError:
        raise InputError(f"{place}: expected a number of at least 0, not {shown(text)}") from None
