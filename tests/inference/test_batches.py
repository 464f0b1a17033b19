"""Batches give what single calls do, for every test in the registry that has one."""

import itertools

import numpy as np
import pandas as pd
import pytest

import cvgen
from cvgen import series
from cvgen.families import series_tests
from cvgen.inference import many

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
THRESHOLD = 6
FEW = {"replications": 199}
# Each has the length of the series, the options, and whether a batch serves them.
UNIT_ROOT_DESIGNS = [
    (60, {}, True),
    (60, {"lags": 1, "pvalue": "simulate", **FEW}, True),
    (60, {"lags": 1, "pvalue": "wild", **FEW}, False),
    (60, {"lags": 1, "pvalue": "simulate", "arma": (1, 0), **FEW}, False),
    (60, {"lags": 16, "pvalue": "table"}, True),  # the nearest table, with a note
    (18, {"lags": 0}, True),  # below the table, so drawn while in doubt
]
EACH_BREAK = 60, {"lag_search": "each-break", "max_lags": 3, **FEW}, False
DESIGNS = {
    "kpss": [
        (60, {}, True),
        (60, {"trend": "ct", "lags": 20}, True),
        (60, {"pvalue": "simulate", **FEW}, True),
        (60, {"pvalue": "bootstrap", **FEW}, False),
        (60, {"seasons": 4, **FEW}, False),
    ],
    "dickey-fuller": [
        *UNIT_ROOT_DESIGNS,
        EACH_BREAK,
        (60, {"lags": "t-stat", "max_lags": 20, **FEW}, True),
        (60, {"statistic": "phi1"}, False),
        (60, {"seasons": 4, **FEW}, False),
    ],
    "zivot-andrews": [*UNIT_ROOT_DESIGNS, EACH_BREAK],
    "perron": [
        (nobs, {"break_fraction": 0.5, **options}, is_batched)
        for nobs, options, is_batched in UNIT_ROOT_DESIGNS
    ],
    "lumsdaine-papell": [(30, {"lags": 0}, True), (30, {"lags": 1, "trim": 0.3, **FEW}, True)],
    "phillips-perron": UNIT_ROOT_DESIGNS,
    "df-gls": UNIT_ROOT_DESIGNS,
    "ng-perron": UNIT_ROOT_DESIGNS,
    "hegy": [
        (80, {}, True),
        (80, {"lags": "t-stat", **FEW}, True),
        (30, {"lags": 0}, False),  # off the table, every frequency has a say in the draws
    ],
    "pairs": [
        (60, {}, True),
        (60, {"trend": "ct", "lags": "bic", **FEW}, True),
        (60, {"lags": 20, "pvalue": "table"}, True),
        (18, {"lags": 0}, True),
        (60, {"lags": "maic", **FEW}, False),
        (60, {"lags": 0, "pvalue": "wild", **FEW}, False),
    ],
}


def frame_of(nobs, count):
    """Return walks, of which one is flat, one starts late, one calms down and one is noise."""
    steps = np.random.default_rng(8).standard_normal((nobs, count))
    steps[: nobs // 4, 2] *= 8
    values = steps.cumsum(axis=0)
    values[:, 0] = 1.0
    values[:2, 3] = np.nan
    values[:, 4] = steps[:, 4]
    dates = pd.period_range("1990", periods=nobs, freq="Q")
    return pd.DataFrame(values, dates, list("abcdef")[:count])


def single_calls(name, frame, options):
    """Return the result of each column or pair, or its error."""
    if name == "pairs":
        function = series.engle_granger
        inputs = [(frame[y], frame[x]) for y, x in itertools.combinations(frame, 2)]
    else:
        function = series_tests()[name].function
        inputs = [(frame[column],) for column in frame]
    outcomes = []
    for data in inputs:
        try:
            outcomes.append(function(*data, **options))
        except cvgen.SeriesError as error:
            outcomes.append(error)
    return outcomes


def screen_of(name, frame, options):
    if name == "pairs":
        return series.pairs(frame, **options)
    return series.many(name, frame, **options)


def test_every_test_with_a_batch_has_designs():
    batched = {name for name, test in series_tests().items() if test.batching}
    assert DESIGNS.keys() == batched | {"pairs"}


@pytest.mark.parametrize(
    ("name", "nobs", "options", "is_batched"),
    [(name, *design) for name, designs in DESIGNS.items() for design in designs],
    ids=str,
)
def test_rows_are_those_of_single_calls_on_both_sides_of_the_threshold(
    name, nobs, options, is_batched, monkeypatch
):
    frame = frame_of(nobs, THRESHOLD)
    singles = single_calls(name, frame, options)
    for threshold in (len(singles), len(singles) + 1):
        monkeypatch.setattr(many, "WORTH_A_BATCH", threshold)
        screen = screen_of(name, frame, options)
        rows = screen.to_dict()
        for place, single in enumerate(singles):
            if isinstance(single, Exception):
                assert rows["error"][place] == str(single)
                continue
            assert rows["error"][place] is None
            assert rows["notes"][place] == (" ".join(single.notes) or None)
            for column in ("nobs", "lags", "statistic", "pvalue", "pvalue_se", "extrapolated"):
                # Cross-products lose more digits than QR does.
                expected = pytest.approx(getattr(single, column), rel=1e-7, abs=1e-12)
                assert rows[column][place] == expected, (place, column)
            if name == "pairs":
                assert rows["coefficient"][place] == pytest.approx(single.coefficients[0])
                assert rows["half_life"][place] == pytest.approx(single.half_life)
        last_came_from_a_batch = len(singles) - 1 not in screen._results
        assert last_came_from_a_batch == (is_batched and threshold == len(singles))


@pytest.mark.parametrize("name", DESIGNS)
@pytest.mark.parametrize("fault", [{"missing": "skip"}, {"pvalue": "guess"}, {"lags": -1}], ids=str)
def test_a_batch_refuses_the_options_that_a_single_call_does(name, fault, monkeypatch):
    monkeypatch.setattr(many, "WORTH_A_BATCH", THRESHOLD)
    nobs, options, _ = DESIGNS[name][0]
    with pytest.raises(cvgen.ParameterError, match=next(iter(fault))):
        screen_of(name, frame_of(nobs, THRESHOLD), options | fault)


def test_a_length_that_a_single_call_refuses_is_refused_beside_one_that_it_takes(monkeypatch):
    monkeypatch.setattr(many, "WORTH_A_BATCH", 3)
    walks = np.random.default_rng(0).standard_normal((2, 40_000)).cumsum(axis=1)
    screen = series.many("lumsdaine-papell", [walks[0, :30], *walks], lags=0)
    assert list(screen.errors) == [1, 2]
    assert "would take minutes" in screen.errors[1]


def test_a_batch_draws_more_only_for_the_series_whose_verdict_is_in_doubt(monkeypatch):
    monkeypatch.setattr(many, "WORTH_A_BATCH", 10)
    walks = np.random.default_rng(1).standard_normal((14, 60)).cumsum(axis=0)
    screen = series.many("dickey-fuller", walks, lags=0)
    draws = np.round(screen.pvalue * (1 - screen.pvalue) / screen.pvalue_se**2)
    singles = [series.dickey_fuller(walk, lags=0).pvalue for walk in walks.T]
    assert len(set(draws.tolist())) > 1
    assert screen.pvalue.tolist() == singles
