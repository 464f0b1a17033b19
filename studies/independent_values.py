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
from typing import Any

import numpy as np
from scipy import integrate, optimize, signal

from studies import independent_regressions as regressions
from studies import independent_studies as studies
from studies import independent_unit_roots as unit_roots
from studies.independent_studies import BATCH, Floats, batches, residuals

Row = dict[str, str]
OUTPUT = Path(__file__).parents[1] / "tables/cvgen_tables/published/misprints.csv"


def simulated(statistic: Callable[[Floats], Floats], *shape: int) -> Floats:
    """Return a statistic of 400,000 arrays of standard normals, whose last axis is time."""
    return batches(
        lambda rng: statistic(rng.standard_normal((*shape[:-1], BATCH, shape[-1]))), 400_000
    )


def _quantile(draws: Floats, p: float) -> tuple[float, float]:
    """Return a quantile, and its error from the order statistics two deviations either side."""
    spread = 2 * np.sqrt(p * (1 - p) / len(draws))
    low, value, high = np.quantile(draws, [p - spread, p, p + spread])
    return value, (high - low) / 4


@functools.cache
def perron_draws(fraction: float) -> Floats:
    """Return model C's t statistics at T = 1,000."""
    t = np.arange(2.0, 1001)
    columns = t**0, t, 1.0 * (t > 1000 * fraction), np.maximum(t - 1000 * fraction, 0)

    def statistic(steps: Floats) -> Floats:
        level, change = (
            residuals(steps.cumsum(1)[:, :-1], *columns),
            residuals(steps[:, 1:], *columns),
        )
        r = (level * change).sum(1) / np.sqrt((level**2).sum(1) * (change**2).sum(1))
        return np.asarray(r * np.sqrt((len(t) - 5) / (1 - r * r)))

    return simulated(statistic, 1000)


def perron(row: Row) -> tuple[float, float]:
    """Return a quantile of the t at a fixed break."""
    return _quantile(perron_draws(float(row["break_fraction"])), float(row["cdf"]))


def zivot_andrews(row: Row) -> tuple[float, float]:
    """Return a quantile of model A's smallest t, with lags chosen at each break."""
    design = (row.get(name, "") for name in ("ar", "ma", "innovations", "shape"))
    profiles = studies.zivot_andrews_profiles(int(row["nobs"]), *design)
    return _quantile(np.nanmin(profiles, 1), float(row["cdf"]))


def _imhof(weights: Floats) -> float:
    def integrand(u: float) -> float:
        return float(
            np.sin(np.arctan(weights * u).sum() / 2)
            / u
            * np.exp(-np.log1p((weights * u) ** 2).sum() / 4)
        )

    return float(0.5 + integrate.quad(integrand, 0, np.inf, limit=400)[0] / np.pi)


def _drift_point(nobs: int, fraction: float, alpha: float, of_t: bool) -> float:
    t, walk = np.arange(1.0, nobs + 1), np.triu(np.ones((nobs, nobs)))
    columns = t**0, t, np.maximum(t - round(nobs * fraction), 0)
    total, linear, broken = (e @ e.T for e in (residuals(walk, *columns[:k]) for k in (1, 2, 3)))

    def excess(x: float) -> float:
        form = (
            (linear - broken) * (nobs - 3) / nobs - x * x * broken
            if of_t
            else (1 - x) * total - broken
        )
        weights = np.linalg.eigvalsh(form)
        return _imhof(weights / np.abs(weights).max()) - alpha

    return float(optimize.brentq(excess, *((0.5, 3) if of_t else (0.8, 0.99))))


def drift(row: Row, of_t: bool) -> tuple[float, float]:
    """Return the limit by Imhof's formula, extrapolated in 1 / T; a tenth of that is its error."""
    short, long = (
        _drift_point(nobs, float(row["break_fraction"]), float(row["alpha"]), of_t)
        for nobs in (400, 800)
    )
    return 2 * long - short, abs(long - short) / 10


def _rate(rejected: Floats) -> tuple[float, float]:
    return rejected.mean(), rejected.std() / np.sqrt(len(rejected))


def kpss_rate(row: Row) -> tuple[float, float]:
    """Return a rejection rate of the KPSS test."""
    nobs, lags, t = int(row["nobs"]), int(row["lags"]), np.arange(float(row["nobs"]))

    def rejects(normals: Floats) -> Floats:
        walk = np.sqrt(float(row["variance_ratio"])) * normals[1].cumsum(1)
        y = signal.lfilter([1], [1, -float(row["ar"])], normals[0]) + walk
        e = residuals(y, *[t**0, t][: len(row["trend"])])
        variance = sum(
            (2 - (j == 0)) * (1 - j / (lags + 1)) * (e[:, j:] * e[:, : nobs - j]).sum(1)
            for j in range(lags + 1)
        )
        return np.asarray(
            (e.cumsum(1) ** 2).sum(1) / nobs / variance > {"c": 0.463, "ct": 0.146}[row["trend"]],
            float,
        )

    return _rate(simulated(rejects, 2, nobs))


