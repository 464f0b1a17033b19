import sys

import pytest

import cvgen
from cvgen.running import placement


@pytest.fixture(autouse=True)
def without_cupy(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)


@pytest.mark.parametrize("has_card", [False, True])
def test_auto_mentions_cuda_only_to_the_owner_of_a_card(caplog, monkeypatch, tmp_path, has_card):
    card = tmp_path / "card"
    if has_card:
        card.touch()
    monkeypatch.setattr(placement, "_CARD", card)
    assert placement.choose_launchers("auto", 1)[0].name == "cpu"
    is_mentioned = "Using the CPU: CuPy is not installed" in caplog.text
    assert is_mentioned == has_card


def test_asking_for_cuda_without_its_libraries_says_what_to_install():
    with pytest.raises(cvgen.BackendError, match=r"pip install.*cuda13"):
        cvgen.simulate("kpss", 10, backend="cuda")


@pytest.mark.parametrize(
    ("source", "shown"),
    [
        ("import its_own_dependency", "No module named 'its_own_dependency'"),
        ("raise OSError('libcudart.so.12 is missing')", "OSError: libcudart.so.12 is missing"),
    ],
)
def test_a_library_that_fails_to_import_is_quoted(monkeypatch, tmp_path, source, shown):
    (tmp_path / "cupy.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "cupy")
    with pytest.raises(cvgen.BackendError, match=f"CuPy fails to import.*{shown}"):
        placement.choose_launchers("cuda")
