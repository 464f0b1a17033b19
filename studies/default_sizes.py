"""The size of default 5% calls of the bounds, break, seasonal and panel tests.

Usage: python -m studies.default_sizes PART..., of bounds, breaks, true-breaks, seasonal, panel and
johansen. One call on data gives the critical value that the test uses. The size is the share of
new draws of the statistic that lie beyond it.
"""

import itertools
import sys
import warnings
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

import cvgen
from cvgen import series
from cvgen.catalogue.parameters import Values
from cvgen.catalogue.seasons import statistic_values
from cvgen.distributions import CATALOGUE
from cvgen.inference.drawing import draws_of
from cvgen.inference.null import Request
from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.algebra.systems import Fixed
from cvgen_kernels.plan import Floats
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import lag_search

RNG = np.random.default_rng(29)
_MOST_DRAWS = 200_000
_EFFORT = 1.2e10  # the work allowed for one design, in the units of `Plan.effort`


class Size(NamedTuple):
    """A design in words, and whether each new draw rejects."""

    design: str
    rejected: NDArray[np.bool_]


def _walks(nobs: int, count: int = 1) -> Floats:
    return RNG.standard_normal((nobs, count)).cumsum(axis=0)


def _rejected(
    name: str, design: Values, critical: float, fewest_draws: int = 20_000
) -> NDArray[np.bool_]:
    """Tell which new draws reject. A slow design gets fewer draws."""
    entry = CATALOGUE[name]
    plan = entry.recipe_for(entry.resolve(design)).plan()
    count = int(np.clip(_EFFORT / plan.effort, fewest_draws, _MOST_DRAWS))
    draws = cvgen.simulate(name, count, seed=int(RNG.integers(1, 10**9)), **design)
    if critical < 0:  # of these statistics, only those that reject in the lower tail are negative
        return draws < critical
    return draws > critical


def _by_default(name: str, replications: int, **design: Any) -> Size:
    """Return the size with the table's critical value, or else with a simulated one.

    `replications` is how many draws a default call makes when its verdict is in doubt.
    """
    try:
        null = cvgen.distribution(name, method="table", **design)
    except cvgen.NotCoveredError:
        null = cvgen.distribution(name, method="simulate", replications=replications, **design)
    rejected = _rejected(name, design, null.critical_value(0.05))
    return Size(f"{name} {design} by {null.method}", rejected)


def bounds() -> Iterator[Size]:
    """Yield the F test at the I(1) bound, and ADF with a step dummy."""
    for order in [(2, 2, 2, 2), (3, 1, 3, 2)]:
        yield _by_default("bounds", 49_999, variables=4, nobs=40, order=order)
    step = np.where(np.arange(40) >= 24, 1.0, 0.0)
    lag_options: dict[int | Literal["aic"], Lags] = {1: Lags(1), "aic": Lags(10, "aic")}
    for lags, option in lag_options.items():
        result = series.adf(_walks(40), "c", lags, exog=step, replications=99_999)
        plan = lag_search.plan(40, 1, [(None, option)], Fixed(1, step[None]))
        (draws,), _ = draws_of(plan, Process(1.0), Request("simulate", _MOST_DRAWS, 5))
        yield Size(f"adf with a step dummy, lags={lags}", draws < result.critical_values[0.05])


