"""The cointegrating regression, whose residuals are tested for a unit root."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.lag_options import most_lags
from cvgen.catalogue.parameters import Values, trend_terms
from cvgen.errors import DataError, ParameterError, SampleError
from cvgen.inference import fitting
from cvgen.inference.again import Again
from cvgen.inference.assumptions import residual_sizes, summed_sizes
from cvgen.inference.detrending import detrended, trend_columns, trend_words
from cvgen.inference.fixed_regressors import NO_REGRESSORS, Regressors, system_with, without_effects
from cvgen.inference.judging import Finding, Hypotheses, shared_fields
from cvgen.inference.least_squares import full_rank_factor
from cvgen.inference.null import Null, Request
from cvgen.inference.regression_table import RegressionTable
from cvgen.inference.result import Fitting, Result, not_kept
from cvgen.inference.routes import reference_for
from cvgen.inference.summaries import Line, named_values_text
from cvgen.inference.wild import walk_null
from cvgen.observations.checked import Observations
from cvgen.observations.intake import members_of
from cvgen.plots.results import PlotData
from cvgen_kernels.algebra.systems import Fixed
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sampling.resampling import Resampling

_ON_THE_RELATION = (
    "The cointegrating regression's standard errors are those of least squares, and support no "
    "test: its regressors have unit roots, and its errors are autocorrelated."
)


def half_life(root: ArrayLike) -> Floats:
    """Return the periods in which an AR(1) halves, which are infinite if it does not decay."""
    size = np.abs(root)
    with np.errstate(divide="ignore"):
        return np.where(size < 1, np.log(0.5) / np.log(size), np.inf)


@dataclass(frozen=True, kw_only=True)
class CointegrationResult(Result):
    """A `Result` with the cointegrating regression.

    `coefficients` are those of the `regressors`, which end with any of `exog`.
    `trend_coefficients` are those of 1, t, ..., from t = 1. `regression` is that of the
    residuals, for a test that has one.
    """

    regressors: tuple[str, ...]
    coefficients: tuple[float, ...]
    trend_coefficients: tuple[float, ...]
    fit_relation: Fitting | None = field(default=None, repr=False, compare=False)
    _NULL = "the null of no cointegration"
    _DERIVED = ("half_life",)

    @functools.cached_property
    def cointegrating_regression(self) -> RegressionTable | None:
        """The coefficients as a table, fitted when first read. Shin's test has none."""
        if self.fit_regression is not_kept:
            not_kept()
        return self.fit_relation() if self.fit_relation else None

    def _regressions(self) -> list[RegressionTable | None]:
        return [self.cointegrating_regression, self.regression]

    @property
    def residuals(self) -> Floats:
        """The regression's residuals, in the units of y and in time order."""
        return self.plot_data.residuals * self.plot_data.series.standardised(0)[1]

    @property
    def half_life(self) -> float:
        """The periods in which a residual halves, by an AR(1); infinite if that does not decay."""
        u = self.plot_data.residuals
        return float(half_life(u[1:] @ u[:-1] / (u[:-1] @ u[:-1])))

    def _details(self) -> list[Line]:
        return [
            ("coefficients", named_values_text(self.regressors, self.coefficients)),
            ("half-life", f"{self.half_life:.3g} periods"),
        ]


class Coefficients(TypedDict):
    """The fields that a `CointegrationResult` adds."""

    regressors: tuple[str, ...]
    coefficients: tuple[float, ...]
    trend_coefficients: tuple[float, ...]


def cointegrating_regression(
    series: Sequence[Observations],
    terms: int,
    regressors: Regressors = NO_REGRESSORS,
    breaking: int = 0,
    date: int = 0,
) -> RegressionTable:
    """Fit the first series to a trend, the others and the fixed regressors.

    The first `breaking` of those get a second term, for the change in their coefficient after T_B.
    """
    y, *x = [fitting.Term(str(member.name), member.values) for member in series]
    nobs = len(y.values)
    throughout = [*fitting.trend(nobs, terms), *x, *fitting.fixed(nobs, regressors)]
    changes = []
    for term in throughout[:breaking]:
        name = f"{term.name} {fitting.after_break(series[0], date)}"
        values = np.where(np.arange(nobs) >= date, term.values, 0.0)
        note = "A term after a date has the change in that coefficient."
        changes.append(fitting.Term(name, values, note=note))
    return fitting.fitted("Cointegrating regression", y, throughout + changes, [_ON_THE_RELATION])


