"""Writing an instance in the format that the extension names."""

from reliopt.files import PathLike, write_atomically
from reliopt.formats.instance_json import instance_text
from reliopt.instance import Instance


def write(instance: Instance, path: PathLike) -> None:
    """Write the instance."""
    write_atomically(path, instance_text(instance))
