"""Every field of every result, against a value that does not come from `cvgen.series`.

Statistics come from the twins. P-values come from the lookup, with its parameters written out here.
"""

import dataclasses
import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, signal, stats

import cvgen
from cvgen import series
from tests.twins import cointegration as long_run_twin
from tests.twins import likelihoods
from tests.twins import regressions as twin

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")

NOBS, YEARS = 80, range(1940, 2020)
NOISE = np.random.default_rng(5).standard_normal(NOBS)
CYCLE = 3 + 0.05 * np.arange(NOBS) + signal.lfilter([1], [1, -0.4], NOISE)
WALK = 10 + signal.lfilter([1], [1, -0.5], NOISE).cumsum()


def dated(y):
    return pd.Series(y, YEARS, name="gdp")


def judged(statistic, name, method, /, **parameters):
    law = cvgen.distribution(name, **parameters)
    return {
        "statistic": statistic,
        "pvalue": law.pvalue(statistic),
        "pvalue_se": law.pvalue_se(statistic),
        "pvalue_method": method,
        "critical_values": {alpha: law.critical_value(alpha) for alpha in (0.01, 0.05, 0.1)},
    }


def judged_with_lags(found, name, option, /, **parameters):
    return {
        **judged(found, name, "table", nobs=NOBS, **option, **parameters),
        "no_lags_pvalue": cvgen.pvalue(name, found, nobs=NOBS, **parameters),
    }


def assert_fields(result, y, residuals, date=None, profile=None, notes=(), **expected):
    """Compare all fields, so that a new one fails here until it is given a value."""
    expected = {
        "series": "gdp",
        "nobs": NOBS,
        "first_label": 1940,
        "last_label": 2019,
        "frequency": "annual",
        "dates_from": "the index",
        "extrapolated": False,
        "alpha": 0.05,
        "last_before_break": date and YEARS[date - 1],
        "first_after_break": date and YEARS[date],
        **expected,
    }
    assert {one.name for one in dataclasses.fields(result)} == {*expected, "notes", "picture"}
    for name, value in expected.items():
        found = getattr(result, name)
        found = dataclasses.astuple(found) if dataclasses.is_dataclass(found) else found
        is_numeric = isinstance(value, float) or (name.endswith("critical_values") and value)
        assert found == (pytest.approx(value, rel=1e-6) if is_numeric else value), name
    assert [note[: len(start)] for note, start in zip(result.notes, notes, strict=True)] == [*notes]
    np.testing.assert_allclose(result.picture.trend, y - residuals, atol=1e-9)
    if profile is None:
        assert result.picture.profile is None
    else:
        assert result.picture.first_date == min(profile)
        np.testing.assert_allclose(result.picture.profile, list(profile.values()), rtol=1e-8)
    assert result.to_dict().keys() == {*expected, "notes", "verdict"}


def around_break(y, model, date):
    t = np.arange(1, NOBS + 1)
    return twin.ols(y, twin.powers(t, 2) + twin.dummies(t, model, date)).residuals


@pytest.mark.parametrize(
    ("trend", "terms", "words"),
    [
        ("n", 0, "zero"),
        ("c", 1, "a constant"),
        ("ct", 2, "a linear trend"),
        (3, 4, "a polynomial trend of order 3"),
    ],
)
def test_kpss(trend, terms, words):
    y, lags = (
        CYCLE if terms > 1 else NOISE,
        likelihoods.hobijn_lags(CYCLE if terms > 1 else NOISE, terms),
    )
    statistic = twin.kpss(y, terms, lags)
    assert_fields(
        series.kpss(dated(y), trend),
        y,
        twin.detrended(y, terms),
        test="KPSS test",
        null=f"the series is stationary around {words}",
        alternative="it has a unit root",
        specification={"trend": trend, "lags": "auto"},
        lags=lags,
        asymptotic_pvalue=cvgen.pvalue("kpss", statistic, trend=trend),
        **judged(statistic, "kpss", "exact", trend=trend, nobs=NOBS, lags=lags),
    )


def arma_by_scipy(y, p, q, with_mean=True):
    def loss(point):
        if np.abs(point).max() >= 1:
            return np.inf
        covariance = likelihoods.arma_covariance(len(y) - 1, point[:p], point[p:])
        return -likelihoods.profile_log_likelihood(np.diff(y), covariance, with_mean)

    starts = [[0.3] * p + [sign * 0.5] * q for sign in (1, -1)]
    options = {"xatol": 1e-9, "fatol": 1e-12}
    return min(
        (optimize.minimize(loss, one, method="Nelder-Mead", options=options) for one in starts),
        key=lambda fit: fit.fun,
    ).x


