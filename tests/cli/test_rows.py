"""A row for each result, which loses nothing."""

import csv

import numpy as np
import pandas as pd
import pytest

from cvgen import series

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
STEPS = np.random.default_rng(2).standard_normal((90, 7))
VOLATILE = (STEPS[:, 0] * np.repeat([6, 1], [20, 70])).cumsum()
FRAME = pd.DataFrame(
    {"walk": STEPS[:, 0].cumsum(), "noise": STEPS[:, 1], "volatile": VOLATILE},
    pd.Index(range(1931, 2021), name="year"),
)


@pytest.fixture
def rows(run):
    """Test a frame at the command line, and return the rows of its CSV."""

    def of(words, frame=FRAME):
        frame.to_csv("data.csv")
        _, out, _ = run(f"test {words} data.csv --format csv")
        return list(csv.DictReader(out.splitlines()))

    return of


def test_a_row_has_its_warning(rows):
    assert "--pvalue wild" in rows("adf")[2]["notes"]


def test_a_row_has_its_break_date(rows):
    expected = series.zivot_andrews(FRAME["walk"]).last_before_break
    assert rows("za")[0]["last_before_break"] == str(expected)


def test_a_row_has_the_tests_own_findings(rows):
    expected = series.kpss(FRAME["walk"]).asymptotic_pvalue
    assert float(rows("kpss")[0]["asymptotic_pvalue"]) == pytest.approx(expected)


def test_a_rows_verdict_is_at_the_given_size(rows):
    assert rows("adf --alpha 0.5")[0]["verdict"].endswith("at 50%")


def test_a_system_is_one_row(rows):
    (system,) = rows("johansen")
    assert system["rank"] == "1"
    assert system["trace"].count(";") == 2


def test_the_rows_of_a_batch_have_notes_only_with_details():
    results = series.many("adf", np.tile(VOLATILE[:, None], 200))
    assert "far too small" in results.to_frame()["notes"][199]
    assert "notes" not in results.to_frame(details=False)


def test_negative_coefficients_have_no_apostrophe(rows):
    x = STEPS[:, 2:4].cumsum(axis=0)
    frame = FRAME[[]].assign(y=STEPS[:, 1] - x[:, 0] - 2 * x[:, 1], a=x[:, 0], b=x[:, 1])
    (row,) = rows("engle-granger", frame)
    slopes = [float(text) for text in row["coefficients"].split(";")]
    assert slopes == pytest.approx([-1, -2], abs=0.2)  # several standard errors


def test_a_name_in_a_heading_has_its_control_characters_escaped(rows):
    (row,) = rows("panel --test ips", FRAME.assign(**{"flat\x08": 1.0}))
    assert r"left_out flat\x08" in row
