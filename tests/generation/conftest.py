import pytest

from cvgen.generation.checkpoint import Checkpoint
from tests.generation import contents, generate


@pytest.fixture(scope="session")
def expected(tmp_path_factory):
    """What one undisturbed thread makes."""
    return contents(generate(tmp_path_factory.mktemp("expected") / "table.h5", threads=1))


@pytest.fixture
def out(tmp_path):
    return tmp_path / "table.h5"


@pytest.fixture
def checkpoint(out):
    """The empty checkpoint of `out`."""
    checkpoint = Checkpoint(out)
    checkpoint.folder.mkdir()
    return checkpoint