@pytest.mark.parametrize(
    ("trend", "terms", "words"), [("c", 1, "a constant"), ("ct", 2, "a linear trend")]
)
def test_leybourne_mccabe(trend, terms, words):
    statistic = likelihoods.leybourne_mccabe(WALK, terms, arma_by_scipy(WALK, 1, 1, terms == 2)[:1])
    result = series.leybourne_mccabe(dated(WALK), trend)
    assert result.statistic == pytest.approx(statistic, rel=1e-4)  # as far as two searches agree
    assert_fields(
        result,
        WALK,
        twin.detrended(WALK, terms),
        notes=["The series is highly persistent"],
        test="Leybourne-McCabe test",
        null=f"the series is stationary around {words}",
        alternative="it has a unit root",
        specification={"trend": trend, "model": "ARIMA(1,1,1)", "variance": 1994},
        lags=1,
        asymptotic_pvalue=cvgen.pvalue("kpss", result.statistic, trend=trend),
        **judged(result.statistic, "kpss", "asymptotic", trend=trend),
    )


def test_likelihood_ratio():
    result = series.likelihood_ratio(dated(WALK), pvalue="asymptotic")
    fits = {}
    for name in ("null_fit", "alternative_fit"):
        _, drift, *shape = dataclasses.astuple(getattr(result, name))
        covariance = likelihoods.components_covariance(NOBS - 1, *shape)
        height = stats.multivariate_normal(np.full(NOBS - 1, drift), covariance).logpdf(
            np.diff(WALK)
        )
        assert height == pytest.approx(
            likelihoods.profile_log_likelihood(np.diff(WALK), covariance, True)
        )
        fits[name] = (pytest.approx(height), drift, *shape)
    assert (result.null_fit.trend_sd, result.null_fit.correlation) == (0, None)
    ratio = 2 * (fits["alternative_fit"][0].expected - fits["null_fit"][0].expected)
    law = {"statistic": "lr", "maximizer": "local"}
    assert ratio > 0.1
    assert_fields(
        result,
        WALK,
        twin.detrended(WALK, 2),
        notes=["The limit p-value is Davis and Dunsmuir's"],
        test="Likelihood-ratio test of stationarity",
        null="the series is a stationary AR(2) around a linear trend",
        alternative="its trend is a random walk with drift, possibly correlated with the cycle",
        specification={"ar_order": 2},
        lags=2,
        asymptotic_pvalue=cvgen.pvalue("davis-dunsmuir", ratio, **law),
        **fits,
        **judged(ratio, "davis-dunsmuir", "asymptotic"),
    )


RULE = {"lags": "aic", "max_lags": 12, "lag_search": "once"}


@pytest.mark.parametrize(
    ("trend", "terms", "words"), [("c", 1, "a constant"), ("ctt", 3, "a quadratic trend")]
)
def test_dickey_fuller(trend, terms, words):
    t, _, lags = twin.lag_search(WALK, terms, None, [0], 12, "aic")
    assert_fields(
        series.dickey_fuller(dated(WALK), trend),
        WALK,
        twin.detrended(WALK, terms),
        test="Dickey-Fuller test",
        null="the series has a unit root",
        alternative=f"it is stationary around {words}",
        specification={"trend": trend, **RULE},
        lags=lags,
        **judged_with_lags(t, "dickey-fuller", RULE, trend=trend),
    )


@pytest.mark.parametrize(
    ("name", "title", "statistic"),
    [
        *(("phillips-perron", "Phillips-Perron test", one) for one in ("t", "rho")),
        *(("df-gls", "DF-GLS test", one) for one in ("t", "point-optimal")),
        *(("ng-perron", "Ng-Perron test", one) for one in ("mzt", "mza", "msb", "mpt")),
    ],
)
def test_tests_with_a_long_run_variance(name, title, statistic):
    if name == "phillips-perron":
        found, option = {**long_run_twin.phillips_perron(WALK, 2, 12), "lags": 12}, {"lags": 12}
        residuals = twin.detrended(WALK, 2)
    else:
        found, option = long_run_twin.gls(WALK, 2, 12, "maic"), {"lags": "maic", "max_lags": 12}
        residuals = long_run_twin.gls_fit(WALK, 2)[0]
    options = {"trend": "ct", "statistic": statistic}
    assert_fields(
        getattr(series, name.replace("-", "_"))(dated(WALK), **options),
        WALK,
        residuals,
        test=title,
        null="the series has a unit root",
        alternative="it is stationary around a linear trend",
        specification={**options, **option},
        lags=found["lags"],
        **judged_with_lags(found[statistic], name, option, **options),
    )


