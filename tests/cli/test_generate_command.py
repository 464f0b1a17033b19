import json
from pathlib import Path

import pytest


@pytest.fixture
def generated(run):
    """Write mine.h5, and return the command's exit code, stdout and stderr."""
    return run(
        "generate dickey-fuller --nobs 25 50 --trend ct --out mine.h5 --replications 1e4 --seed 7"
    )


def test_generating_prints_nothing_on_stdout(generated):
    code, out, _ = generated
    assert code == 0
    assert out == ""


def test_info_says_what_was_generated(run, generated):
    _, as_json, _ = run("info mine.h5 --json")
    _, as_text, _ = run("info mine.h5")
    contents = json.loads(as_json)["distributions"]["dickey-fuller"]
    assert contents["nobs"] == [25, 50]
    assert contents["provenance"]["seed"] == 7
    assert contents["provenance"]["replications"] == 10_000
    assert contents["provenance"]["command"] in as_text


def test_a_generated_table_serves_lookups(run, generated):
    _, out, _ = run("pvalue dickey-fuller -3.5 --trend ct --nobs 50 --tables mine.h5")
    # -3.5 is Fuller's 5% point, and 10,000 draws give a standard error of 0.002.
    assert float(out) == pytest.approx(0.05, abs=0.01)


def test_a_dry_run_writes_nothing(run):
    code, out, _ = run(
        "generate kpss --trend c --nobs 50 100 250 --replications 1e6 --out mine.h5 --dry-run"
    )
    assert code == 0
    assert out.split()[:6] == ["cells", "3", "replications", "1,000,000", "steps", "4e+08"]
    assert "estimated time" in out
    assert not list(Path().iterdir())
