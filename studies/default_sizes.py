"""The size of default 5% calls of the bounds, break, seasonal and panel tests.

Usage: python -m studies.default_sizes PART..., of bounds, breaks, true-breaks, seasonal, panel and
johansen. One call on data gives the critical value that the test uses. It is then held to new draws
of the statistic, which the tests hold equal to the statistic on data.
"""

import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import cvgen
from cvgen import series
from cvgen.catalogue.seasons import statistic_values
from cvgen.distributions import CATALOGUE
from cvgen.inference.drawing import draws_of
from cvgen.inference.null import Request
from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.algebra.systems import Fixed
from cvgen_kernels.plan import Floats
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import lag_search

Line = tuple[str, Any]
RNG = np.random.default_rng(29)
_DRAWS, _EFFORT = 200_000, 1.2e10


def _walks(nobs: int, count: int = 1) -> Floats:
    return RNG.standard_normal((nobs, count)).cumsum(axis=0)


def _rejected(name: str, design: dict[str, Any], critical: float, fewest: int = 20_000) -> Any:
    """Tell which new draws reject. A slow design gets fewer."""
    entry = CATALOGUE[name]
    count = int(
        np.clip(_EFFORT / entry.recipe_for(entry.resolve(design)).plan().effort, fewest, _DRAWS)
    )
    draws = cvgen.simulate(name, count, seed=int(RNG.integers(1, 10**9)), **design)
    return draws < critical if critical < 0 else draws > critical


def _by_default(name: str, most: int, **design: Any) -> Line:
    """Take the table or, as a call does whose verdict is in doubt, its `most` draws."""
    try:
        null = cvgen.distribution(name, method="table", **design)
    except cvgen.NotCoveredError:
        null = cvgen.distribution(name, method="simulate", replications=most, **design)
    return f"{name} {design} by {null.method}", _rejected(name, design, null.critical_value(0.05))


def bounds() -> Iterator[Line]:
    """Yield the F test at the I(1) bound, and ADF with a step dummy."""
    for order in [(2, 2, 2, 2), (3, 1, 3, 2), "aic", "bic"]:
        yield _by_default("bounds", 49_999, variables=4, nobs=40, order=order)
    step = 1.0 * (np.arange(40) >= 24)
    for lags, option in [(1, Lags(1)), ("aic", Lags(10, "aic"))]:
        found = series.adf(_walks(40), "c", lags, exog=step, replications=99_999)  # type: ignore[arg-type]
        plan = lag_search.plan(40, 1, [(None, option)], Fixed(1, step[None]))
        (draws,), _ = draws_of(plan, Process(1.0), Request("simulate", _DRAWS, 5))
        yield f"adf with a step dummy, lags={lags}", draws < found.critical_values[0.05]


def breaks() -> Iterator[Line]:
    """Yield default calls at random designs, with T from 40 to 500."""
    for place in range(36):
        nobs, count = round(40 * 12.5 ** RNG.random()), int(RNG.integers(2, 7))
        y, *x = _walks(nobs, count).T
        if place % 3 == 0:
            name, most = "lee-strazicich", 9_999
            found: Any = series.lee_strazicich(y, "AC"[place // 3 % 2], 1 + place // 6 % 2)
        elif place % 3 == 1:
            name, most = "gregory-hansen", 19_999
            model = ["level", "trend", "regime", "regime-trend"][place // 3 % 4]
            found = series.gregory_hansen(y, x, model, statistic=["adf", "t", "rho"][place // 12])
        else:
            name, most, found = "shin", 99_999, series.shin(y, x, ["c", "ct"][place // 3 % 2])
        yield _by_default(name, most, nobs=nobs, **found.specification)


def true_breaks() -> Iterator[Line]:
    """Yield Lee-Strazicich tests of a random walk with a true break, at T = 100 with no lags."""
    for model, kind, sizes in [("A", "level_break", (5, 10)), ("C", "drift_break", (0.5, 1, 3))]:
        for count in (1, 2):
            design: dict[str, Any] = {"model": model, "breaks": count, "nobs": 100}
            critical = cvgen.critical_value("lee-strazicich", 0.05, **design)
            for size, share in ((size, share) for size in sizes for share in (0.2, 0.5)):
                process: dict[str, Any] = {kind: size, "drift_break_fraction": share}
                draws = cvgen.simulate("lee-strazicich", 20_000, seed=3, **design, **process)
                yield f"{design} {process}", draws < critical


def seasonal() -> Iterator[Line]:
    """Yield every statistic of both tests."""
    for period, nobs in [(4, 48), (12, 144), (7, 140), (4, 77), (12, 101)]:
        for name, test in [("hegy", series.hegy), ("canova-hansen", series.canova_hansen)]:
            found = test(_walks(nobs), seasons=period)  # type: ignore[operator]
            for one in found.statistics:
                yield _by_default(
                    name, 49_999, nobs=nobs, **found.specification, **statistic_values(one)
                )


def panel() -> Iterator[Line]:
    """Yield the four tests. A pooled statistic is a line in the sum of its units' terms."""
    for units, nobs in [(5, 20), (5, 200), (12, 27), (37, 63), (150, 110), (200, 20), (200, 200)]:
        yield _by_default("cips", 19_999, units=units, nobs=nobs, lags=1)
        for test, name in [("fisher", "adf"), ("ips", "adf"), ("hadri", "kpss")]:
            one, other = (series.panel(_walks(nobs, units), test) for _ in range(2))
            draws = cvgen.simulate(
                name, 20_000 * units, seed=units + nobs, nobs=nobs, lags=1
            ).reshape(-1, units)
            slope = (one.statistic - other.statistic) / (one.mean_statistic - other.mean_statistic)
            found = one.statistic + slope * (draws.mean(axis=1) - one.mean_statistic)
            if test == "fisher":
                found = -2 * np.log(cvgen.pvalue(name, draws, nobs=nobs, lags=1)).sum(axis=1)
            critical = one.critical_values[0.05]
            yield (
                f"{test}, N = {units}, T = {nobs}",
                found < critical if test == "ips" else found > critical,
            )


def johansen() -> Iterator[Line]:
    """Yield tests of large systems and long samples, whose default p-values are approximate."""
    for count, nobs, lags in [
        (29, 2400, 5),
        (20, 1500, 8),
        (29, 2400, 1),
        (25, 800, 3),
        (12, 1500, 20),
        (10, 5000, 12),
        (4, 100_000, 20),
    ]:
        found = series.johansen(_walks(nobs, count), "rc", lags)
        design: dict[str, Any] = {"dimension": count, "trend": "rc", "nobs": nobs, "lags": lags}
        is_approximate = any("shorter sample" in note for note in found.notes)
        for name, critical in [
            ("trace", found.trace_critical_values),
            ("max", found.max_critical_values),
        ]:
            yield (
                f"{name} {design} {is_approximate=}",
                _rejected("johansen", design | {"statistic": name}, critical[0], 4000),
            )


def main(*parts: str) -> None:
    """Print each size in percent, with its standard error."""
    warnings.simplefilter("ignore")
    for part in parts:
        for words, rejected in globals()[part.replace("-", "_")]():
            error = 100 * rejected.std() / len(rejected) ** 0.5
            print(f"{100 * rejected.mean():.2f} +- {error:.2f} {words}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