def stock_rate(row: Row) -> tuple[float, float]:
    """Return the share classified as I(0), with densities estimated as in the paper."""
    design = row["trend"], int(row["nobs"]), float(row["ar"]), float(row["ma"])
    statistic, log_n = studies.stock_statistics(*design).T
    stationary, integrated = (
        studies.flat_density(
            studies.stock_null_draws(row["trend"], order), statistic - order * log_n
        )
        for order in (0, 1)
    )
    return _rate(1.0 * (integrated * float(row["prior_odds"]) < stationary))


@functools.cache
def _walk_draws(statistics: Any, nobs: int, trend: str, lags: int) -> dict[str, Floats]:
    rng, count = np.random.default_rng(1992), 400_000 if nobs < 1000 else 50_000
    found = [statistics(unit_roots.walks(rng, nobs), trend, lags) for _ in range(count // BATCH)]
    return {name: np.concatenate([one[name] for one in found]) for name in found[0]}


def unit_root(row: Row, statistics: Any = unit_roots.gls) -> tuple[float, float]:
    """Return a quantile with fixed lags. Ng and Perron's table is taken to be for T = 5,000."""
    design = int(row.get("nobs", 5000)), row["trend"], int(row.get("lags", 0))
    draws = _walk_draws(statistics, *design)[row.get("statistic", "t")]
    return _quantile(draws, float(row["alpha"]))


@functools.cache
def _two_break_draws(model: str) -> Floats:
    return batches(
        lambda rng: np.array(
            [unit_roots.two_breaks(y, model, False) for y in unit_roots.walks(rng, 125)]
        ),
        4000,
    )


def _of(draws: Callable[[Row], Floats]) -> Callable[[Row], tuple[float, float]]:
    """Return the method for a critical value, which lies in the lower tail if it is negative."""

    def method(row: Row) -> tuple[float, float]:
        found, alpha = draws(row), float(row["alpha"])
        return _quantile(found, alpha if found.min() < 0 else 1 - alpha)

    return method


def gregory_hansen(row: Row) -> tuple[float, float]:
    """Return the intercept of a line in 1 / T through the papers' sample sizes."""
    sizes, design = np.arange(50, 301, 50), (row["model"], int(row["variables"]))
    each = (regressions.gregory_hansen(*design, nobs)[row["statistic"]] for nobs in sizes.tolist())
    values, errors = np.transpose([_quantile(one, float(row["alpha"])) for one in each])
    weights = np.linalg.pinv(np.vander(1 / sizes, 2))[1]
    return weights @ values, float(np.linalg.norm(weights * errors))


METHODS: dict[str, Callable[[Row], tuple[float, float]]] = {
    "zivot-andrews-fixed-break": perron,
    "drift-r2": lambda row: drift(row, False),
    "drift-break-t": lambda row: drift(row, True),
    "kpss-rejection-rates": kpss_rate,
    "zivot-andrews-finite-sample": zivot_andrews,
    "stock-classification-rates": stock_rate,
    "lumsdaine-papell": lambda row: _quantile(_two_break_draws(row["model"]), float(row["alpha"])),
    "fixed-lags-cheung-lai": lambda row: unit_root(row, unit_roots.dickey_fuller),
    "fixed-lags-kripfganz-schneider": lambda row: unit_root(row, unit_roots.dickey_fuller),
    **dict.fromkeys(["bounds-narayan", "bounds-kripfganz-schneider"], _of(regressions.bounds)),
    **dict.fromkeys(["hegy-1990", "dickey-fuller-phi"], _of(regressions.hegy)),
    **dict.fromkeys(
        ["lee-strazicich-2003", "lee-strazicich-2013", "lee-strazicich-rats"],
        _of(regressions.lee_strazicich),
    ),
    "shin": _of(regressions.shin),
    "gregory-hansen": gregory_hansen,
    "cips": _of(regressions.cips),
    **dict.fromkeys(["df-gls", "df-gls-cheung-lai", "df-gls-otero-baum", "ng-perron"], unit_root),
}


def main(*sources: str) -> None:
    """Fill in the value and standard error of each listed misprint, by default of all sources."""
    with OUTPUT.open(encoding="utf-8", newline="") as file:
        misprints = list(csv.DictReader(file))
    for misprint in (one for one in misprints if not sources or one["source"] in sources):
        with np.errstate(all="ignore"):  # collinear regressions give NaN, and are left out
            value, error = METHODS[misprint["source"]](
                dict(re.findall(r"(\w+)=([^=]+)(?: |$)", misprint["row"]))
            )
        misprint.update(value=f"{value:.6f}", standard_error=f"{error:.2g}")
    with OUTPUT.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(misprints[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(misprints)


if __name__ == "__main__":
    main(*sys.argv[1:])
