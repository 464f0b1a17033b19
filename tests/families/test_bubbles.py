"""The SADF and GSADF tests: their sequences, critical values and dated episodes."""

import json
import math

import numpy as np
import pandas as pd
import pytest

import cvgen
from cvgen import series
from cvgen.families import bubbles
from cvgen.inference.wild import walk_null
from cvgen.plots.laws import draw_critical_values
from cvgen_kernels.probes import paths
from cvgen_kernels.sampling.philox import stream_key
from cvgen_kernels.sampling.process import Process
from tests.families.contract import NOBS, NOISE, YEARS, Case, cases, judged
from tests.kernels import draws
from tests.twins import regressions as twin

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
STEPS = np.random.default_rng(3).standard_normal(300)
WALK = STEPS.cumsum()
MONTHS = pd.period_range("1990-01", periods=300, freq="M")


@cases("sadf", ("sadf",))
@cases("gsadf", ("gsadf",))
def explosive(name):
    y = NOISE.cumsum() + 1.3 ** (np.arange(NOBS) - 64.0).clip(0)
    sequence = twin.backward_sups(y, 16, 0, name == "gsadf")
    # The critical value at an end is that of the sample so far, which 9,999 draws give to 0.02.
    ends = range(60, NOBS + 1, 4)
    if name == "gsadf":
        laws = [cvgen.distribution("sadf", nobs=end, window=16, method="simulate") for end in ends]
    else:
        laws = [cvgen.distribution("dickey-fuller", nobs=end) for end in ends]
    at_ends = [law.isf(0.05) for law in laws]
    critical = np.interp(np.arange(17, NOBS + 1), ends, at_ends)
    start = 16 + np.flatnonzero(sequence < critical)[-1] + 1

    def ends_in_the_bubble(episodes):  # a start near the critical sequence can move by a year
        return episodes[-1] in [(YEARS[start - early], 2019) for early in (0, 1)]

    return Case(
        y,
        {"min_duration": 3},
        y - y.mean(),
        profile=dict(enumerate(sequence, 17)),
        notes=["The residuals' variance changes", "The p-value is extrapolated"],
        test=f"{name.upper()} test",
        null="the series has a unit root",
        alternative="it is explosive for some of the time",
        specification={"window": 16},
        lags=0,
        episodes=ends_in_the_bubble,
        min_duration=3,
        sequence=np.append([np.nan] * 16, sequence),
        critical_sequence=lambda values: np.allclose(values[59::4], at_ends, atol=0.07),
        **judged(sequence.max(), name, "table", nobs=NOBS),
    )


def with_bubbles():
    """Return prices that grow by 6% a month in rows 100 to 124 and 220 to 249, and fall back."""
    y = 100 + WALK
    for first, stop in [(100, 125), (220, 250)]:
        y[first:stop] *= 1.06 ** np.arange(1, stop - first + 1)
    return pd.Series(y, MONTHS)


@pytest.mark.parametrize("name", ["sadf", "gsadf"])
@pytest.mark.parametrize("lags", [0, 2])
@pytest.mark.parametrize(
    "y", [WALK[:40], 1e6 * np.arange(40) + WALK[:40], 1.4 ** np.arange(40) + WALK[:40]]
)
def test_the_sequence_equals_refitting_each_window_however_ill_conditioned(name, lags, y):
    result = getattr(series, name)(y, 9, lags, replications=99)
    expected = twin.backward_sups(y, 9, lags, name == "gsadf")
    assert np.isnan(result.sequence[: 9 + lags]).all()
    np.testing.assert_allclose(result.sequence[9 + lags :], expected, rtol=1e-6, atol=1e-6)
    assert result.statistic == pytest.approx(expected.max(), rel=1e-6)
    assert result.lags == lags
    simulated = cvgen.simulate(name, 99, nobs=40, window=9, lags=lags)
    assert result.pvalue == (np.sum(simulated >= result.statistic) + 1) / 100


