import pytest
from hypothesis import settings

from cvgen.cli import main
from cvgen_kernels.backends import choosing

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


def pytest_collection_modifyitems(items):
    """Start the longest file first, so that no core waits for it at the end."""
    items.sort(key=lambda item: item.path.name != "test_cuda.py")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command line in an empty folder; return its exit code, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def command(line, *more):
        code = main([*line.split(), *map(str, more)])
        return code, *capsys.readouterr()

    return command


@pytest.fixture
def compiled_only(monkeypatch):
    """Make calls agree to the last bit. A loop leaves NumPy lanes at a time of its own."""
    monkeypatch.setattr(choosing, "_is_worth_compiling", lambda *_, **__: True)
