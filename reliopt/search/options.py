"""How to solve: the settings that every method receives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from reliopt.elements import as_count, as_number, shown
from reliopt.errors import InputError
from reliopt.files import PathLike

PAPER_METHODS = ("without-cuts", "envelope", "improved")
GENERAL_SOLVERS = (*PAPER_METHODS, "scip")
METHODS = ("auto", "dp", "lagrangian", *GENERAL_SOLVERS)

LAZY_FAMILIES = ("benders-upper", "benders-lower", "benders-inner")
USER_FAMILIES = ("tangent", "fixed-edge", "corner", "parallel", "omega", "product")
CUT_FAMILIES = LAZY_FAMILIES + USER_FAMILIES


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keyword arguments of `solve`, checked. docs/python.md says what each means."""

    method: str = "auto"
    time_limit: float | None = None
    memory_limit: float | None = None
    gap: float | None = None
    threads: int = 1
    relaxation: bool = False
    disable_cuts: Sequence[str] = ()
    cplex_parameters: Mapping[str, object] = field(default_factory=dict)
    export_lp: PathLike | None = None
    verbose: bool = False

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"method {shown(self.method)} is not one of {', '.join(METHODS)}")
        for name in ("time_limit", "memory_limit", "gap"):
            if getattr(self, name) is not None:
                as_number(getattr(self, name), name.replace("_", " "), 0)
        as_count(self.threads, "threads", 1)
        for family in self.disable_cuts:
            if family not in CUT_FAMILIES:
                raise InputError(
                    f"cut family {shown(family)} is not one of {', '.join(CUT_FAMILIES)}"
                )
        if self.needs_cplex and self.method not in ("auto", *PAPER_METHODS):
            raise InputError(
                "--relaxation, --disable-cut, --cplex and --export-lp are for the methods "
                f"{', '.join(PAPER_METHODS)}, not for {self.method}"
            )

    @property
    def needs_cplex(self) -> bool:
        """Whether a setting is in use that only the paper's branch-and-cut has."""
        return bool(self.relaxation or self.disable_cuts or self.cplex_parameters or self.export_lp)
