"""Recompute the published figures that print has wrong, with NumPy and SciPy and none of cvgen.

Usage: python -m studies.independent_values [SOURCE...], which rewrites misprints.csv in minutes.
Its own generator and plain least squares make these values a check on the kernels.
"""

import csv
import functools
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import integrate, optimize, signal

from studies import independent_regressions as regressions
from studies import independent_studies as studies
from studies import independent_unit_roots as unit_roots
from studies.independent_studies import (
    BATCH,
    Floats,
    Statistics,
    batches,
    joined,
    residuals,
    trend_columns,
)

Row = dict[str, str]
UnitRootStatistics = Callable[[Floats, str, int], Statistics]  # of walks, a trend and lags
OUTPUT = Path(__file__).parents[1] / "tables/cvgen_tables/published/misprints.csv"
_KPSS_PRINTED = {"c": 0.463, "ct": 0.146}  # the 5% values behind the paper's rejection rates


class Estimate(NamedTuple):
    """A recomputed figure."""

    value: float
    standard_error: float


def simulated(statistic: Callable[[Floats], Floats], *shape: int) -> Floats:
    """Return a statistic of 400,000 arrays of standard normals, whose last axis is time."""
    *series_axes, nobs = shape
    return batches(lambda rng: statistic(rng.standard_normal((*series_axes, BATCH, nobs))), 400_000)


def _quantile(draws: Floats, p: float) -> Estimate:
    """Return a quantile, and its error from the order statistics two deviations either side."""
    spread = 2 * np.sqrt(p * (1 - p) / len(draws))
    low, value, high = np.quantile(draws, [p - spread, p, p + spread])
    return Estimate(value, (high - low) / 4)


@functools.cache
def perron_draws(fraction: float) -> Floats:
    """Return model C's t statistics at T = 1,000."""
    t = np.arange(2.0, 1001)
    date = 1000 * fraction
    columns = [t**0, t, np.where(t > date, 1.0, 0.0), np.maximum(t - date, 0)]

    def statistic(steps: Floats) -> Floats:
        level = residuals(steps.cumsum(1)[:, :-1], *columns)
        change = residuals(steps[:, 1:], *columns)
        # The t ratio follows from the partial correlation r.
        r = (level * change).sum(1) / np.sqrt((level**2).sum(1) * (change**2).sum(1))
        return np.asarray(r * np.sqrt((len(t) - 5) / (1 - r * r)))

    return simulated(statistic, 1000)


def perron(row: Row) -> Estimate:
    """Return a quantile of the t at a fixed break."""
    return _quantile(perron_draws(float(row["break_fraction"])), float(row["cdf"]))


def zivot_andrews(row: Row) -> Estimate:
    """Return a quantile of model A's smallest t, with lags chosen at each break."""
    design = (row.get(name, "") for name in ("ar", "ma", "innovations", "shape"))
    profiles = studies.zivot_andrews_profiles(int(row["nobs"]), *design)
    return _quantile(np.nanmin(profiles, 1), float(row["cdf"]))


def _imhof(weights: Floats) -> float:
    """Return the chance that a weighted sum of squared normals is positive (Imhof, 1961)."""

    def integrand(u: float) -> float:
        angle = np.arctan(weights * u).sum() / 2
        log_modulus = np.log1p((weights * u) ** 2).sum() / 4
        return float(np.sin(angle) / u * np.exp(-log_modulus))

    return float(0.5 + integrate.quad(integrand, 0, np.inf, limit=400)[0] / np.pi)


def _drift_point(nobs: int, fraction: float, alpha: float, of_t: bool) -> float:
    """Return the exact critical value of R², or of the break's t, for a random walk."""
    t = np.arange(1.0, nobs + 1)
    kink = np.maximum(t - round(nobs * fraction), 0)
    responses = np.triu(np.ones((nobs, nobs)))  # row s is the walk's response to step s

    def squares_form(*columns: Floats) -> Floats:
        """Return the residual sum of squares, as a quadratic form in the steps."""
        e = residuals(responses, *columns)
        return e @ e.T

    total = squares_form(t**0)
    linear = squares_form(t**0, t)
    broken = squares_form(t**0, t, kink)

    def excess(x: float) -> float:
        """Return the chance that the statistic exceeds x, less alpha."""
        if of_t:
            form = (linear - broken) * (nobs - 3) / nobs - x * x * broken
        else:
            form = (1 - x) * total - broken
        weights = np.linalg.eigvalsh(form)
        return _imhof(weights / np.abs(weights).max()) - alpha

    bracket = (0.5, 3) if of_t else (0.8, 0.99)
    return float(optimize.brentq(excess, *bracket))


def drift(row: Row, of_t: bool) -> Estimate:
    """Return the limit, extrapolated in 1 / T. Its error is a tenth of the extrapolation."""
    fraction = float(row["break_fraction"])
    alpha = float(row["alpha"])
    at_400 = _drift_point(400, fraction, alpha, of_t)
    at_800 = _drift_point(800, fraction, alpha, of_t)
    return Estimate(2 * at_800 - at_400, abs(at_800 - at_400) / 10)


def _rate(rejected: Floats) -> Estimate:
    return Estimate(rejected.mean(), rejected.std() / np.sqrt(len(rejected)))


