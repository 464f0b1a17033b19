"""The HEGY tests of a unit root at each seasonal frequency."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from cvgen.catalogue.lag_options import chosen_lags, without_lags
from cvgen.catalogue.parameters import Values, trend_terms
from cvgen.catalogue.seasons import statistics_of
from cvgen.distributions.hegy import HEGY, KINDS, residual_freedom
from cvgen.inference import fitting
from cvgen.inference.again import Again
from cvgen.inference.batches import row_residuals
from cvgen.inference.detrending import checked_residuals, detrended
from cvgen.inference.family import BatchFunction, Batching, BatchStatistics, Family, SeriesTest
from cvgen.inference.fixed_regressors import Regressors
from cvgen.inference.help import documented
from cvgen.inference.judging import Finding, Hypotheses, member_pvalues, shared_fields
from cvgen.inference.lag_choice import best_order, collinear
from cvgen.inference.least_squares import factor_of, least_pivots, reordered, wald_statistic
from cvgen.inference.null import Null, PValue, requested
from cvgen.inference.regression_table import RegressionTable
from cvgen.inference.routes import reference_for
from cvgen.inference.seasonal import (
    USUAL_DRAWS,
    SeasonalResult,
    members_named,
    seasonal_series,
    with_seasons,
)
from cvgen.inference.summaries import Line
from cvgen.inference.wild import autoregressive_null, damped
from cvgen.observations.checked import ROUNDING, Missing, Observations
from cvgen.plots.results import PlotData
from cvgen_kernels.algebra.systems import Fixed
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sampling.resampling import Resampling
from cvgen_kernels.statistics import seasonal_roots as kernel
from cvgen_kernels.statistics.canova_hansen import waves

_HYPOTHESES = Hypotheses(
    title="HEGY test",
    null="the series has a unit root at every seasonal frequency",
    alternative="at one of them at least, it has none",
)
_NO_ORDER = -1  # for a series whose regressors are collinear
# A batch shrinks its series, so that any that is nearly collinear seems so, and gets a single call.
_BATCH_MARGIN = 1e-3


@dataclass(frozen=True, kw_only=True)
class HegyResult(SeasonalResult):
    """A `SeasonalResult` that also has the keys "zero", for the long run, and "all"."""

    _NULL = "the joint null of all seasonal unit roots"
    _NULL_AT_ONE = "a unit root"
    _DERIVED = ("filter",)

    def _root_factor(self, name: str) -> str:
        """Return the lag polynomial whose roots are those of one frequency."""
        if name == "zero":
            return "1 - L"
        if name == "nyquist":
            return "1 + L"
        middle = -2 * math.cos(2 * math.pi * self._cycles(name) / self.specification["seasons"])
        if abs(middle) < 1e-9:
            return "1 + L^2"
        sign = "+" if middle > 0 else "-"
        size = f"{abs(middle):.4g}"
        term = "L" if size == "1" else f"{size} L"
        return f"1 {sign} {term} + L^2"

    @property
    def filter(self) -> str:
        """The lag polynomial that removes the unit roots which are not rejected, or "none"."""
        frequencies = self._single_frequencies()
        kept = [name for name in frequencies if self.pvalues[name] > self.alpha]
        if kept == frequencies:
            return f"1 - L^{self.specification['seasons']}"
        return "".join(f"({self._root_factor(name)})" for name in kept) or "none"

    def _findings(self) -> list[Line]:
        meanings = {
            f"1 - L^{self.specification['seasons']}": ", the seasonal difference",
            "(1 - L)": ", the first difference",
            "none": ": every unit root is rejected",
        }
        return [("filter", self.filter + meanings.get(self.filter, ""))]


def _filter_weights(period: int) -> Floats:
    """Return each filter's weights on the last S values, from the oldest.

    They are 1 for the long run, and otherwise a cosine or a sine of the lag.
    """
    dates_back = np.arange(period, 0, -1)
    return np.vstack([np.ones(period), waves(period + 1, period)[:, dates_back]])


def hegy_regression(series: Observations, values: Values, lags: int) -> RegressionTable:
    """Fit the seasonal difference to the filters, its own lags, the trend and the dummies."""
    period = values["seasons"]
    y = series.values
    names = ["zero", "nyquist"] if period % 2 == 0 else ["zero"]
    for pair in range(1, (period + 1) // 2):
        names += [f"pair {pair} cos", f"pair {pair} sin"]
    # Only the first filter's weights do not sum to 0, so it alone sees the series' level.
    filtered = _filter_weights(period) @ sliding_window_view(y[:-1] - y[0], period).T
    filters = [fitting.Term(name, row) for name, row in zip(names, filtered, strict=True)]
    filters[0] = filters[0]._replace(offset=period * y[0])

    difference = f"d{period}({series.name or 'y'})"
    dependent, *earlier = fitting.lagged(difference, y[period:] - y[:-period], range(lags + 1))
    terms = [*filters, *earlier, *fitting.trend(len(y), trend_terms(values["trend"]))]
    if values["dummies"]:
        terms += fitting.fixed(len(y), Regressors(period))
    notes = [
        f"Here d{period}(y)[t] is y[t] - y[t-{period}]. Each filter sums y[t-j] over j = 1 to "
        f"{period}, with the weights 1 for zero, (-1)^j for nyquist, and the cosine or sine of "
        f"2 pi k j / {period} for pair k.",
        "Under the unit roots, the t ratios of the filters and of any constant, trend or dummies "
        "do not have Student's distribution: judge by the tests' p-values.",
    ]
    return fitting.fitted("Regression", dependent, terms, notes)


def _factor(y: Floats, values: Values, lags: int) -> Floats:
    """Return each row's R of the filters, the lags and the seasonal difference, net of the terms.

    It is NaN where a column depends on the others.
    """
    period = values["seasons"]
    nobs = y.shape[1]
    rows = nobs - period - lags
    weights = _filter_weights(period)
    filters = sliding_window_view(y[:, lags:-1], period, axis=1) @ weights.T
    seasonal_differences = y[:, period:] - y[:, :-period]
    latest_first = sliding_window_view(seasonal_differences, lags + 1, axis=1)[..., ::-1]
    columns = np.concatenate([filters, np.roll(latest_first, -1, axis=-1)], axis=-1)

    trend = polynomials(rows, trend_terms(values["trend"]))
    dummies = Fixed(period if values["dummies"] else 1).rows(nobs)[:, -rows:]
    basis = np.linalg.qr(np.hstack([trend, dummies.T]))[0]
    factor = factor_of(columns - basis @ (basis.T @ columns))
    factor[least_pivots(factor) <= 4 * period * ROUNDING * rows**0.5] = np.nan
    return np.asarray(factor)


def _lags_used(y: Floats, values: Values) -> NDArray[np.intp]:
    """Return each row's lags. A rule compares the orders on the dates that they share."""
    option = chosen_lags(values)
    if not option.rule:
        return np.full(len(y), option.most)
    period = values["seasons"]
    # In R's last column, row S + k - 1 is the effect of lag k, and the rows below it make the RSS.
    effects = _factor(y, values, option.most)[:, period - 1 :, -1].T
    squares = (effects[::-1] ** 2).cumsum(axis=0)[::-1][1:]
    orders = np.arange(option.most + 1)[:, None]
    freedom = residual_freedom(without_lags(values)) - option.most - orders
    last_lag_t = effects[:-1] * np.sqrt(freedom / squares)
    rows = y.shape[1] - period - option.most
    chosen = best_order(option, last_lag_t, squares, rows, 0)
    return np.where(np.isnan(squares[0]), _NO_ORDER, chosen)


