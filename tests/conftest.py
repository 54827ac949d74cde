import pytest


@pytest.fixture
def file(tmp_path):
    """The path of a new file with this text."""

    def file(text, name="table.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return file
