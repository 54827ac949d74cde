"""Exit codes."""

DONE = 0
FAILED = 1
BAD_INPUT = 2
INFEASIBLE = 3
NO_DESIGN = 4
INTERRUPTED = 130


def exit_code(status: str, has_design: bool) -> int:
    """The exit code for a search that ended with this status."""
    if status == "interrupted":
        return INTERRUPTED
    if status == "infeasible":
        return INFEASIBLE
    return DONE if has_design else NO_DESIGN