@np.errstate(all="ignore")
def _statistics(y: Floats, values: Values, names: Sequence[str]) -> tuple[Floats, NDArray[np.intp]]:
    """Return a row for each statistic, and the lags, given a series of size 1 in each row."""
    period = values["seasons"]
    lags_used = _lags_used(y, values)
    statistics = np.full((len(names), len(y)), np.nan)
    for lags in set(lags_used.tolist()) - {_NO_ORDER}:
        alike = lags_used == lags
        lags_first = [*range(period, period + lags), *range(period), -1]
        net_of_lags = reordered(_factor(y[alike], values, lags), lags_first)[:, lags:, lags:]
        freedom = residual_freedom(without_lags(values)) - 2 * lags
        for row, name in zip(statistics, names, strict=True):
            restriction = kernel.restriction_of(period, name, 0)
            row[alike] = wald_statistic(net_of_lags, restriction, freedom)
    return statistics, lags_used


def _wild_model(series: Observations, values: Values, lags: int) -> Resampling:
    """Return a seasonal random walk whose steps have the lags of the test's own regression.

    That follows Cavaliere, Skrobotov and Taylor (2019).
    """
    period = values["seasons"]
    terms = trend_terms(values["trend"])
    y, _ = series.standardised(terms)
    (factor,) = _factor(y[None], values, lags)
    on_lags = np.linalg.solve(factor[:-1, :-1], factor[:-1, -1])[period:]
    on_lags = damped(on_lags[:, None, None]).ravel()
    # 1 - L^S = (1 + L + ... + L^(S-1)) (1 - L), which gives the autoregression of dy.
    on_steps = -np.convolve(np.ones(period), [1, *-on_lags])[1:]
    start = period + lags
    model = autoregressive_null(y, on_steps, start)
    model.residuals[0, start:] = detrended(model.residuals[0, start:], max(terms - 1, 0))
    return model


