import pytest


@pytest.fixture
def csv(tmp_path):
    """Writes a file whose rows are given between bars."""

    def write(text, name="table.csv"):
        (tmp_path / name).write_text(text.replace(" | ", "\n") + "\n", encoding="utf-8")
        return str(tmp_path / name)

    return write
