import pytest

from cvgen_kernels.language import snapshot


@pytest.mark.parametrize(
    ("file", "is_installed"),
    [("target/thing/a.py", True), ("user/site-packages/b.py", True), ("mine/package/c.py", False)],
)
def test_a_library_is_known_wherever_it_was_installed(tmp_path, file, is_installed):
    for folder in ("target/thing-1.0.dist-info", "target/thing", "mine/package"):
        (tmp_path / folder).mkdir(parents=True)
    assert snapshot._is_installed(str(tmp_path / file)) == is_installed
