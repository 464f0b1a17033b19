"""Results, screens and distributions that the release b4efb4d pickled, with what they gave then."""

import gzip
import json
import pickle
from pathlib import Path

import pytest

import cvgen
from cvgen import series

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


@pytest.fixture(scope="module")
def released():
    path = Path(__file__).parent / "fixtures" / "families.pickle.gz"
    return pickle.loads(gzip.decompress(path.read_bytes()))


def has_all_of(new, old):
    """Tell whether JSON is as it was, but for keys that were added at any depth."""
    if isinstance(old, dict):
        kept = old.keys() - {"verdict"}  # which is worded anew
        return old.keys() <= new.keys() and all(has_all_of(new[key], old[key]) for key in kept)
    if isinstance(old, list):
        return len(new) == len(old) and all(map(has_all_of, new, old))
    return new == old


def test_each_result_gives_the_json_that_it_gave(released):
    for result, text in released["results"]:
        old = json.loads(text)
        new = json.loads(result.to_json())
        assert has_all_of(new, old), old


def test_each_result_prints(released):
    for result, _ in released["results"]:
        assert result.verdict in str(result)


def test_a_result_says_that_it_lacks_its_regression(released):
    for result, _ in released["results"]:
        for name in ("regression", "multipliers", "cointegrating_regression"):
            if hasattr(type(result), name):
                with pytest.raises(cvgen.DataError, match="pickled by an earlier version"):
                    getattr(result, name)


def test_each_result_and_screen_can_be_saved(released, tmp_path):
    for result, _ in released["results"]:
        saved = result.save(tmp_path / "result.md", overwrite=True).read_text("utf-8")
        assert ("earlier version" in saved) == isinstance(result, series.Result)
    for screen, _ in released["screens"]:
        assert "Statistic" in screen.save(tmp_path / "screen.md", overwrite=True).read_text("utf-8")


def test_a_result_can_still_be_run_again_by_the_wild_bootstrap(released):
    pairs = zip(released["results"], released["robust_pvalues"], strict=True)
    for (result, _), robust_pvalue in pairs:
        # One draw of 2,000 may tie on another processor.
        assert getattr(result, "robust_pvalue", None) == pytest.approx(robust_pvalue, abs=6e-4)


def test_a_screen_keeps_its_rows_and_gives_whole_results(released):
    for screen, rows in released["screens"]:
        assert screen.to_dict(details=False)["statistic"][0] == rows["statistic"][0]
        assert len(screen.to_dict()["notes"]) == len(rows["series"])
        assert screen[screen.names[0]].pvalue == pytest.approx(rows["pvalue"][0], rel=1e-8)


def test_a_report_keeps_its_cells(released):
    report, cells = released["report"]
    assert report.to_frame().values.tolist()[0][:3] == cells[0][:3]


def test_each_distribution_gives_the_critical_value_that_it_gave(released):
    for distribution, value in released["distributions"]:
        assert distribution.critical_value(0.05) == pytest.approx(value, rel=1e-10)
