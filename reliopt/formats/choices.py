"""What the user says about where probabilities and costs are."""

from dataclasses import dataclass

from reliopt.elements import Edge, shown
from reliopt.errors import InputError


@dataclass(frozen=True)
class Choices:
    """`p` is for links that have no probability; the others name an attribute or a column."""

    p: float | None = None
    p_attr: str | None = None
    q_attr: str | None = None
    cost_attr: str | None = None

    def __post_init__(self) -> None:
        if self.p is not None:
            Edge("any", "u", "v", self.p)
        for option in ("p_attr", "q_attr", "cost_attr"):
            name = getattr(self, option)
            if name is not None and not isinstance(name, str):
                raise InputError(f"{option} must be the name of an attribute, not {shown(name)}")
        if self.p_attr is not None and self.q_attr is not None:
            raise InputError("give --p-attr or --q-attr, not both")
