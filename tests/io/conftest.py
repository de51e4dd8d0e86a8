import pytest

from ccalgs.api.reading import read_dataset
from tests.io.shapes import as_csv


@pytest.fixture(scope="module")
def read_table(tmp_path_factory):
    """Save a text, bytes or rows, and read them with all that the reader says."""
    path = tmp_path_factory.mktemp("table") / "table.csv"

    def read_table(content, **options):
        content = as_csv(content) if isinstance(content, list) else content
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_dataset(path, **options)

    return read_table
