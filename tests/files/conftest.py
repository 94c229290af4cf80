import pytest

from cdslib import read_quotes


@pytest.fixture
def read(tmp_path):
    """Read quotes from a text in which a bar stands for the end of a line."""

    def read(text, **options):
        (tmp_path / "mine.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return read_quotes(tmp_path / "mine.csv", **options)

    return read
