import sys

import pytest

import cvgen
from cvgen.running import placement


def test_auto_mentions_cuda_only_to_the_owner_of_a_card(caplog, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "cupy", None)
    for card in (tmp_path / "absent", tmp_path):
        monkeypatch.setattr(placement, "_CARD", card)
        assert placement.choose_launchers("auto", 1)[0].name == "cpu"
        assert (
            "Using the CPU: CuPy or numba-cuda is not installed" in caplog.text
        ) == card.exists()
    with pytest.raises(cvgen.BackendError, match=r"pip install.*cuda13"):
        cvgen.simulate("kpss", 10, backend="cuda")
