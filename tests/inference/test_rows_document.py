"""A `Many` as a table for a paper."""

import numpy as np
import pytest

from cvgen import series
from cvgen.inference import many
from tests.common.documents.readers import READERS

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")

WALKS = np.random.default_rng(0).standard_normal((3, 60)).cumsum(axis=1)
DATA = {"a & b": WALKS[0], "late": np.r_[np.nan, WALKS[1, 1:]], "c": WALKS[2], "flat": np.ones(60)}


@pytest.mark.parametrize("suffix", READERS)
def test_each_series_has_a_row_in_each_format(suffix, tmp_path):
    results = series.many("zivot-andrews", DATA, lags=1)
    rows = READERS[suffix](results.save(tmp_path / f"table.{suffix}"))
    result = results["a & b"]
    _, nobs, lags, *numbers = next(row for row in rows if row[:1] == ["a & b"])[:8]
    assert nobs == "60"
    assert lags == "1"
    expected = [result.statistic, result.pvalue, *result.critical_values.values()]
    assert [float(text) for text in numbers] == pytest.approx(expected, abs=5e-5)  # four decimals


def test_a_note_comes_once_and_names_its_series_unless_all_share_it():
    notes = series.many("adf", DATA, lags=1).to_document().notes
    assert notes.count("Null: the series has a unit root.") == 1
    assert "flat: Not tested: the series is constant, so there is nothing left to test." in notes
    assert any(note.startswith("late: Missing values were trimmed") for note in notes)


def test_orders_have_rows():
    results = series.many("integration-order", DATA)
    (table,) = results.to_document().tables
    by_heading = dict(zip(table.flat_headings(), table.body()[0], strict=True))
    assert by_heading["Verdict"] == results["a & b"].verdict


@pytest.mark.parametrize("least_for_a_batch", [1, 100])
def test_pairs_have_their_slopes_and_their_errors(least_for_a_batch, monkeypatch):
    monkeypatch.setattr(many, "WORTH_A_BATCH", least_for_a_batch)
    document = series.pairs(DATA, lags=1).to_document()
    (table,) = document.tables
    by_heading = dict(zip(table.flat_headings(), table.body()[1], strict=True))
    assert by_heading["Series"] == "a & b on c"
    assert by_heading["Coefficient"] == f"{np.polyfit(WALKS[2], WALKS[0], 1)[0]:.4f}"
    assert any("c on flat" in note and "constant" in note for note in document.notes)