def kpss_rate(row: Row) -> Estimate:
    """Return a rejection rate of the KPSS test, on an AR(1) plus a random walk."""
    nobs = int(row["nobs"])
    lags = int(row["lags"])
    columns = trend_columns(np.arange(float(nobs)), row["trend"])

    def rejects(normals: Floats) -> Floats:
        walk = np.sqrt(float(row["variance_ratio"])) * normals[1].cumsum(1)
        y = signal.lfilter([1], [1, -float(row["ar"])], normals[0]) + walk
        e = residuals(y, *columns)
        long_run_squares = (e * e).sum(1)
        for lag in range(1, lags + 1):
            bartlett = 1 - lag / (lags + 1)
            long_run_squares += 2 * bartlett * (e[:, lag:] * e[:, :-lag]).sum(1)
        statistic = (e.cumsum(1) ** 2).sum(1) / nobs / long_run_squares
        return np.asarray(statistic > _KPSS_PRINTED[row["trend"]], float)

    return _rate(simulated(rejects, 2, nobs))


def stock_rate(row: Row) -> Estimate:
    """Return the share classified as I(0), with densities estimated as in the paper."""
    trend = row["trend"]
    draws = studies.stock_statistics(trend, int(row["nobs"]), float(row["ar"]), float(row["ma"]))
    statistic, log_n = draws.T
    stationary = studies.flat_density(studies.stock_null_draws(trend, 0), statistic)
    integrated = studies.flat_density(studies.stock_null_draws(trend, 1), statistic - log_n)
    return _rate(np.asarray(integrated * float(row["prior_odds"]) < stationary, float))


@functools.cache
def _walk_draws(statistics: UnitRootStatistics, nobs: int, trend: str, lags: int) -> Statistics:
    rng = np.random.default_rng(1992)
    count = 400_000 if nobs < 1000 else 50_000
    parts = [statistics(unit_roots.walks(rng, nobs), trend, lags) for _ in range(count // BATCH)]
    return joined(parts)


def unit_root(row: Row, statistics: UnitRootStatistics = unit_roots.gls) -> Estimate:
    """Return a quantile with fixed lags. Ng and Perron's table is taken to be for T = 5,000."""
    nobs = int(row.get("nobs", 5000))
    draws = _walk_draws(statistics, nobs, row["trend"], int(row.get("lags", 0)))
    return _quantile(draws[row.get("statistic", "t")], float(row["alpha"]))


@functools.cache
def _two_break_draws(model: str) -> Floats:
    def least_t(rng: np.random.Generator) -> Floats:
        walks = unit_roots.walks(rng, 125)
        return np.array([unit_roots.two_breaks(y, model, each_pair=False) for y in walks])

    return batches(least_t, 4000)


def _critical_value_of(draws_at: Callable[[Row], Floats]) -> Callable[[Row], Estimate]:
    """Return the method for a critical value. A statistic that can be negative rejects when low."""

    def method(row: Row) -> Estimate:
        draws = draws_at(row)
        alpha = float(row["alpha"])
        return _quantile(draws, alpha if draws.min() < 0 else 1 - alpha)

    return method


def gregory_hansen(row: Row) -> Estimate:
    """Return the intercept of a line in 1 / T through the papers' sample sizes."""
    sizes = np.arange(50, 301, 50)
    estimates = []
    for nobs in sizes.tolist():
        draws = regressions.gregory_hansen(row["model"], int(row["variables"]), nobs)
        estimates.append(_quantile(draws[row["statistic"]], float(row["alpha"])))
    values, errors = np.transpose(estimates)
    weights = np.linalg.pinv(np.vander(1 / sizes, 2))[1]  # the intercept is linear in the values
    return Estimate(weights @ values, float(np.linalg.norm(weights * errors)))


METHODS: dict[str, Callable[[Row], Estimate]] = {
    "zivot-andrews-fixed-break": perron,
    "drift-r2": lambda row: drift(row, of_t=False),
    "drift-break-t": lambda row: drift(row, of_t=True),
    "kpss-rejection-rates": kpss_rate,
    "zivot-andrews-finite-sample": zivot_andrews,
    "stock-classification-rates": stock_rate,
    "lumsdaine-papell": lambda row: _quantile(_two_break_draws(row["model"]), float(row["alpha"])),
    "fixed-lags-cheung-lai": lambda row: unit_root(row, unit_roots.dickey_fuller),
    "fixed-lags-kripfganz-schneider": lambda row: unit_root(row, unit_roots.dickey_fuller),
    "bounds-narayan": _critical_value_of(regressions.bounds),
    "bounds-kripfganz-schneider": _critical_value_of(regressions.bounds),
    "hegy-1990": _critical_value_of(regressions.hegy),
    "dickey-fuller-phi": _critical_value_of(regressions.hegy),
    "lee-strazicich-2003": _critical_value_of(regressions.lee_strazicich),
    "lee-strazicich-2013": _critical_value_of(regressions.lee_strazicich),
    "lee-strazicich-rats": _critical_value_of(regressions.lee_strazicich),
    "shin": _critical_value_of(regressions.shin),
    "cips": _critical_value_of(regressions.cips),
    "gregory-hansen": gregory_hansen,
    "df-gls": unit_root,
    "df-gls-cheung-lai": unit_root,
    "df-gls-otero-baum": unit_root,
    "ng-perron": unit_root,
}


def parsed(text: str) -> Row:
    """Return the fields of a text such as "nobs=30 order=1 1 trend=c". A value may have spaces."""
    return dict(re.findall(r"(\w+)=([^=]+)(?: |$)", text))


def main(*sources: str) -> None:
    """Fill in the value and standard error of each listed misprint, by default of all sources."""
    with OUTPUT.open(encoding="utf-8", newline="") as file:
        misprints = list(csv.DictReader(file))
    for misprint in misprints:
        if sources and misprint["source"] not in sources:
            continue
        method = METHODS[misprint["source"]]
        with np.errstate(all="ignore"):  # collinear regressions give NaN, and are left out
            value, error = method(parsed(misprint["row"]))
        misprint.update(value=f"{value:.6f}", standard_error=f"{error:.2g}")
    with OUTPUT.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(misprints[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(misprints)


if __name__ == "__main__":
    main(*sys.argv[1:])