@pytest.mark.parametrize("pvalue", ["auto", "wild"])
def test_each_bubble_is_dated_and_shaded(pvalue):
    result = series.gsadf(with_bubbles(), pvalue=pvalue, replications=999, alpha=0.1)
    spans = [tuple(map(MONTHS.get_loc, episode)) for episode in result.episodes]
    assert [last for _, last in spans] == [124, 249]
    above = result.sequence > result.critical_sequence
    for (first, last), true_first in zip(spans, [100, 220], strict=True):
        assert 0 <= first - true_first <= 8
        assert above[first : last + 1].all()
        assert not above[first - 1]
        assert not above[last + 1]
    assert f"to {MONTHS[124]}; " in str(result)
    assert json.loads(result.to_json())["episodes"][1][1] == str(MONTHS[249])
    for axes in result.plot().axes:
        boxes = [
            patch.get_path().get_extents(patch.get_patch_transform()) for patch in axes.patches
        ]
        assert [(box.x0 + 0.5, box.width) for box in boxes] == [
            (first, last - first + 1) for first, last in spans
        ]


def test_short_runs_are_no_episodes():
    assert series.gsadf(with_bubbles()).min_duration == round(math.log(300))
    (episode,) = series.gsadf(with_bubbles(), min_duration=26).episodes
    assert episode[1] == MONTHS[249]


def test_a_test_that_does_not_reject_has_no_episodes():
    calm = series.sadf(WALK, min_duration=1, alpha=0.2)
    assert (calm.sequence > calm.critical_sequence).any()
    assert calm.pvalue > 0.2
    assert calm.episodes == ()
    assert calm.pvalue == cvgen.pvalue("sadf", calm.statistic, nobs=300)
    assert calm.specification == {"window": 34}


@pytest.mark.parametrize("nobs", [60, 150])
def test_critical_sequences_are_those_of_the_sample_so_far(nobs):
    backward = series.gsadf(WALK[:150], alpha=0.1)
    forward = series.sadf(WALK[:150], alpha=0.1)
    law = cvgen.distribution("sadf", nobs=nobs, window=23, method="simulate", seed=1)
    # 9,999 draws give either value to 0.02.
    assert backward.critical_sequence[nobs - 1] == pytest.approx(law.isf(0.1), abs=0.07)
    plain = cvgen.distribution("dickey-fuller", nobs=nobs).isf(0.1)
    assert forward.critical_sequence[nobs - 1] == pytest.approx(plain, abs=0.07)


