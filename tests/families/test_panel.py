import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.datasets import grunfeld

import cvgen
from cvgen import series
from cvgen.laws.sums import nodes_of, standardised_sum
from studies.hadri_sizes import panel_of
from tests.families.contract import (
    NOBS,
    Case,
    cases,
    judged,
)
from tests.twins import regressions, stationarity, wald

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


LONG = grunfeld.load_pandas().data.query("firm != 'American Steel'").astype({"year": int})
WIDE = LONG.pivot(index="year", columns="firm", values="invest")
WALKS = np.random.default_rng(8).standard_normal((120, 24)).cumsum(axis=0)
UNITS = WALKS[:NOBS, :3]


def own_fits(test):
    """Return each unit's statistic, and Pesaran's CD of their residuals."""
    if test == "hadri":
        found = [stationarity.shin(y[None], 1, 0, 1) for y in UNITS.T]
        left = UNITS.T
    else:
        found = [wald.hegy(y, 1, 1, 1)[0]["zero"] for y in UNITS.T]
        columns = [np.c_[np.ones(NOBS - 2), y[1:-1], np.diff(y)[:-1]] for y in UNITS.T]
        left = [
            dy - x @ np.linalg.lstsq(x, dy)[0]
            for x, dy in zip(columns, np.diff(UNITS.T)[:, 1:], strict=True)
        ]
    return np.array(found), np.sqrt(len(left[0]) / 3) * np.triu(np.corrcoef(left), 1).sum()


def near(value, tolerance):
    return lambda found: found == pytest.approx(value, abs=tolerance)


@cases("panel", ("cips",), ("fisher",), ("ips",), ("hadri",))
def panel(test):
    own, cd = own_fits(test)
    is_hadri = test == "hadri"
    law = cvgen.distribution("kpss" if is_hadri else "adf", nobs=NOBS, lags=1)
    claims = ["has a unit root", "is stationary around a constant"]
    options = {"test": test, "lags": 1}
    fields = {"choi": None, "choi_pvalue": None, "extrapolated": False}
    if test == "cips":
        options["replications"] = 999
        simulated = {"method": "simulate", "replications": 999, "units": 3, "nobs": NOBS, "lags": 1}
        fields |= judged(wald.cadf(UNITS.T, 1, 1).mean(), "cips", "simulate", **simulated)
        fields["notes"] = ["The p-value repeats"]
    elif test == "fisher":
        x = -2 * np.log(law.pvalue(own)).sum()
        z = stats.norm.ppf(law.pvalue(own)).sum() / 3**0.5
        fields |= {
            "statistic": x,
            "pvalue": stats.chi2.sf(x, 6),
            "pvalue_se": stats.chi2.pdf(x, 6) * 2 * np.sum(law.pvalue_se(own) / law.pvalue(own)),
            "pvalue_method": "table",
            "critical_values": {size: stats.chi2.isf(size, 6) for size in (0.01, 0.05, 0.1)},
            "choi": z,
            "choi_pvalue": stats.norm.cdf(z),
        }
    else:  # 600,000 draws give the moments, and the quantiles of a mean of three, to about 0.01
        draws = cvgen.simulate(law.name, 600_000, nobs=NOBS, lags=1)
        sign = 1 if is_hadri else -1
        z, *null = (
            (np.append(own.mean(), draws.reshape(-1, 3).mean(axis=1)) - draws.mean())
            / draws.std()
            * 3**0.5
        )
        sizes = {
            size: sign * np.quantile(sign * np.array(null), 1 - size) for size in (0.01, 0.05, 0.1)
        }
        fields |= {
            "statistic": near(z, 0.02 + 0.005 * abs(z)),
            "pvalue": near(np.mean(sign * np.array(null) >= sign * z), 0.005),
            "pvalue_se": near(0, 0.002),
            "pvalue_method": "exact" if is_hadri else "table",
            "critical_values": near(sizes, 0.05),
            "extrapolated": is_hadri,
            "notes": ["The p-value is extrapolated"] * is_hadri,
        }
    warnings = ["The units are serially correlated"] if is_hadri else []
    if test != "cips" and abs(cd) > 1.96:
        warnings.append("The CD test rejects")
    fields["notes"] = warnings + fields.get("notes", [])
    return Case(
        UNITS,
        options,
        regressions.detrended(UNITS.mean(axis=1), 1),
        test=lambda title: title.endswith(" panel test"),
        series=None,
        null=f"every unit {claims[is_hadri]}",
        alternative=f"at least one {claims[not is_hadri]}",
        specification={
            "test": test,
            "trend": "c",
            "lags": 1,
            **({"truncated": False} if test == "cips" else {}),
        },
        lags=1,
        unit_count=3,
        left_out={},
        mean_statistic=own.mean(),
        cd=cd,
        cd_pvalue=2 * stats.norm.sf(abs(cd)),
        **fields,
    )