each_model = pytest.mark.parametrize(
    ("model", "words"), [("A", "level"), ("B", "slope"), ("C", "level and slope")]
)


@each_model
def test_zivot_andrews(model, words):
    dates = range(17, 65)  # m + 1 to T - m, for m = 0.2 T
    t, date, lags = twin.lag_search(WALK, 2, model, dates, 12, "aic")
    assert_fields(
        series.zivot_andrews(dated(WALK), model, 0.2),
        WALK,
        around_break(WALK, model, date),
        date,
        {one: twin.unit_root_fit(WALK, 2, lags, model, one).t[0] for one in dates},
        test="Zivot-Andrews test",
        null="the series has a unit root and no break",
        alternative=f"it is stationary around a linear trend with one break in {words}",
        specification={"model": model, "trim": 0.2, **RULE},
        lags=lags,
        **judged_with_lags(t, "zivot-andrews", RULE, model=model, trim=0.2),
    )


@each_model
def test_perron(model, words):
    t = twin.unit_root_fit(WALK, 2, 0, model, 24).t[0]
    assert_fields(
        series.perron(dated(WALK), model, lags=0, last_before_break=1963),
        WALK,
        around_break(WALK, model, 24),
        24,
        test="Perron test",
        null="the series has a unit root",
        alternative=f"it is stationary around a linear trend with one break in {words}",
        specification={"model": model, "break_fraction": 0.3},
        lags=0,
        **judged_with_lags(t, "perron", {}, model=model, break_fraction=0.3),
    )


@pytest.mark.parametrize(
    ("given", "dates", "specification", "suffix", "method"),
    [
        (None, [None], {"break": "none"}, "", "exact"),
        (0.3, [24], {"break": "known", "break_fraction": 0.3}, "", "exact"),
        ("search", range(4, 77), {"break": "searched", "trim": 0.05}, "-sup", "table"),
    ],
)
def test_drift(given, dates, specification, suffix, method):
    r_squared, t, date = twin.drift(WALK, dates)
    parameters = {key: value for key, value in specification.items() if key != "break"}
    of_t = judged(t, f"drift-break-t{suffix}", method, nobs=NOBS, **parameters) if date else {}
    assert_fields(
        series.drift(dated(WALK), given),
        WALK,
        twin.detrended(WALK, 2, date),
        date,
        {one: twin.drift(WALK, [one])[0] for one in dates} if suffix else None,
        test="R-squared test for drift",
        null="the series is a random walk with no drift",
        alternative="it has a drift" + ", which may change once" * bool(date),
        specification=specification,
        lags=None,
        break_t=of_t.get("statistic"),
        break_t_pvalue=of_t.get("pvalue"),
        break_t_critical_values=of_t.get("critical_values"),
        break_t_extrapolated=False,
        **judged(r_squared, f"drift-r2{suffix}", method, nobs=NOBS, **parameters),
    )


def parzen(e):
    """Return Andrews' bandwidth, the long-run variance over the variance, and N_T."""
    rho = (e[1:] @ e[:-1]) / (e[:-1] @ e[:-1])
    width = int(min(2.6614 * (4 * rho**2 / (1 - rho) ** 4 * NOBS) ** 0.2, 10 * (NOBS / 100) ** 0.2))
    ratio = total = 1.0
    for lag in range(1, width):
        x = lag / width
        weight = 1 - 6 * x**2 + 6 * x**3 if x <= 0.5 else 2 * (1 - x) ** 3
        ratio, total = ratio + 2 * weight * (e[lag:] @ e[:-lag]) / (e @ e), total + 2 * weight
    return width, ratio, NOBS / total


