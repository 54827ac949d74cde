"""Whether a network's positions are degrees or km. The wrong one makes distances 100 times off."""

from reliopt.errors import InputError
from reliopt.formats.attributes.positions import is_on_earth
from reliopt.formats.notes import warn
from reliopt.instance import Instance, placed_nodes
from reliopt.phrases import shown

POSITIONS = ("degrees", "km")

# A map lies further from 0°, 0° than this many times its own width. Plans in km start near 0.
_MAP_OFFSET = 1.5


def kind_of_positions(instance: Instance, said: str | None, notes: list[str]) -> str:
    """What the user `said`, or else the file. Any doubt is a warning or an error."""
    if said not in (None, *POSITIONS):
        raise InputError(f"positions must be {' or '.join(POSITIONS)}, not {shown(said)}")
    points = placed_nodes(instance)
    if len(points) < 2:
        raise InputError(
            "at least two sites need a position: latitude and longitude, or x and y in km"
        )
    strays = [name for name, point in points.items() if not is_on_earth(*point)]
    kind = said or instance.positions
    if kind == "degrees" and strays:
        x, y = points[strays[0]]
        raise InputError(
            f"the site {shown(strays[0])} is not on Earth, at longitude {x:g} and latitude {y:g}"
        )
    if kind and (said or kind == "degrees"):
        return kind

    is_like_map = not strays and _lies_far_out(list(points.values()))
    remedy = "give --positions degrees or --positions km"
    if kind is None and is_like_map:
        raise InputError(f"the positions look like degrees, but the file does not say: {remedy}")
    if kind is None and isinstance(instance.meta, dict) and instance.meta.get("y_axis") == "down":
        raise InputError(f"the positions are a drawing's; if it is to scale, {remedy}")
    if is_like_map:
        warn(notes, f"x and y are taken as km, but could be degrees: {remedy}")
    elif kind is None:
        warn(notes, f"the positions have no unit, and are taken as km: {remedy}")
    return "km"


def _lies_far_out(points: list[tuple[float, float]]) -> bool:
    width = max(max(axis) - min(axis) for axis in zip(*points))
    return max(abs(value) for point in points for value in point) > _MAP_OFFSET * width
