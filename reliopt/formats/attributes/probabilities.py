"""A link's probability, from whichever attributes give it."""

from collections.abc import Mapping
from typing import Any

from reliopt.elements import shown
from reliopt.errors import InputError
from reliopt.formats.attributes.headings import HOURS, VAGUE, parse_heading
from reliopt.formats.attributes.values import is_blank, to_amount, to_probability
from reliopt.formats.choices import Choices


class Probabilities:
    """Reads p or q where a link has one, and otherwise its MTBF and MTTR."""

    def __init__(self, columns: Mapping[str, str], choices: Choices, mark: str | None) -> None:
        self._columns = columns
        self._mark = mark
        self._headings = {role: parse_heading(name) for role, name in columns.items()}
        self._is_named = choices.p_attr is not None

    def of(self, data: Mapping[Any, Any]) -> tuple[float | None, float | None]:
        """The link's p and q, each None unless it is given."""
        p, q = self._given(data, "p"), self._given(data, "q")
        if p is None and q is None and "mtbf" in self._columns:
            q = self._from_times(data)
        return p, q

    def check_meaning(self, p: list[float]) -> None:
        """Refuse a column called just "probability" whose values look like those of failure."""
        is_vague = "p" in self._headings and self._headings["p"].name in VAGUE
        if is_vague and not self._is_named and max(p, default=1) < 0.5:
            name = shown(self._columns["p"])
            raise InputError(
                f"every value of {name} is under 0.5: give --q-attr {name} if it is the "
                f"probability that a link fails, or --p-attr {name} if that it works"
            )

    def _given(self, data: Mapping[Any, Any], role: str) -> float | None:
        if role not in self._columns or is_blank(value := data.get(self._columns[role])):
            return None
        is_percent = self._headings[role].unit == "%"
        number = to_probability(value, role, is_percent)
        if is_percent and role == "p" and 0 < number <= 0.01 and "%" not in str(value):
            raise InputError(
                f"{shown(self._columns[role])} is in percent, but {shown(value)} looks like a "
                "fraction: add a % sign to the value, or take it out of the heading"
            )
        return number

    def _from_times(self, data: Mapping[Any, Any]) -> float | None:
        up, down = data.get(self._columns["mtbf"]), data.get(self._columns["mttr"])
        if is_blank(up) and is_blank(down):
            return None
        if is_blank(up) or is_blank(down):
            raise InputError("has only one of MTBF and MTTR")
        up, down = to_amount(up, "MTBF", self._mark), to_amount(down, "MTTR", self._mark)
        up_unit, down_unit = self._headings["mtbf"].unit, self._headings["mttr"].unit
        if up_unit != down_unit:
            if up_unit not in HOURS or down_unit not in HOURS:
                raise InputError(
                    f"{shown(self._columns['mtbf'])} and {shown(self._columns['mttr'])} may be in "
                    "different units: name both, as in 'MTBF (years)' and 'MTTR (h)'"
                )
            up, down = up * HOURS[up_unit], down * HOURS[down_unit]
        if up + down == 0:
            raise InputError("MTBF and MTTR are both 0")
        return down / (up + down)
