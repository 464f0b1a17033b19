"""What the tests of files share."""

import pytest


@pytest.fixture
def saved(tmp_path):
    def save(contents):
        (tmp_path / "data").write_bytes(
            contents if isinstance(contents, bytes) else contents.encode()
        )
        return tmp_path / "data"

    return save
