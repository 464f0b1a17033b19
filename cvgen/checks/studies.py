"""The papers' simulation studies, run again. They test the kernels and use no table but Stock's."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from cvgen.catalogue.axes import STOCK_TRIMS
from cvgen.catalogue.parameters import trend_terms
from cvgen.checks.printed import ERRORS_ALLOWED, against_print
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
from cvgen.published import Figure, figures, quantile_noise
from cvgen.simulation import simulate
from cvgen_kernels.backends import cpu
from cvgen_kernels.plan import Experiment, Floats
from cvgen_kernels.probes import paths
from cvgen_kernels.sampling.philox import stream_key
from cvgen_kernels.sampling.process import Process

_REPLICATIONS = 100_000
_STOCK_REPLICATIONS = 10_000


def _beside(our_error: float) -> Callable[[float], float]:
    return lambda theirs: ERRORS_ALLOWED * math.hypot(our_error, theirs)


def _rate_row(figure: Figure, rejected: Any) -> Row:
    """Compare rates; half a draw each way keeps the error from vanishing at 0 and 1."""
    rate, theirs = float(np.mean(rejected)), figure.about["replications"]
    smoothed = (rate * theirs + 0.5) / (theirs + 1)
    deviation = math.sqrt(smoothed * (1 - smoothed))
    return against_print(
        figure, rate, _beside(deviation / math.sqrt(len(rejected))), deviation / math.sqrt(theirs)
    )


def kpss_row(figure: Figure, seed: int) -> Row:
    """Repeat one of the KPSS size and power experiments."""
    row = figure.row
    design = {name: float(row[name]) for name in ("nobs", "lags", "ar", "variance_ratio")}
    draws = simulate("kpss", _REPLICATIONS, seed=seed, trend=row["trend"], **design)  # type: ignore[arg-type]
    return _rate_row(figure, draws > figure.about["critical_values"][row["trend"]])


def drift_row(figure: Figure, seed: int) -> Row:
    """Repeat one of the drift test's size and power experiments."""
    design = {name: float(figure.row[name]) for name in ("nobs", "drift", "ar")}
    draws = simulate("drift-r2", _REPLICATIONS, seed=seed, **design)  # type: ignore[arg-type]
    return _rate_row(figure, draws > figure.about["critical_values"][figure.row["alpha"]])


@functools.lru_cache(maxsize=1)
def _searched_law(seed: int, **row: str) -> Any:
    design: dict[str, Any] = {
        name: [float(value) for value in row[name].split()] for name in ("ar", "ma")
    }
    design |= {name: float(row[name]) for name in ("nobs", "max_lags", "shape") if row[name]}
    rule: dict[str, Any] = {"trim": 0, "lags": "t-stat", "lag_search": "each-break", **design}
    design = {"model": row["model"], "innovations": row["innovations"], "seed": seed, **rule}
    return distribution("zivot-andrews", method="simulate", replications=_REPLICATIONS, **design)


def zivot_andrews_row(figure: Figure, seed: int) -> Row:
    """Repeat one of the finite-sample quantiles with lags chosen at each break."""
    law = _searched_law(
        seed, **{key: text for key, text in figure.row.items() if key not in ("cdf", "value")}
    )
    alpha = float(figure.row["cdf"])
    theirs = quantile_noise(law, alpha, int(figure.row["replications"]))
    return against_print(
        figure, law.critical_value(alpha), _beside(law.critical_value_se(alpha)), theirs
    )


@functools.lru_cache(maxsize=1)
def stock_bayes_ratios(
    trend: str, nobs: int, root: float, ma: float, functional: str, seed: int
) -> Floats:
    """Return Bayes ratios of series from (1 - root L) x = (1 + ma L) e, with T = 100 densities."""
    experiment = Experiment(
        paths.plan(nobs), Process(root, ma=(ma,)), stream_key(seed, "stock study")
    )
    residuals = detrended(
        cpu.CpuLauncher().draws(experiment, 0, _STOCK_REPLICATIONS).T, trend_terms(trend)
    )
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
    return _rate_row(figure, ratios * float(row["prior_odds"]) < 1)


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
    chosen = list(itertools.chain(*map(figures, STUDIES))) if chosen is None else chosen
    with progress_bar(len(chosen), "values", progress) as bar:
        for figure in chosen:
            yield STUDIES[figure.source](figure, seed)
            bar.update()
