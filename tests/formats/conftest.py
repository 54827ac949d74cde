from pathlib import Path

import pytest

from reliopt import InputError, read


@pytest.fixture
def samples():
    return Path(__file__).parent / "samples"


@pytest.fixture
def load(tmp_path):
    """Read a file with this content."""

    def load(content, name="net.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path, **options)

    return load


@pytest.fixture
def refusal(load, tmp_path):
    """The message, after the file's name, with which this content is refused."""

    def refusal(content, name="net.csv", **options):
        with pytest.raises(InputError) as caught:
            load(content, name, **options)
        file, _, message = str(caught.value).partition(": ")
        assert file == str(tmp_path / name)
        return message

    return refusal