def step_sizes(levels: Floats, terms: int, lags: int) -> Floats:
    """Return the sizes of one series' own innovations, which are the same in any relation."""
    return residual_sizes(walk_null(levels, terms, lags))


@dataclass(frozen=True, kw_only=True)
class Relation:
    """The first series on a trend, the others and any fixed `regressors`.

    `levels` has each series in its `units`. The `slopes` are in those units too: first those of the
    other series, then those of `exog`, and last those of the seasonal dummies.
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

    def coefficients(self, rows: slice = slice(None)) -> Coefficients:
        """Return the regression in the series' own units. Its trend is that of these rows."""
        y, *x = [*self.series, *self.regressors.exog]
        nobs = len(y)
        scaled_slopes, on_dummies = np.split(self.slopes, [len(x)])
        slopes = scaled_slopes * self.units[0] / [series.standardised(0)[1] for series in x]

        # What the slopes, the dummies and the residuals leave of y is exactly the trend.
        pattern = on_dummies @ Fixed(self.regressors.seasons).rows(nobs)
        trend = y.values - slopes @ np.array([series.values for series in x])
        trend -= self.units[0] * (self.residuals + pattern)
        on_trend = np.empty(0)
        if self.terms:
            t = np.arange(1.0, nobs + 1)
            on_trend = np.polynomial.polynomial.polyfit(t[rows], trend[rows], self.terms - 1)
        return {
            "regressors": tuple(str(series.name) for series in x),
            "coefficients": tuple(slopes.tolist()),
            "trend_coefficients": tuple(on_trend.tolist()),
        }

    def _own_levels(self) -> Floats:
        """Return the series without the effects of the fixed regressors."""
        on_steps = [np.diff(column) for _, column in self.regressors.named(len(self.residuals), 0)]
        return without_effects(self.levels, on_steps, self.terms)

    def _wild_model(self) -> Resampling:
        return walk_null(self._own_levels(), self.terms, most_lags(self.values))

    def _residual_sizes(self) -> Floats:
        lags = most_lags(self.values)
        return summed_sizes(step_sizes(levels, self.terms, lags) for levels in self._own_levels())

    def null(self, plan: Callable[[], Plan] | None = None) -> Null:
        """Return the null of no cointegration. With fixed regressors it needs a `plan`."""
        return Null(
            entry=self.entry,
            values=self.values,
            tabulated=not self.regressors.number,
            plan=plan,
            simulated_on="random walks",
            wild=self._wild_model,
            approximates=True,
            residual_sizes=self._residual_sizes,
        )

    def again(self, function: Callable[..., Result], seed: int) -> Again:
        """Return what runs a test's public function on these series again."""
        return regression_again(function, self.series, self.regressors, seed)

    def residual_fitting(self, lags: int) -> Fitting:
        """Return what fits the Dickey-Fuller regression of the residuals."""
        meaning = "the residual of the cointegrating regression"
        return functools.partial(
            fitting.residual_regression, self.series[0], self.residuals, lags, "u", meaning
        )

    def hypotheses(self, title: str, alternative_also: str = "") -> Hypotheses:
        """Return those of a test of no cointegration."""
        around = trend_words(self.terms)
        return Hypotheses(
            title=title,
            null="the series are not cointegrated",
            alternative=f"a combination of them is stationary around {around}{alternative_also}",
        )

    def plot_data(self, profile: Floats | None = None, first_date: int = 0) -> PlotData:
        """Return what a result draws."""
        return PlotData(self.series[0], self.residuals, profile, first_date, "fitted relation")


