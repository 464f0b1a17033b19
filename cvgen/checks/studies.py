"""The papers' simulation studies, run again. They test the kernels and use no table but Stock's."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from cvgen.catalogue.axes import STOCK_TRIMS
from cvgen.catalogue.parameters import Values, trend_terms
from cvgen.checks.printed import ERRORS_ALLOWED, Tolerance, against_print
from cvgen.checks.report import Row
from cvgen.common.progress import progress_bar
from cvgen.distributions.stock import STOCK
from cvgen.families.stock import (
    bayes_ratios,
    functional_plan,
    order_distributions,
    parzen_corrections,
)
from cvgen.inference.detrending import best_slope_break, detrended, without_break
from cvgen.lookup import distribution
from cvgen.null_distribution import Distribution
from cvgen.published import Figure, figures, quantile_noise
from cvgen.simulation import simulate
from cvgen_kernels.backends import cpu
from cvgen_kernels.plan import Experiment, Floats
from cvgen_kernels.probes import paths
from cvgen_kernels.sampling.philox import stream_key
from cvgen_kernels.sampling.process import Process

_REPLICATIONS = 100_000
_STOCK_REPLICATIONS = 10_000


def _tolerance(our_error: float) -> Tolerance:
    """Return the tolerance of a simulated value that has this standard error."""
    return lambda theirs: ERRORS_ALLOWED * math.hypot(our_error, theirs)


def _rate_row(figure: Figure, rejected: NDArray[np.bool_]) -> Row:
    """Compare the share of our series on which a test rejected with a printed rate."""
    rate = float(np.mean(rejected))
    their_draws = figure.about["replications"]
    # Half a draw each way keeps the binomial error from vanishing at rates of 0 and 1.
    smoothed = (rate * their_draws + 0.5) / (their_draws + 1)
    deviation = math.sqrt(smoothed * (1 - smoothed))
    our_error = deviation / math.sqrt(len(rejected))
    their_error = deviation / math.sqrt(their_draws)
    return against_print(figure, rate, _tolerance(our_error), their_error)


def kpss_row(figure: Figure, seed: int) -> Row:
    """Repeat one of the KPSS size and power experiments."""
    row = figure.row
    design: Values = {name: float(row[name]) for name in ("nobs", "lags", "ar", "variance_ratio")}
    draws = simulate("kpss", _REPLICATIONS, seed=seed, trend=row["trend"], **design)
    return _rate_row(figure, draws > figure.about["critical_values"][row["trend"]])


def drift_row(figure: Figure, seed: int) -> Row:
    """Repeat one of the drift test's size and power experiments."""
    design: Values = {name: float(figure.row[name]) for name in ("nobs", "drift", "ar")}
    draws = simulate("drift-r2", _REPLICATIONS, seed=seed, **design)
    return _rate_row(figure, draws > figure.about["critical_values"][figure.row["alpha"]])


@functools.lru_cache(maxsize=1)  # the quantiles of one design are printed together
def _searched_law(seed: int, **row: str) -> Distribution:
    """Simulate Zivot and Andrews' statistic at a printed design, with their search for lags."""
    design: Values = {"model": row["model"], "innovations": row["innovations"]}
    for name in ("ar", "ma"):
        design[name] = [float(coefficient) for coefficient in row[name].split()]
    for name in ("nobs", "max_lags", "shape"):
        if row[name]:
            design[name] = float(row[name])
    return distribution(
        "zivot-andrews",
        method="simulate",
        replications=_REPLICATIONS,
        seed=seed,
        trim=0,
        lags="t-stat",
        lag_search="each-break",
        **design,
    )


def zivot_andrews_row(figure: Figure, seed: int) -> Row:
    """Repeat one of the finite-sample quantiles with lags chosen at each break."""
    design = {name: text for name, text in figure.row.items() if name not in ("cdf", "value")}
    law = _searched_law(seed, **design)
    alpha = float(figure.row["cdf"])
    their_error = quantile_noise(law, alpha, int(figure.row["replications"]))
    tolerance = _tolerance(law.critical_value_se(alpha))
    return against_print(figure, law.critical_value(alpha), tolerance, their_error)


@functools.lru_cache(maxsize=1)  # the rates at each prior odds are printed together
def stock_bayes_ratios(
    trend: str, nobs: int, root: float, ma: float, functional: str, seed: int
) -> Floats:
    """Return Bayes ratios of series from (1 - root L) x = (1 + ma L) e, with T = 100 densities."""
    experiment = Experiment(
        plan=paths.plan(nobs), process=Process(root, ma=(ma,)), key=stream_key(seed, "stock study")
    )
    series = cpu.CpuLauncher().draws(experiment, 0, _STOCK_REPLICATIONS).T
    residuals = detrended(series, trend_terms(trend))
    values = STOCK.resolve({"functional": functional, "trend": trend, "nobs": 100})
    if trend == "broken":
        least = STOCK_TRIMS.count(values["trim"], nobs)
        residuals = without_break(residuals, best_slope_break(residuals, least, nobs - least))
    _, correction, log_n = parzen_corrections(residuals)
    statistics = cpu.evaluate(functional_plan(values, nobs), residuals)[0] + correction
    return bayes_ratios(order_distributions(values), statistics, log_n)


def stock_row(figure: Figure, seed: int) -> Row:
    """Repeat one of the classification rates. What is printed as phi_2 is the mean square."""
    row = figure.row
    ratios = stock_bayes_ratios(
        row["trend"], int(row["nobs"]), float(row["ar"]), float(row["ma"]), "mean-square", seed
    )
    posterior_odds = ratios * float(row["prior_odds"])  # of I(1) against I(0)
    return _rate_row(figure, posterior_odds < 1)


STUDIES: dict[str, Callable[[Figure, int], Row]] = {
    "kpss-rejection-rates": kpss_row,
    "zivot-andrews-finite-sample": zivot_andrews_row,
    "drift-r2-rejection-rates": drift_row,
    "stock-classification-rates": stock_row,
}


def study_rows(
    seed: int, progress: bool | None, chosen: Sequence[Figure] | None = None
) -> Iterator[Row]:
    """Yield one row for each chosen figure, by default for all."""
    if chosen is None:
        chosen = [figure for source in STUDIES for figure in figures(source)]
    with progress_bar(len(chosen), "values", progress) as bar:
        for figure in chosen:
            yield STUDIES[figure.source](figure, seed)
            bar.update()
