"""Stock's classifier of a series as I(0) or I(1)."""

import itertools
import math

import numpy as np
import pytest

import cvgen
from cvgen import series
from tests.families.contract import CYCLE, NOBS, WALK, Case, cases, judged
from tests.twins import regressions as twin

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
FUNCTIONALS = ["mean-square", "range", "spectral"]  # in the order of the twin's outputs
OPTIONS = [
    {"trend": "ct", "functional": "mean-square"},
    {"trend": "ct", "functional": "range"},
    {
        "trend": "broken",
        "functional": "spectral",
        "frequencies": 2,
        "trim": 0.15,
        "break_size": 0.0,
    },
    {"trend": "broken", "functional": "mean-square", "trim": 0.2, "break_size": "estimate"},
]
PLAIN_WALK = np.random.default_rng(0).standard_normal(80).cumsum()


def parzen(e):
    """Return Andrews' bandwidth, the long-run variance over the variance, and N_T."""
    rho = (e[1:] @ e[:-1]) / (e[:-1] @ e[:-1])
    andrews = 2.6614 * (4 * rho**2 / (1 - rho) ** 4 * NOBS) ** 0.2
    width = int(min(andrews, 10 * (NOBS / 100) ** 0.2))
    ratio = total = 1.0
    for lag in range(1, width):
        x = lag / width
        weight = 1 - 6 * x**2 + 6 * x**3 if x <= 0.5 else 2 * (1 - x) ** 3
        ratio = ratio + 2 * weight * (e[lag:] @ e[:-lag]) / (e @ e)
        total = total + 2 * weight
    return width, ratio, NOBS / total


@cases("classify", *itertools.product([CYCLE, WALK], OPTIONS))
def classify(y, options):
    dates = None
    date = None
    if options["trend"] == "broken":
        least = int(options["trim"] * NOBS)
        dates = range(least, NOBS - least + 1)
        date = twin.drift(y, dates)[2]
    e = twin.detrended(y, 2, date)
    width, long_run, n = parzen(e)
    functional = twin.stock(y, 2, 0, 2, dates)[FUNCTIONALS.index(options["functional"])]
    statistic = functional - math.log(long_run)
    size = None
    if date:
        t = np.arange(1, NOBS + 1)
        fit = np.linalg.lstsq(np.column_stack([t**0, t, np.maximum(t - date, 0)]), y)[0]
        size = NOBS * fit[2] / math.sqrt(e @ e / (NOBS - 3))
    stationary = integrated = {**options, "nobs": NOBS}
    if options.get("break_size") == "estimate":
        integrated = {**stationary, "break_size": 0}
        simulated = {"method": "simulate", "replications": 10**6, "break_fraction": date / NOBS}
        stationary = {**stationary, "break_size": abs(size), **simulated}
    f0 = cvgen.distribution("stock", **stationary)
    f1 = cvgen.distribution("stock", integration=1, **integrated)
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
        estimated_break_fraction=date / NOBS if date else None,
        **judged(statistic, "stock", f0.method, **stationary),
    )


def test_the_classifier_tells_the_orders_apart():
    noise = np.random.default_rng(3).standard_normal(400)
    assert series.classify(noise).classification == "I(0)"
    assert series.classify(noise.cumsum()).classification == "I(1)"


def test_the_posterior_odds_are_the_prior_odds_times_the_bayes_ratio():
    result = series.classify(PLAIN_WALK, prior_odds=2)
    assert result.posterior_odds == 2 * result.bayes_ratio


def test_a_series_that_fits_neither_order_is_flagged():
    over_differenced = np.diff(np.random.default_rng(3).standard_normal(400))
    assert series.classify(over_differenced).in_both_tails
    assert not series.classify(PLAIN_WALK, prior_odds=2).in_both_tails


def test_trending_series_are_never_called_stationary():
    rng = np.random.default_rng(4)
    walks = [
        rng.normal(drift, 1, nobs).cumsum() for drift in (0.5, 2) for nobs in (25, 60, 200) * 5
    ]
    assert {series.classify(y).classification for y in walks} == {"I(1)", "inconclusive"}
    gnp = series.classify(series.example("real_gnp"))
    assert gnp.classification == "inconclusive"
    assert "trend='ct'" in gnp.notes[-1]
    assert "over-differenced" in series.classify(np.diff(rng.normal(size=4000))).notes[-1]
