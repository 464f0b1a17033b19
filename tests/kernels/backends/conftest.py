import shutil
from pathlib import Path

import pytest

import cvgen_kernels


@pytest.fixture
def package(tmp_path):
    """A copy of the kernel package with nothing compiled, which a test may edit."""
    source = Path(cvgen_kernels.__file__).parent
    return shutil.copytree(
        source, tmp_path / "cvgen_kernels", ignore=shutil.ignore_patterns("__pycache__")
    )
