"""The cointegrating regression, whose residuals are tested for a unit root."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.lag_options import most_lags
from cvgen.catalogue.parameters import Values, trend_terms
from cvgen.errors import DataError
from cvgen.inference.detrending import detrended, trend_columns, trend_words
from cvgen.inference.fixed_regressors import NO_REGRESSORS, Regressors, system_with, without_effects
from cvgen.inference.least_squares import full_rank_factor
from cvgen.inference.result import Finding, Hypotheses, Result
from cvgen.inference.routes import Null, Request, reference_for
from cvgen.inference.wild import walk_null
from cvgen.observations.checked import Observations
from cvgen.observations.intake import members_of
from cvgen.plots.results import PlotData
from cvgen_kernels.algebra.systems import Fixed
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sampling.resampling import Resampling


def half_life(root: Any) -> Any:
    """Return the periods in which an AR(1) halves, which are infinite if it does not decay."""
    with np.errstate(divide="ignore"):
        return np.where(np.abs(root) < 1, np.log(0.5) / np.log(np.abs(root)), np.inf)


@dataclass(frozen=True, kw_only=True)
class CointegrationResult(Result):
    """A `Result` with the cointegrating regression.

    `coefficients` are those of the `regressors`, which end with any of `exog`.
    `trend_coefficients` are those of 1, t, ..., from t = 1.
    """

    regressors: tuple[str, ...]
    coefficients: tuple[float, ...]
    trend_coefficients: tuple[float, ...]
    _NULL = "the null of no cointegration"
    _DERIVED = ("half_life",)

    @property
    def residuals(self) -> Floats:
        """The regression's residuals, in the units of y and in time order."""
        return self.plot_data.residuals * self.plot_data.series.standardised(0)[1]

    @property
    def half_life(self) -> float:
        """The periods in which a residual halves, by an AR(1); infinite if that does not decay."""
        u = self.plot_data.residuals
        return float(half_life(u[1:] @ u[:-1] / (u[:-1] @ u[:-1])))

    def _listed(self, coefficients: Sequence[float]) -> str:
        pairs = zip(self.regressors, coefficients, strict=True)
        return ", ".join(f"{name} {value:.6g}" for name, value in pairs)

    def _details(self) -> list[tuple[str, str]]:
        lines = [("coefficients", self._listed(self.coefficients))]
        return [*lines, ("half-life", f"{self.half_life:.3g} periods")]


@dataclass(frozen=True)
class Relation:
    """The first series on a trend, the others and any fixed `regressors`, with their `slopes`.

    `levels` has each series in its `units`.
    """

    entry: Entry
    series: list[Observations]
    values: Values
    terms: int
    levels: Floats
    units: Floats
    slopes: Floats
    residuals: Floats
    regressors: Regressors = NO_REGRESSORS

    def coefficients(self, rows: slice = slice(None)) -> Values:
        """Return a result's fields for the regression, whose trend is that of these rows."""
        (y, *x), nobs = [*self.series, *self.regressors.exog], len(self.residuals)
        slopes, dummies = np.split(self.slopes, [len(x)])
        slopes = slopes * self.units[0] / [one.standardised(0)[1] for one in x]
        rest = y.values - slopes @ np.array([one.values for one in x])
        rest -= self.units[0] * (
            self.residuals + dummies @ Fixed(self.regressors.seasons).rows(nobs)
        )
        t = np.arange(1.0, nobs + 1)[rows]
        trend: Any = (
            np.polynomial.polynomial.polyfit(t, rest[rows], self.terms - 1) if self.terms else []
        )
        return {
            "regressors": tuple(str(one.name) for one in x),
            "coefficients": tuple(slopes.tolist()),
            "trend_coefficients": tuple(map(float, trend)),
        }

    def _wild(self) -> Resampling:
        on_steps = [np.diff(row) for _, row in self.regressors.named(len(self.residuals), 0)]
        levels = without_effects(self.levels, on_steps, self.terms)
        return walk_null(levels, self.terms, most_lags(self.values))

    def null(self, plan: Callable[[], Plan] | None = None) -> Null:
        """Return the null of no cointegration."""
        y, *x = (one.values for one in self.series)
        null = Null(
            self.entry,
            self.values,
            plan,
            wild=self._wild,
            data=(y, tuple(x)),
            approximates=True,
            simulated_on="random walks",
        )
        return self.regressors.given_to(null)

    def hypotheses(self, title: str, more: str = "") -> Hypotheses:
        """Return those of a test of no cointegration; `more` ends the alternative."""
        alternative = f"a combination of them is stationary around {trend_words(self.terms)}{more}"
        return Hypotheses(title, "the series are not cointegrated", alternative)

    def plot_data(self, profile: Floats | None = None, first_date: int = 0) -> PlotData:
        """Return what a result draws."""
        return PlotData(self.series[0], self.residuals, profile, first_date, "fitted relation")

    def judge(
        self,
        title: str,
        request: Request,
        found: tuple[float, int],
        notes: Sequence[str] = (),
        plan: Callable[[], Plan] | None = None,
    ) -> CointegrationResult:
        """Return the result of a test on its residuals, given the statistic and the lags."""
        return CointegrationResult._of(
            self.hypotheses(title),
            self.values | self.regressors.specification,
            Finding(*found, self.plot_data(), notes),
            reference_for(self.null(plan), request, found[0]),
            **self.coefficients(),
        )


def named_rows(
    series: list[Observations], rows: Floats, form: str = "{}"
) -> list[tuple[str, Floats]]:
    """Return a regressor for each series, under a name of this form."""
    return [(form.format(one.name), row) for one, row in zip(series, rows, strict=True)]


def relation_of(
    entry: Entry,
    series: list[Observations],
    given: Values,
    regressors: Regressors = NO_REGRESSORS,
    terms: int | None = None,
) -> Relation:
    """Regress the first series on a trend and the others, with the options of a distribution."""
    values = entry.resolve({**given, "variables": len(series), "nobs": (nobs := len(series[0]))})
    terms = trend_terms(values["trend"]) if terms is None else terms
    levels, units = map(np.array, zip(*(one.standardised(terms) for one in series), strict=True))
    if nobs < terms + len(series) + regressors.number + 2:
        raise DataError(f"{nobs:,} values are too few for {regressors.number} more regressors")
    (y, *x), fixed = named_rows(series, levels), regressors.named(nobs, terms)
    x += [*fixed[regressors.seasons - 1 :], *fixed[: regressors.seasons - 1]]
    factor = full_rank_factor([*trend_columns(nobs, terms), *x, y])[terms:, terms:]
    slopes = np.linalg.solve(factor[:-1, :-1], factor[:-1, -1])
    residuals = detrended(levels[0] - slopes @ np.array([row for _, row in x]), terms)
    return Relation(entry, series, values, terms, levels, units, slopes, residuals, regressors)


def regression_series(
    y: Any, x: Any, missing: str, seasons: Any = 1, exog: Any = None
) -> tuple[list[Observations], Regressors]:
    """Return y and then each x, and the fixed regressors, on the dates that they share."""
    (dependent, notes), (others, more) = members_of(y), members_of(x)
    if len(dependent) != 1 or not others:
        raise DataError(
            f"y must be one series and x at least one, not {len(dependent)} and {len(others)}"
        )
    unnamed = ["y", *(f"x{place}" for place in range(1, len(others) + 1))]
    return system_with([*dependent, *others], seasons, exog, missing, notes + more, unnamed)
