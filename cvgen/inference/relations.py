"""The cointegrating regression, whose residuals are tested for a unit root."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.lag_options import most_lags
from cvgen.catalogue.parameters import Values, trend_terms
from cvgen.errors import DataError
from cvgen.inference.detrending import detrended, trend_columns, trend_words
from cvgen.inference.least_squares import full_rank_factor
from cvgen.inference.result import Finding, Hypotheses, Result
from cvgen.inference.routes import Null, Request, reference_for
from cvgen.inference.wild import walk_null
from cvgen.observations.checked import Observations
from cvgen.observations.intake import members_of, system_of
from cvgen.plots.results import PlotData
from cvgen_kernels.plan import Floats


@dataclass(frozen=True, kw_only=True)
class CointegrationResult(Result):
    """A `Result` with the cointegrating regression.

    `coefficients` are those of the `regressors`, and `trend_coefficients` of 1, t, ..., from t = 1.
    """

    regressors: tuple[str, ...]
    coefficients: tuple[float, ...]
    trend_coefficients: tuple[float, ...]
    _NULL = "the null of no cointegration"

    def _details(self) -> list[tuple[str, str]]:
        pairs = zip(self.regressors, self.coefficients, strict=True)
        return [("coefficients", ", ".join(f"{name} {value:.6g}" for name, value in pairs))]


@dataclass(frozen=True)
class Relation:
    """The first series on a trend and the others. `levels` has each in its `units`."""

    entry: Entry
    series: list[Observations]
    values: Values
    terms: int
    levels: Floats
    units: Floats
    slopes: Floats
    residuals: Floats

    def judge(
        self, title: str, request: Request, statistic: float, lags: int, notes: Sequence[str] = ()
    ) -> CointegrationResult:
        """Return the result of a test on its residuals."""
        (y, *x), t = self.series, np.arange(1.0, len(self.residuals) + 1)
        slopes = self.slopes * self.units[0] / self.units[1:]
        rest = y.values - slopes @ np.array([one.values for one in x])
        trend: Any = np.polynomial.polynomial.polyfit(t, rest, self.terms - 1) if self.terms else []
        null = Null(
            self.entry,
            self.values,
            wild=lambda: walk_null(self.levels, self.terms, most_lags(self.values)),
            data=(y.values, tuple(one.values for one in x)),
            approximates=True,
            simulated_on="random walks",
        )
        alternative = f"a combination of them is stationary around {trend_words(self.terms)}"
        return CointegrationResult._of(
            Hypotheses(title, "the series are not cointegrated", alternative),
            self.values,
            Finding(statistic, lags, PlotData(y, self.residuals, fitted="fitted relation"), notes),
            reference_for(null, request, statistic),
            regressors=tuple(str(one.name) for one in x),
            coefficients=tuple(slopes.tolist()),
            trend_coefficients=tuple(map(float, trend)),
        )


def named_rows(
    series: list[Observations], rows: Floats, form: str = "{}"
) -> list[tuple[str, Floats]]:
    """Return a regressor for each series, under a name of this form."""
    return [(form.format(one.name), row) for one, row in zip(series, rows, strict=True)]


def relation_of(entry: Entry, series: list[Observations], given: Values) -> Relation:
    """Regress the first series on a trend and the others, with the options of a distribution."""
    values = entry.resolve({**given, "variables": len(series), "nobs": len(series[0])})
    terms = trend_terms(values["trend"])
    levels, units = map(np.array, zip(*(one.standardised(terms) for one in series), strict=True))
    y, *x = named_rows(series, levels)
    factor = full_rank_factor([*trend_columns(len(series[0]), terms), *x, y])[terms:, terms:]
    slopes = np.linalg.solve(factor[:-1, :-1], factor[:-1, -1])
    residuals = detrended(levels[0] - slopes @ levels[1:], terms)
    return Relation(entry, series, values, terms, levels, units, slopes, residuals)


def regression_series(y: Any, x: Any, missing: str) -> list[Observations]:
    """Return the dependent series and then the regressors, on the dates that they share."""
    (dependent, notes), (others, more) = members_of(y), members_of(x)
    if len(dependent) != 1 or not others:
        raise DataError(
            f"y must be one series and x at least one, not {len(dependent)} and {len(others)}"
        )
    unnamed = ["y", *(f"x{place}" for place in range(1, len(others) + 1))]
    return system_of([*dependent, *others], missing, notes + more, unnamed)