class _Examined(NamedTuple):
    """The null, what the joint test finds, and the statistic of each of the null's members."""

    null: Null
    finding: Finding
    statistics: dict[str, float]


def _examined(series: Observations, options: Values) -> _Examined:
    options = with_seasons(series, options)
    given = {name: options[name] for name in ("seasons", "trend", "lags", "max_lags", "dummies")}
    values = HEGY.resolve({**given, "statistic": "seasonal", "nobs": len(series)})
    period = values["seasons"]
    terms = trend_terms(values["trend"])
    residuals = checked_residuals(series, terms)
    names = ["seasonal", *(name for name in statistics_of(period, KINDS) if name != "seasonal")]
    by_name, (lags,) = _statistics(residuals[None], values, names)
    if np.isnan(by_name).any():
        raise collinear(chosen_lags(values))
    statistics = dict(zip(names, by_name[:, 0].tolist(), strict=True))

    def plan(sums_noise: bool) -> Plan:
        """Return the plan for white noise, which the kernel sums by season, or for whole series."""
        outputs = [(name, chosen_lags(values)) for name in names]
        return kernel.plan(len(series), period, terms, values["dummies"], outputs, sums_noise)

    null = Null(
        entry=HEGY,
        values=values,
        members=members_named(HEGY, values, names),
        plan=lambda: plan(sums_noise=True),
        simulated_on="seasonal random walks",
        wild=lambda: _wild_model(series, values, int(lags)),
        wild_plan=lambda: plan(sums_noise=False),
        usual_draws=USUAL_DRAWS,
    )
    finding = Finding(statistics["seasonal"], int(lags), PlotData(series, residuals))
    return _Examined(null, finding, statistics)