def test_wide_and_long_data_give_the_twins_values(run):
    wide = series.panel(WIDE)
    long = series.panel(LONG[["firm", "year", "invest"]][::-1], by="firm")
    expected = wald.cadf(WIDE.to_numpy().T, 1, 1).mean()
    assert (wide.statistic, long.statistic) == pytest.approx((expected, expected))
    assert wide.pvalue_method == "table"
    assert wide.units["IBM"].lags == 1
    LONG.to_csv("long.csv", index=False)
    assert json.loads(run("test panel long.csv --by firm --column invest --json")[1])[
        "pvalue"
    ] == pytest.approx(wide.pvalue)
    assert "one variable" in run("test panel long.csv --by firm")[2]
    with pytest.raises(cvgen.DataError, match="one variable"):
        series.panel(LONG, by="firm")


def test_a_sum_of_chi_squares_is_a_chi_square():
    law = standardised_sum([(nodes_of(stats.chi2(4).ppf), 2), (nodes_of(stats.chi2(7).ppf), 1)], 0)
    sizes = np.array([0.001, 0.05, 0.5, 0.95])
    np.testing.assert_allclose(
        law.tail((stats.chi2.isf(sizes, 15) - 15) / 30**0.5, True),
        sizes,
        0.001,
        3e-5,  # each term loses its outer 1e-5
    )


def test_an_unbalanced_panel_gives_each_unit_its_own_law_or_names_the_odd_units():
    frame = pd.DataFrame(WALKS[:40, :6].copy(), range(1981, 2021), [*"abcdef"])
    frame.loc[:1990, "b"] = np.nan
    frame.loc[2008:, "e"] = np.nan
    frame.loc[:2005, "f"] = np.nan
    found = series.panel(frame, "fisher", lags=0)
    pvalues = [series.adf(frame[one], lags=0, replications=99_999).pvalue for one in frame]
    assert found.statistic == pytest.approx(-2 * np.log(pvalues).sum())
    assert found.first_label == 1981
    assert found.last_label == 2020
    assert found.pvalue_method == "simulate"
    with pytest.raises(cvgen.DataError, match=r"which b, e are not.*17 dates, from 1991 to 2007"):
        series.panel(frame.drop(columns="f"))


@pytest.mark.parametrize("test", ["cips", "fisher", "ips", "hadri"])
def test_a_unit_that_cannot_be_tested_is_named(test):
    found = series.panel(WIDE.assign(flat=1.0, holed=WIDE.IBM.mask(WIDE.index == 1940)), test)
    assert found.statistic == series.panel(WIDE, test).statistic
    assert [*found.left_out] == ["flat", "holed"]
    assert found.notes[0].startswith("flat: Left out, because the series is constant")
    assert ("units move together" in str(found)) == (test != "cips")


def test_the_wild_bootstrap_shares_a_sign_by_date_not_by_row():
    frame = pd.DataFrame(dict.fromkeys("abcdef", WALKS[:60, 0]), range(1961, 2021))
    for late in range(1, 6):
        frame.iloc[:late, late] = np.nan
    plain, wild = (series.panel(frame, "ips", pvalue=route) for route in ("auto", "wild"))
    # Six copies of one series have sqrt(6) times the spread of six independent ones.
    assert wild.critical_values[0.05] < 1.8 * plain.critical_values[0.05]
    assert plain.cd > 20


def test_the_verdict_says_that_some_units_are_stationary():
    found = series.panel(np.c_[np.diff(WALKS[:, :9], axis=0), WALKS[1:, 9:]])
    assert found.verdict.endswith("some units are stationary, not necessarily all")


NOISES = np.random.default_rng(9).standard_normal((100, 200))


def test_chois_pvalue_is_the_normal_tail_far_out():
    result = series.panel(NOISES[:60, :5], "fisher")
    assert result.choi < -8
    assert result.choi_pvalue == pytest.approx(stats.norm.cdf(result.choi), rel=1e-9, abs=0)


