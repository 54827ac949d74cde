"""Passes a group of options to a command as one dictionary."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

Command = Callable[..., Any]


def gathered(name: str, options: Mapping[str, Any]) -> Callable[..., Any]:
    """A decorator that adds the options, and passes those given as one dictionary, `name`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gather(*context: Any, **arguments: Any) -> Any:
            values = {key: arguments.pop(key) for key in options}
            given = {key: v for key, v in values.items() if v is not None and v is not False}
            return command(*context, **arguments, **{name: given})

        result: Command = gather
        for option in reversed(list(options.values())):
            result = option(result)
        return result

    return decorate