@documented
def hegy(
    y: ArrayLike,
    trend: str | int = "c",
    lags: int | str = "aic",
    seasons: int | None = None,
    *,
    dummies: bool = True,
    max_lags: int | None = None,
    pvalue: PValue = "auto",
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> HegyResult:
    """Test for a unit root at each seasonal frequency, and in the long run.

    The regression explains the seasonal difference y[t] - y[t-S] by the trend, seasonal dummies,
    its own lags, and filters of y that each keep one frequency. The null at a frequency is a unit
    root, so that its filters have no effect. "zero" and "nyquist" are t ratios, which reject when
    large and negative. The others are F statistics, which reject when large.

    Parameters
    ----------
    lags
        The number of lagged seasonal differences, or the rule that chooses it: "aic", "bic" or
        "t-stat". "short" and "long" are 4 and 12 times (T / 100)^(1/4), rounded down.
    seasons
        The period S, from 2 to 52. By default it comes from the dates: 4 for quarters, 12 for
        months, 52 for weeks, 7 for days, 5 for business days and 24 for hours.
    dummies
        Whether to fit seasonal dummies. Without them, the p-values assume that the series starts
        with no seasonal pattern.
    max_lags
        The most lags that a rule tries; by default 12 (T / 100)^(1/4), or fewer with few cycles.
    pvalue
        "auto" takes the "table" for periods 4 and 12, and does as "simulate" for what that does not
        cover. "wild" repeats the test on the series' own residuals with random signs, for
        volatility that changes.
    replications
        The number of draws. By default "wild" makes 1,999 and "simulate" 49,999. Where "auto"
        simulates, it starts with 1,999, and draws more while a verdict is in doubt.
    missing
        A missing value inside the series is refused with either option, since closing the gap would
        shift the seasons.

    Returns
    -------
    HegyResult
        The joint test of the seasonal frequencies, each frequency's statistic and p-value, and the
        `filter` that the roots call for.

    References
    ----------
    Hylleberg, Engle, Granger and Yoo (1990), Journal of Econometrics 44, 215-238.

    Beaulieu and Miron (1993), Journal of Econometrics 55, 305-328.

    Examples
    --------
    >>> steps = np.random.default_rng(1).standard_normal((30, 4))
    >>> result = hegy(steps.cumsum(axis=0).ravel(), seasons=4)
    >>> list(result.pvalues), result.filter
    (['zero', 'nyquist', 'pair 1', 'seasonal', 'all'], '1 - L^4')
    """
    series = seasonal_series(y, missing, seasons)
    request = requested(PValue, pvalue, replications, seed)
    options = {
        "seasons": seasons,
        "trend": trend,
        "lags": lags,
        "max_lags": max_lags,
        "dummies": dummies,
    }
    null, finding, statistics = _examined(series, options)
    reference = reference_for(null, request, list(statistics.values()))
    judged = member_pvalues(reference, statistics)

    names = statistics_of(null.values["seasons"], KINDS)
    specification = {name: value for name, value in null.values.items() if name != "statistic"}
    return HegyResult(
        **shared_fields(_HYPOTHESES, specification, finding, reference),
        statistics={name: statistics[name] for name in names},
        pvalues={name: judged.pvalues[name] for name in names},
        pvalue_ses={name: judged.errors[name] for name in names},
        again=Again(hegy, (series.values,), seed),
        fit_regression=functools.partial(hegy_regression, series, null.values, finding.lags or 0),
    )


def _null_of(y: object, options: Values) -> Null:
    return _examined(seasonal_series(y, options["missing"], options["seasons"]), options).null


def _batch_function(null: Null, options: Values) -> BatchFunction:
    terms = trend_terms(null.values["trend"])

    def batch(rows: Floats) -> BatchStatistics:
        residuals, is_sound = row_residuals(rows, terms)
        sizes = np.where(is_sound, np.abs(rows).max(axis=1), np.inf)[:, None]
        shrunk = residuals / sizes * _BATCH_MARGIN
        (statistics,), lags = _statistics(shrunk, null.values, ["seasonal"])
        return BatchStatistics(statistics, lags.astype(float))

    return batch


_BATCHING = Batching(null_of=_null_of, function_for=_batch_function, reads_dates=True)
FAMILY = Family([SeriesTest(hegy, _BATCHING, short="HEGY")])