class ResidualTest(NamedTuple):
    """What a test found in a relation's residuals, and the null that judges that."""

    title: str
    relation: Relation
    finding: Finding
    null: Null
    fit_regression: Fitting | None = None

    def judged(self, function: Callable[..., Result], request: Request) -> CointegrationResult:
        """Return the result of the test's public `function`, by the route that a call asks for."""
        relation = self.relation
        specification = relation.values | relation.regressors.specification
        reference = reference_for(self.null, request, self.finding.statistic)
        return CointegrationResult(
            **shared_fields(
                relation.hypotheses(self.title), specification, self.finding, reference
            ),
            **relation.coefficients(),
            again=relation.again(function, request.seed),
            fit_regression=self.fit_regression,
            fit_relation=functools.partial(
                cointegrating_regression, relation.series, relation.terms, relation.regressors
            ),
        )


def regression_again(
    function: Callable[..., Result], series: list[Observations], regressors: Regressors, seed: int
) -> Again:
    """Return what runs a test of the first series on the others again."""
    y, *x = (member.values for member in series)
    return Again(function, (y, tuple(x)), seed, regressors.options)


def named_rows(
    series: list[Observations], rows: Floats, form: str = "{}"
) -> list[tuple[str, Floats]]:
    """Return a regressor for each series, under a name of this form."""
    return [(form.format(member.name), row) for member, row in zip(series, rows, strict=True)]


def standardised_system(series: Sequence[Observations], terms: int) -> tuple[Floats, Floats]:
    """Return a row for each series at a size near 1, and the units."""
    levels, units = zip(*(member.standardised(terms) for member in series), strict=True)
    return np.array(levels), np.array(units)


@contextlib.contextmanager
def counting_series(count: int) -> Iterator[None]:
    """Word a refusal of the parameter `variables` for a test on data, which has no such option."""
    try:
        yield
    except ParameterError as error:
        if error.parameter != "variables":
            raise
        allowed = str(error).partition("it must be ")[2]
        raise SampleError(
            f"this test cannot take {count} series: their number must be {allowed}. "
            "Pass fewer (--column)"
        ) from None


def relation_of(
    entry: Entry,
    series: list[Observations],
    given: Values,
    regressors: Regressors = NO_REGRESSORS,
    terms: int | None = None,
) -> Relation:
    """Regress the first series on a trend and the others, with the options of a distribution."""
    nobs = len(series[0])
    with counting_series(len(series)):
        values = entry.resolve({**given, "variables": len(series), "nobs": nobs})
    if terms is None:
        terms = trend_terms(values["trend"])
    if nobs < terms + len(series) + regressors.number + 2:
        raise DataError(f"{nobs:,} values are too few for {regressors.number} more regressors")

    levels, units = standardised_system(series, terms)
    y, *x = named_rows(series, levels)
    fixed = regressors.named(nobs, terms)
    dummy_count = regressors.seasons - 1
    x += [*fixed[dummy_count:], *fixed[:dummy_count]]
    # Past the trend's rows, R is that of the detrended series (Frisch and Waugh).
    factor = full_rank_factor([*trend_columns(nobs, terms), *x, y])[terms:, terms:]
    slopes = np.linalg.solve(factor[:-1, :-1], factor[:-1, -1])
    residuals = detrended(levels[0] - slopes @ np.array([column for _, column in x]), terms)
    return Relation(
        entry=entry,
        series=series,
        values=values,
        terms=terms,
        levels=levels,
        units=units,
        slopes=slopes,
        residuals=residuals,
        regressors=regressors,
    )


def regression_series(
    y: object, x: object, missing: str, seasons: object = 1, exog: object = None
) -> tuple[list[Observations], Regressors]:
    """Return y and then each x, and the fixed regressors, on the dates that they share."""
    dependent, notes_on_y = members_of(y)
    others, notes_on_x = members_of(x)
    if len(dependent) != 1 or not others:
        raise DataError(
            f"y must be one series and x at least one, not {len(dependent)} and {len(others)}"
        )
    unnamed = ["y", *(f"x{place}" for place in range(1, len(others) + 1))]
    notes = notes_on_y + notes_on_x
    return system_with([*dependent, *others], seasons, exog, missing, notes, unnamed)