@pytest.mark.parametrize(("most_kept", "sequence_draws"), [(10_000_000, 39), (0, 19)])
def test_the_wild_bootstrap_repeats_the_search(most_kept, sequence_draws, monkeypatch):
    monkeypatch.setattr(bubbles, "_MOST_KEPT_VALUES", most_kept)
    monkeypatch.setattr(bubbles, "_FEWEST_DRAWS", 19)
    monkeypatch.setattr(bubbles, "_USUAL_DRAWS", 39)
    bubbles._forward_critical.cache_clear()
    y = (STEPS[:24] * np.repeat([1, 9], 12)).cumsum()
    result = series.gsadf(y, 6, pvalue="wild", replications=39, seed=3, alpha=0.1)
    walks = draws(paths.plan(24), Process(wild=walk_null(y, 1, 0)), 39, key=stream_key(3, "wild"))
    np.testing.assert_allclose(np.abs(np.diff(walks)), np.abs(np.diff([y] * 39)))
    backward = np.array([twin.backward_sups(walk, 6, 0, True) for walk in walks])
    forward = np.array([twin.backward_sups(walk, 6, 0, False) for walk in walks])
    assert result.pvalue == (np.sum(backward.max(axis=1) >= result.statistic) + 1) / 40
    place = -((sequence_draws + 1) // 10)  # the order statistic for alpha = 0.1
    of_backward = np.sort(backward[:sequence_draws], axis=0)[place]
    sadf_so_far = np.maximum.accumulate(forward[:sequence_draws], axis=1)
    of_sadf = np.sort(sadf_so_far, axis=0)[place]
    expected = np.maximum(of_backward, of_sadf)
    np.testing.assert_allclose(result.critical_sequence[6:], expected, rtol=1e-8)


def test_windows_of_a_pegged_price_are_left_out_with_a_note():
    y = np.concatenate([np.full(15, 0.1), 0.1 + WALK[:30]])
    result = series.gsadf(y)  # 12 rows: 3 + 2 + 1 windows with no change, and 4 with one at the end
    assert "leaves out 10 windows" in result.notes[0]
    assert np.isnan(result.sequence[:16]).all()
    assert np.isfinite(result.sequence[16:]).all()
    assert math.isfinite(series.gsadf(y, pvalue="wild", replications=99).critical_values[0.05])


def test_a_series_that_every_window_fits_exactly_is_refused():
    with pytest.raises(cvgen.DataError, match="no window has a t statistic"):
        series.gsadf(1.1 ** np.arange(50))


def test_the_default_window_has_no_limit_and_is_never_extrapolated():
    windows = [
        cvgen.distribution("gsadf", nobs=n).parameters["window"] for n in (30, 100, 400, 900)
    ]
    assert windows == [10, 19, 40, 63]
    with pytest.raises(cvgen.ParameterError, match="has no asymptotic"):
        cvgen.pvalue("gsadf", 2.0)
    with pytest.raises(
        cvgen.NotCoveredError, match="up to 2500, and no further, since the quantiles do not"
    ):
        cvgen.pvalue("gsadf", 2.0, nobs=2501)


def test_designs_beyond_the_table_are_simulated():
    with pytest.raises(cvgen.NotCoveredError, match="window within"):
        series.gsadf(WALK, 0.3, pvalue="table")
    assert series.sadf(np.tile(STEPS, 9).cumsum(), replications=99).pvalue_method == "simulate"


def test_a_window_given_as_a_share_has_its_limit_simulated_at_2000_observations():
    with pytest.warns(cvgen.ApproximationWarning):
        limit = cvgen.simulate("sadf", 9, window=0.1)
    np.testing.assert_array_equal(limit, cvgen.simulate("sadf", 9, nobs=2000, window=200))


@pytest.mark.parametrize("name", ["sadf", "gsadf"])
@pytest.mark.parametrize("nobs", [33, 41, 187])  # windows of 10.7, 11.9 and 26.5 rows
def test_five_percent_is_five_percent_however_the_window_is_rounded(name, nobs):
    size = cvgen.rejection_rate(name, nobs=nobs, seed=1, replications=200_000)
    assert size.rate == pytest.approx(0.05, abs=0.002)  # four errors


def test_power_against_an_explosive_root():
    assert cvgen.rejection_rate("sadf", nobs=100, root=1.1, replications=2000).rate > 0.99


def test_too_explosive_a_root_is_refused():
    with pytest.raises(cvgen.ParameterError, match=r"it must be at most 1\.202"):
        cvgen.simulate("sadf", 9, nobs=100, root=1.3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: series.gsadf(WALK, 4, 2), "from 5 to 297 rows"),
        (lambda: series.gsadf(WALK, 300), "from 3 to 299 rows"),
        (lambda: series.gsadf(WALK, 2.5), "or a share"),
        (lambda: series.gsadf(np.tile(WALK, 160)), "limit on work"),
        (lambda: series.sadf(np.tile(WALK, 170)), "takes 50,000"),
        (lambda: cvgen.simulate("gsadf", 9, nobs=10**6), "limit on work"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(cvgen.CvgenError, match=message):
        call()


def test_the_command_line(run, tmp_path):
    with_bubbles().rename("price").to_csv(tmp_path / "prices.csv", index_label="month")
    code, out, _ = run("test gsadf prices.csv --window 0.12 --min-duration 26 --json")
    assert code == 0
    assert len(json.loads(out)["episodes"]) == 1
    assert json.loads(out)["specification"] == {"window": 36}


def test_an_export_has_each_sizes_own_window(run):
    code, _, _ = run("export gsadf --out sizes.csv")
    assert code == 0
    assert pd.read_csv("sizes.csv").window.unique().tolist() == [13, 19, 30, 45, 66]


@pytest.mark.parametrize(("name", "given"), [("gsadf", {}), ("dickey-fuller", {"lags": "aic"})])
def test_a_plot_against_the_size_has_each_sizes_own_defaults(name, given):
    sizes, drawn = draw_critical_values(name, [given], [0.05], {}).axes[0].lines[0].get_data()
    assert sizes[0] == 20
    assert drawn.tolist() == [cvgen.critical_value(name, 0.05, nobs=n, **given) for n in sizes]


@pytest.mark.parametrize("lags", [0, 1])
def test_a_later_hyperinflation_leaves_early_windows_as_they_were(lags):
    walks = (100 + np.random.default_rng(9).standard_normal((60, 2)).cumsum(axis=0)).round(2)
    growth = np.exp(np.arange(1, 21) * 1.7 + np.diff(walks[:21, 1]) / 9)
    early = series.gsadf(walks[:, 0], 12, lags, replications=19)
    whole = series.gsadf(np.append(walks[:, 0], 100 * growth), 12, lags, replications=19)
    np.testing.assert_allclose(whole.sequence[:60], early.sequence, rtol=1e-9)