def breaks() -> Iterator[Size]:
    """Yield 12 default calls of each of three tests, with T log-uniform from 40 to 500."""
    for turn in range(12):
        nobs, y, _ = _random_system()
        lm = series.lee_strazicich(y, "AC"[turn % 2], 1 + turn // 2 % 2)
        yield _by_default("lee-strazicich", 9_999, nobs=nobs, **lm.specification)

        nobs, y, x = _random_system()
        model = ["level", "trend", "regime", "regime-trend"][turn % 4]
        statistic = ["adf", "t", "rho"][turn // 4]
        shifted = series.gregory_hansen(y, x, model, statistic=statistic)
        yield _by_default("gregory-hansen", 19_999, nobs=nobs, **shifted.specification)

        nobs, y, x = _random_system()
        shin = series.shin(y, x, ["c", "ct"][turn % 2])
        yield _by_default("shin", 99_999, nobs=nobs, **shin.specification)


def _random_system() -> tuple[int, Floats, list[Floats]]:
    """Return a random T, a random walk, and from one to five others to regress it on."""
    nobs = round(40 * 12.5 ** RNG.random())
    count = int(RNG.integers(2, 7))
    y, *x = _walks(nobs, count).T
    return nobs, y, x


def true_breaks() -> Iterator[Size]:
    """Yield Lee-Strazicich tests of a random walk with a true break, at T = 100 with no lags."""
    for model, kind, sizes in [("A", "level_break", (5, 10)), ("C", "drift_break", (0.5, 1, 3))]:
        for count in (1, 2):
            design: Values = {"model": model, "breaks": count, "nobs": 100}
            critical = cvgen.critical_value("lee-strazicich", 0.05, **design)
            for size, fraction in itertools.product(sizes, (0.2, 0.5)):
                process: Values = {kind: size, "drift_break_fraction": fraction}
                draws = cvgen.simulate("lee-strazicich", 20_000, seed=3, **design, **process)
                yield Size(f"{design} {process}", draws < critical)


def seasonal() -> Iterator[Size]:
    """Yield every statistic of both tests."""
    for period, nobs in [(4, 48), (12, 144), (7, 140), (4, 77), (12, 101)]:
        for name, test in [("hegy", series.hegy), ("canova-hansen", series.canova_hansen)]:
            result = test(_walks(nobs), seasons=period)  # type: ignore[operator]
            for statistic in result.statistics:
                design = {**result.specification, **statistic_values(statistic)}
                yield _by_default(name, 49_999, nobs=nobs, **design)


def _pooled(test: str, unit_test: str, units: int, nobs: int) -> Size:
    """Return the size of a panel test that pools the units' statistics or p-values."""
    first = series.panel(_walks(nobs, units), test, lags=1)
    second = series.panel(_walks(nobs, units), test, lags=1)
    draws = cvgen.simulate(unit_test, 20_000 * units, seed=units + nobs, nobs=nobs, lags=1)
    draws = draws.reshape(-1, units)
    if test == "fisher":
        pooled = -2 * np.log(cvgen.pvalue(unit_test, draws, nobs=nobs, lags=1)).sum(axis=1)
    else:  # the statistic is linear in the units' mean, so two calls give the line
        rise = first.statistic - second.statistic
        slope = rise / (first.mean_statistic - second.mean_statistic)
        pooled = first.statistic + slope * (draws.mean(axis=1) - first.mean_statistic)
    design = f"{test}, N = {units}, T = {nobs}"
    critical = first.critical_values[0.05]
    if test == "ips":
        return Size(design, pooled < critical)
    return Size(design, pooled > critical)


def panel() -> Iterator[Size]:
    """Yield the four panel tests."""
    for units, nobs in [(5, 20), (5, 200), (12, 27), (37, 63), (150, 110), (200, 20), (200, 200)]:
        yield _by_default("cips", 19_999, units=units, nobs=nobs, lags=1)
        for test, unit_test in [("fisher", "adf"), ("ips", "adf"), ("hadri", "kpss")]:
            yield _pooled(test, unit_test, units, nobs)


def johansen() -> Iterator[Size]:
    """Yield tests of large systems and long samples, whose default p-values are approximate."""
    for dimension, nobs, lags in [
        (29, 2400, 5),
        (20, 1500, 8),
        (29, 2400, 1),
        (25, 800, 3),
        (12, 1500, 20),
        (10, 5000, 12),
        (4, 100_000, 20),
    ]:
        result = series.johansen(_walks(nobs, dimension), "rc", lags)
        design: Values = {"dimension": dimension, "trend": "rc", "nobs": nobs, "lags": lags}
        is_approximate = any("shorter sample" in note for note in result.notes)
        at_rank_0 = {"trace": result.trace_critical_values[0], "max": result.max_critical_values[0]}
        for statistic, critical in at_rank_0.items():
            values = design | {"statistic": statistic}
            rejected = _rejected("johansen", values, critical, fewest_draws=4000)
            yield Size(f"{statistic} {design} {is_approximate=}", rejected)


PARTS = {
    "bounds": bounds,
    "breaks": breaks,
    "true-breaks": true_breaks,
    "seasonal": seasonal,
    "panel": panel,
    "johansen": johansen,
}


def main(*parts: str) -> None:
    """Print each size in percent, with its standard error."""
    warnings.simplefilter("ignore")
    for part in parts:
        for design, rejected in PARTS[part]():
            error = 100 * rejected.std() / len(rejected) ** 0.5
            print(f"{100 * rejected.mean():.2f} +- {error:.2f} {design}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