@pytest.mark.parametrize("y", [CYCLE, WALK], ids=["cycle", "walk"])
@pytest.mark.parametrize(
    ("place", "options"),
    [
        (0, {"trend": "ct", "functional": "mean-square"}),
        (1, {"trend": "ct", "functional": "range"}),
        (
            2,
            {
                "trend": "broken",
                "functional": "spectral",
                "frequencies": 2,
                "trim": 0.15,
                "break_size": 0.0,
            },
        ),
        (
            0,
            {"trend": "broken", "functional": "mean-square", "trim": 0.2, "break_size": "estimate"},
        ),
    ],
)
def test_classify(y, place, options):
    least = int(options.get("trim", 0) * NOBS)
    dates = range(least, NOBS - least + 1) if least else None
    date, size = twin.drift(y, dates)[2] if dates else None, None
    e = twin.detrended(y, 2, date)
    width, long_run, n = parzen(e)
    statistic = twin.stock(y, 2, 0, 2, dates)[place] - math.log(long_run)
    if date:
        t = np.arange(1, NOBS + 1)
        fit = np.linalg.lstsq(np.column_stack([t**0, t, np.maximum(t - date, 0)]), y)[0]
        size = NOBS * fit[2] / math.sqrt(e @ e / (NOBS - 3))
    stationary = integrated = {**options, "nobs": NOBS}
    if options.get("break_size") == "estimate":
        integrated = {**stationary, "break_size": 0}
        simulated = {"method": "simulate", "replications": 10**6, "break_fraction": date / NOBS}
        stationary = {**stationary, "break_size": abs(size), **simulated}
    f0, f1 = (
        cvgen.distribution("stock", **stationary),
        cvgen.distribution("stock", integration=1, **integrated),
    )
    ratio = f1.pdf(statistic - math.log(n)) / f0.pdf(statistic)
    assert_fields(
        series.classify(dated(y), prior_odds=0.5, **options),
        y,
        e,
        date,
        test="Stock's classifier",
        null=f"the series is I(0) around a {'broken' if date else 'linear'} trend",
        alternative="it is I(1)",
        specification={**options, "densities": "sample", "prior_odds": 0.5},
        lags=width,
        bayes_ratio=ratio,
        posterior_odds=ratio / 2,
        classification="I(1)" if ratio > 2 else "I(0)",
        in_both_tails=False,
        estimated_break_size=size,
        estimated_break_fraction=date and date / NOBS,
        **judged(statistic, "stock", f0.method, **stationary),
    )


def test_a_simulated_pvalue_has_the_steps_that_were_fitted():
    y = signal.lfilter([1, 0.6], [1, -0.3], np.random.default_rng(6).standard_normal(150)).cumsum()
    (ar, ma), options = arma_by_scipy(y, 1, 1), {"lags": 1, "replications": 20_000, "seed": 3}
    result = series.dickey_fuller(y, pvalue="simulate", arma=(1, 1), **options)
    assert (
        f"20,000 random walks with steps fitted to the differences: AR({ar:.3f}) and MA({ma:.3f})"
        in result.notes[0]
    )
    law = cvgen.distribution(
        "dickey-fuller", method="simulate", nobs=150, ar=ar, ma=ma, burn_in=50, **options
    )
    # Another burn-in shifts the draws, so the two 5% values differ with a standard error of 0.02.
    assert result.critical_values[0.05] == pytest.approx(law.critical_value(0.05), abs=0.08)


def test_a_bootstrap_is_the_statistic_on_the_fitted_stationary_ar():
    def loss(ar):
        covariance = likelihoods.components_covariance(NOBS - 1, [ar], 0, 1, None)
        return -likelihoods.profile_log_likelihood(np.diff(CYCLE), covariance, True)

    ar = optimize.minimize_scalar(loss, bounds=(-0.9, 0.9), options={"xatol": 1e-8}).x
    result = series.kpss(CYCLE, "ct", 2, pvalue="bootstrap", ar_order=1, seed=4)
    assert result.notes == (
        f"Bootstrap: 99,999 draws with seed 4 from the fitted null, AR({ar:.3f}).",
    )
    law = cvgen.distribution(
        "kpss", method="simulate", trend="ct", lags=2, nobs=NOBS, ar=ar, burn_in=99
    )
    assert (result.pvalue_method, result.pvalue) == (
        "bootstrap",
        pytest.approx(law.pvalue(result.statistic), abs=6 * result.pvalue_se),
    )
    white = series.kpss(CYCLE, "ct", 2, pvalue="simulate")
    exact = cvgen.pvalue("kpss", white.statistic, trend="ct", lags=2, nobs=NOBS)
    assert (white.pvalue_method, white.pvalue) == (
        "simulate",
        pytest.approx(exact, abs=4 * white.pvalue_se),
    )


def test_the_summary_shows_the_fields():
    result = series.drift(dated(WALK), 0.3)
    levels = ", ".join(f"{result.critical_values[a]:.4g} ({a:.0%})" for a in (0.01, 0.05, 0.1))
    assert [" ".join(line.split()) for line in str(result).splitlines()][:9] == [
        "R-squared test for drift: gdp: does not reject a random walk with no drift at 5%",
        "null the series is a random walk with no drift",
        "alternative it has a drift, which may change once",
        "sample 1940 to 2019, annual, dated by the index",
        "specification break=known, break_fraction=0.3, nobs=80",
        f"statistic {result.statistic:.7g}",
        f"p-value {result.pvalue:.4g} (exact)",
        f"critical values {levels}",
        "break after 1963, from 1964",
    ]
    assert f"{result.break_t:.4g}, p-value {result.break_t_pvalue:.4g};" in str(result)
