import pytest

from tests.store.stock import opened, stock


@pytest.fixture
def library(tmp_path):
    """The path of a stocked library that is closed."""
    path = tmp_path / "library.sqlite"
    with opened(path) as ws:
        stock(ws)
    return path
