"""The worked cases of the contract, and the fitted nulls and summaries of the same series."""

import dataclasses
import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, signal, stats

import cvgen
from cvgen import series
from tests.families.contract import (
    CYCLE,
    NAMES,
    NOBS,
    NOISE,
    SYSTEM,
    WALK,
    YEARS,
    Case,
    cases,
    half_life_of,
    judged,
    judged_with_lags,
)
from tests.twins import cointegration as long_run_twin
from tests.twins import likelihoods
from tests.twins import regressions as twin

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


def dated(y):
    return pd.Series(y, YEARS, name="gdp")


def around_break(y, model, date):
    t = np.arange(1, NOBS + 1)
    return twin.ols(y, twin.powers(t, 2) + twin.dummies(t, model, date)).residuals


@cases(
    "kpss",
    ("n", 0, "zero"),
    ("c", 1, "a constant"),
    ("ct", 2, "a linear trend"),
    (3, 4, "a polynomial trend of order 3"),
)
def kpss(trend, terms, words):
    y, lags = (
        CYCLE if terms > 1 else NOISE,
        likelihoods.hobijn_lags(CYCLE if terms > 1 else NOISE, terms),
    )
    statistic = twin.kpss(y, terms, lags)
    return Case(
        y,
        {"trend": trend},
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


@cases("leybourne-mccabe", ("c", 1, "a constant"), ("ct", 2, "a linear trend"))
def leybourne_mccabe(trend, terms, words):
    statistic = likelihoods.leybourne_mccabe(WALK, terms, arma_by_scipy(WALK, 1, 1, terms == 2)[:1])
    result = series.leybourne_mccabe(dated(WALK), trend)
    assert result.statistic == pytest.approx(statistic, rel=1e-4)  # as far as two searches agree
    return Case(
        WALK,
        {"trend": trend},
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


@cases("likelihood-ratio")
def likelihood_ratio():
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
    return Case(
        WALK,
        {"pvalue": "asymptotic"},
        twin.detrended(WALK, 2),
        notes=["The asymptotic p-value is Davis and Dunsmuir's"],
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


@cases("dickey-fuller", ("c", 1, "a constant"), ("ctt", 3, "a quadratic trend"))
def dickey_fuller(trend, terms, words):
    t, _, lags = twin.lag_search(WALK, terms, None, [0], 12, "aic")
    return Case(
        WALK,
        {"trend": trend},
        twin.detrended(WALK, terms),
        test="Dickey-Fuller test",
        null="the series has a unit root",
        alternative=f"it is stationary around {words}",
        specification={"trend": trend, **RULE},
        lags=lags,
        **judged_with_lags(t, "dickey-fuller", RULE, trend=trend),
    )


@cases(
    "phillips-perron", *(("phillips-perron", "Phillips-Perron test", one) for one in ("t", "rho"))
)
@cases("df-gls", *(("df-gls", "DF-GLS test", one) for one in ("t", "point-optimal")))
@cases("ng-perron", *(("ng-perron", "Ng-Perron test", one) for one in ("mzt", "mza", "msb", "mpt")))
def with_a_long_run_variance(name, title, statistic):
    if name == "phillips-perron":
        found, option = {**long_run_twin.phillips_perron(WALK, 2, 12), "lags": 12}, {"lags": 12}
        residuals = twin.detrended(WALK, 2)
    else:
        found, option = long_run_twin.gls(WALK, 2, 12, "maic"), {"lags": "maic", "max_lags": 12}
        residuals = long_run_twin.gls_fit(WALK, 2)[0]
    options = {"trend": "ct", "statistic": statistic}
    return Case(
        WALK,
        options,
        residuals,
        test=title,
        null="the series has a unit root",
        alternative="it is stationary around a linear trend",
        specification={**options, **option},
        lags=found["lags"],
        **judged_with_lags(found[statistic], name, option, **options),
    )


MODELS = ("A", "level"), ("B", "slope"), ("C", "level and slope")


@cases("zivot-andrews", *MODELS)
def zivot_andrews(model, words):
    dates = range(17, 65)  # m + 1 to T - m, for m = 0.2 T
    t, date, lags = twin.lag_search(WALK, 2, model, dates, 12, "aic")
    return Case(
        WALK,
        {"model": model, "trim": 0.2},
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


@cases("perron", *MODELS)
def perron(model, words):
    t = twin.unit_root_fit(WALK, 2, 0, model, 24).t[0]
    return Case(
        WALK,
        {"model": model, "lags": 0, "last_before_break": 1963},
        around_break(WALK, model, 24),
        24,
        test="Perron test",
        null="the series has a unit root",
        alternative=f"it is stationary around a linear trend with one break in {words}",
        specification={"model": model, "break_fraction": 0.3},
        lags=0,
        **judged_with_lags(t, "perron", {}, model=model, break_fraction=0.3),
    )


@cases(
    "drift",
    (None, [None], {"break": "none"}, "", "exact"),
    (0.3, [24], {"break": "known", "break_fraction": 0.3}, "", "exact"),
    ("search", range(4, 77), {"break": "searched", "trim": 0.05}, "-sup", "table"),
)
def drift(given, dates, specification, suffix, method):
    r_squared, t, date = twin.drift(WALK, dates)
    parameters = {key: value for key, value in specification.items() if key != "break"}
    of_t = judged(t, f"drift-break-t{suffix}", method, nobs=NOBS, **parameters) if date else {}
    return Case(
        WALK,
        {"break_fraction": given},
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


FUNCTIONALS = [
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
    (0, {"trend": "broken", "functional": "mean-square", "trim": 0.2, "break_size": "estimate"}),
]


@cases("classify", *((y, *one) for y in (CYCLE, WALK) for one in FUNCTIONALS))
def classify(y, place, options):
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
    return Case(
        y,
        {"prior_odds": 0.5, **options},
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


@cases("lumsdaine-papell", *MODELS[:2])
def lumsdaine_papell(model, words):
    t, first, second, _ = twin.two_breaks(WALK, model, 20, 1)
    times = np.arange(1, NOBS + 1)
    both = twin.dummies(times, model, first) + twin.dummies(times, model, second)
    options = {"model": model, "trim": 0.25}
    return Case(
        WALK,
        {**options, "lags": 1},
        twin.ols(WALK, twin.powers(times, 2) + both).residuals,
        profile={first: t, second: t},
        test="Lumsdaine-Papell test",
        null="the series has a unit root and no break",
        alternative=f"it is stationary around a linear trend with two breaks in {words}",
        specification={**options, "lags": 1},
        lags=1,
        last_before_break=(YEARS[first - 1], YEARS[second - 1]),
        first_after_break=(YEARS[first], YEARS[second]),
        **judged_with_lags(t, "lumsdaine-papell", {"lags": 1}, **options),
    )


@cases("sadf", ("sadf",))
@cases("gsadf", ("gsadf",))
def bubbles(name):
    y = NOISE.cumsum() + 1.3 ** (np.arange(NOBS) - 64.0).clip(0)
    sequence = twin.backward_sups(y, 16, 0, name == "gsadf")
    # The critical value at an end is that of the sample so far, which 9,999 draws give to 0.02.
    law = "sadf" if name == "gsadf" else "dickey-fuller"
    options = {"window": 16, "method": "simulate"} if name == "gsadf" else {}
    at = {n: cvgen.distribution(law, nobs=n, **options).isf(0.05) for n in range(60, NOBS + 1, 4)}
    critical = np.interp(np.arange(17, NOBS + 1), list(at), list(at.values()))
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
        critical_sequence=lambda found: np.allclose(found[59::4], list(at.values()), atol=0.07),
        **judged(sequence.max(), name, "table", nobs=NOBS),
    )


@cases("engle-granger", ("engle-granger", "t"))
@cases("phillips-ouliaris", *(("phillips-ouliaris", one) for one in ("t", "rho", "pu", "pz")))
def on_residuals(name, statistic):
    data = SYSTEM + np.outer(WALK, [0.3, 0, 0])
    columns = np.column_stack([data[:, 1:], np.ones(NOBS), np.arange(1, NOBS + 1)])
    fit, options = np.linalg.lstsq(columns, data[:, 0])[0], {"trend": "ct"}
    if name == "engle-granger":
        (found, lags), option = (
            long_run_twin.engle_granger(data, 2, 12, "aic"),
            {"lags": "aic", "max_lags": 12},
        )
    else:
        options["statistic"], lags, option = statistic, 3, {"lags": 3}
        found = long_run_twin.phillips_ouliaris(data, 2, 3)[statistic]
    return Case(
        data,
        options,
        data[:, 0] - columns @ fit,
        test=f"{name.title()} test",
        null="the series are not cointegrated",
        alternative="a combination of them is stationary around a linear trend",
        specification={"variables": 3, **options, **option},
        lags=lags,
        regressors=NAMES[1:],
        half_life=half_life_of(data[:, 0] - columns @ fit),
        coefficients=fit[:2],
        trend_coefficients=fit[2:],
        **judged(found, name, "table", variables=3, nobs=NOBS, **options, **option),
    )


@cases("johansen", ("rt", 2), ("c", 1))
def johansen(trend, terms):
    found, (changes, levels) = (
        long_run_twin.johansen(SYSTEM, trend, 1),
        long_run_twin.johansen_moments(SYSTEM, trend, 1),
    )
    roots, vectors = np.linalg.eig(
        np.linalg.pinv(levels) @ changes @ np.linalg.pinv(changes) @ levels
    )
    vectors = (vectors / vectors[0]).real[:, np.argsort(-roots.real)[:3]]
    options = {"trend": trend, "nobs": NOBS, "lags": 1}
    for name in ("trace", "max"):
        nulls = [
            cvgen.distribution("johansen", dimension=left, statistic=name, **options)
            for left in (3, 2, 1)
        ]
        found[f"{name}_pvalues"] = np.array(
            [one.pvalue(x) for one, x in zip(nulls, found[name], strict=True)]
        )
        found[f"{name}_critical_values"] = np.array([one.critical_value(0.1) for one in nulls])
    return Case(
        SYSTEM,
        {"trend": trend, "alpha": 0.1},
        twin.detrended(SYSTEM @ vectors[:3, 0], terms),
        notes=[
            "Above rank 0 the p-values are approximate",
            *["With trend='c' the p-values assume"] * (trend == "c"),
        ],
        test="Johansen test",
        series="gdp, money, prices",
        null="the series are not cointegrated: the rank is 0",
        alternative="at least one combination of them is stationary",
        specification={"dimension": 3, "trend": trend, "statistic": "trace", "lags": 1},
        lags=1,
        alpha=0.1,
        variables=NAMES,
        rank=next(rank for rank, p in enumerate([*found["trace_pvalues"], 1]) if p > 0.1),
        vectors=vectors,
        loadings=np.linalg.lstsq(levels @ vectors, changes)[0].T,
        asymptotic_pvalue=cvgen.pvalue("johansen", found["trace"][0], dimension=3, trend=trend),
        **found,
        **judged(found["trace"][0], "johansen", "table", dimension=3, **options),
    )


@cases("integration-order")
def integration_order():
    def agrees(steps):
        ours = [
            (one.differences, one.unit_root.statistic, one.stationarity.statistic) for one in steps
        ]
        theirs = [
            (
                order,
                twin.lag_search(y, 1, None, [0], 12, "aic")[0],
                twin.kpss(y, 1, likelihoods.hobijn_lags(y, 1)),
            )
            for order, y in enumerate([WALK, np.diff(WALK)])
        ]
        return np.allclose(ours, theirs) and [one.finding for one in steps] == [
            "unit root",
            "stationary",
        ]

    case = Case(WALK, {}, None)
    case.fields = {
        "series": "gdp",
        "nobs": NOBS,
        "order": 1,
        "reason": None,
        "alpha": 0.05,
        "steps": agrees,
    }
    return case


def test_a_simulated_pvalue_has_the_steps_that_were_fitted():
    y = signal.lfilter([1, 0.6], [1, -0.3], np.random.default_rng(6).standard_normal(150)).cumsum()
    (ar, ma), options = arma_by_scipy(y, 1, 1), {"lags": 1, "replications": 20_000, "seed": 3}
    result = series.dickey_fuller(y, pvalue="simulate", arma=(1, 1), **options)
    assert (
        f"20,000 random walks with errors fitted to the differences: AR({ar:.3f}) and MA({ma:.3f})"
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
        f"Bootstrap: 1,999 draws with seed 4 from the fitted null, AR({ar:.3f}).",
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
