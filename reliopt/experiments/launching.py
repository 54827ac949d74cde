"""Starting one of our modules in a Python of its own."""

import sys


def python_command(module: str) -> list[str]:
    """The command that calls the module's `main`. Arguments may follow it.

    `python -m` would import a `random.py` from the current folder in place of Python's own, and
    only Python 3.11 has a switch against that.
    """
    code = f"import sys; sys.path = list(filter(None, sys.path)); from {module} import main"
    return [sys.executable, "-c", f"{code}; sys.exit(main())"]
