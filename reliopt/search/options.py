"""How to solve: the settings that every method receives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from reliopt.files import PathLike
from reliopt.validation import as_count, as_number


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keyword arguments of `solve`, with their numbers checked. See docs/python.md."""

    method: str = "auto"
    time_limit: float | None = None
    memory_limit: float | None = None
    gap: float | None = None
    threads: int = 1
    seed: int = 0
    relaxation: bool = False
    disable_cuts: Sequence[str] = ()
    all_twins: bool = False
    bounds_from_x: bool = False
    cplex_parameters: Mapping[str, object] = field(default_factory=dict)
    export_lp: PathLike | None = None
    verbose: bool = False

    def __post_init__(self) -> None:
        for name in ("time_limit", "memory_limit", "gap"):
            if getattr(self, name) is not None:
                as_number(getattr(self, name), name.replace("_", " "), 0)
        as_count(self.threads, "threads", 1)
        as_count(self.seed, "seed")