def test_the_default_hadri_test_pools_each_units_kpss_after_its_own_filter():
    data = panel_of("root 0.3", 4, 50, np.random.default_rng(0))
    data[:, 0] = WALKS[:50, 1]
    result = series.panel(data, "hadri")
    sums = []
    for y, statistic in zip(data.T, result.units.statistic, strict=True):
        _, first, second = regressions.ols(y[2:], [np.ones(48), y[1:-1], y[:-2]]).coefficients
        total = first + second
        sums.append(total + (1 + total + (1 - total) / 2) / 50)
        first = min(sums[-1], 1 - 1.5 / 50**0.5) - second
        filtered = y[2:] - first * y[1:-1] - second * y[:-2]
        assert statistic == pytest.approx(regressions.kpss(filtered, 1))
    assert min(sums) < 1 - 1.5 / 50**0.5 < max(sums)  # so both cases were tried
    assert result.nobs == 50
    assert result.first_label == 0


def hadri_results(name, count, **options):
    rng = np.random.default_rng(1)
    return [series.panel(panel_of(name, 10, 50, rng), "hadri", **options) for _ in range(count)]


@pytest.mark.parametrize("name", ["root 0.3", "root 0.5", "roots from 0 to 0.7"])
def test_the_default_hadri_test_holds_its_size_under_serial_correlation(name):
    # At a rate of 5%, more than 12 of 100 come once in 700 tries. One lag rejects 30 or more.
    assert sum(result.pvalue <= 0.05 for result in hadri_results(name, 100)) <= 12


def test_the_default_hadri_test_rejects_walks():
    assert all(result.pvalue <= 0.05 for result in hadri_results("power: all are walks", 20))


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("root 0.9", {}, "too persistent"),
        ("root 0.5", {"lags": 1}, "serially correlated"),
        ("root 0.9", {"lags": "short"}, "serially correlated"),
    ],
)
def test_hadris_test_warns_where_it_cannot_hold_its_size(name, options, words):
    for result in hadri_results(name, 5, **options):
        assert words in " ".join(result.warnings)


@pytest.mark.parametrize("nobs", [6, 15])
def test_hadris_test_warns_of_a_very_short_panel(nobs):
    assert "fewer than 27 dates" in series.panel(NOISES[:nobs, :10], "hadri").warnings[0]


def test_prewhitening_leaves_out_a_faulty_unit_and_its_bootstrap_can_be_repeated():
    data = {"a": NOISES[:, 0], "flat": np.ones(100), "b": NOISES[:, 1], "c": NOISES[:, 2]}
    result = series.panel(data, "hadri")
    assert list(result.left_out) == ["flat"]
    assert result.robust_pvalue == series.panel(data, "hadri", pvalue="wild").pvalue


def test_only_hadris_test_prewhitens():
    with pytest.raises(cvgen.ParameterError, match="only Hadri's test"):
        series.panel(WALKS, "ips", lags="prewhiten")


@pytest.mark.parametrize("test", ["cips", "fisher", "ips", "hadri"])
def test_a_volatile_start_of_the_units_is_one_warning(test):
    steps = NOISES[:, :20] * np.repeat([3, 1], [20, 80])[:, None]
    data = steps if test == "hadri" else steps.cumsum(axis=0)
    warnings = series.panel(data, test).warnings
    assert sum("variance changes" in warning for warning in warnings) == 1


@pytest.mark.parametrize("test", ["cips", "fisher", "ips", "hadri"])
def test_a_unit_that_fails_a_check_by_chance_is_no_warning_about_the_panel(test):
    steps = NOISES.copy()
    steps[:30, :2] *= 3  # as chance might have it
    result = series.panel(steps if test == "hadri" else steps.cumsum(axis=0), test)
    assert any(result.units[name].warnings for name in result.units)
    assert result.warnings == ()


@pytest.mark.parametrize("decimals", [3, 5, 8])
@pytest.mark.parametrize("kind", ["demeaned", "shares"])
def test_cips_refuses_a_mean_that_is_only_rounding(kind, decimals):
    if kind == "demeaned":
        data = WALKS - WALKS.mean(axis=1, keepdims=True)
    else:
        data = 100 * (WALKS + 50) / (WALKS + 50).sum(axis=1, keepdims=True)
    with pytest.raises(cvgen.DataError, match="mean of the units"):
        series.panel(data.round(decimals))


def test_cips_warns_of_a_mean_that_coarse_rounding_may_explain():
    data = WALKS - WALKS.mean(axis=1, keepdims=True)
    assert "hardly moves" in series.panel(data.round(1)).warnings[0]


def test_cips_names_a_unit_that_is_the_rounded_mean_of_the_others():
    data = np.column_stack([WALKS, WALKS.mean(axis=1)]).round(4)
    assert "fits 24 almost exactly" in series.panel(data).warnings[0]
