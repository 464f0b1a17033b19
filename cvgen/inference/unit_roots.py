"""What the tests whose null is a unit root share."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.lag_options import most_lags, without_lags
from cvgen.catalogue.parameters import Values
from cvgen.errors import NotCoveredError, ParameterError
from cvgen.inference.detrending import trend_words
from cvgen.inference.fitted_nulls import arma_of_differences
from cvgen.inference.fixed_regressors import NO_REGRESSORS, Regressors, without_effects
from cvgen.inference.result import Finding, Hypotheses, Result, pvalue_text
from cvgen.inference.routes import USUAL_DRAWS, Null, Reference, Request, reference_for
from cvgen.inference.wild import walk_null
from cvgen.laws.curve import PROBABILITIES
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.lookup import distribution
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sampling.resampling import Resampling

Lags: TypeAlias = int | Literal["aic", "bic", "maic", "t-stat", "short", "long", "legacy"]
LagSearch: TypeAlias = Literal["once", "each-break"]
Arma: TypeAlias = tuple[int, int] | Literal["auto"] | None

_BREAKS = {"A": "level", "B": "slope", "C": "level and slope"}


@dataclass(frozen=True, kw_only=True)
class UnitRootResult(Result):
    """A `Result` with the textbook p-value beside its own: that of the table for no lags."""

    no_lags_pvalue: float | None

    def _details(self) -> list[tuple[str, str]]:
        if self.no_lags_pvalue is None or self.no_lags_pvalue == self.pvalue:
            return []
        beyond = min(self.no_lags_pvalue, 1 - self.no_lags_pvalue) < PROBABILITIES[0]
        return [("no-lags p-value", pvalue_text(self.no_lags_pvalue, beyond))]


class UnitRootTest(NamedTuple):
    """A test's title and distribution, and the class of its result.

    `breaks` says how many the alternative has, in words, and `searched` that the null has none.
    `also` ends the words for the null.
    """

    title: str
    entry: Entry
    result: type[UnitRootResult] = UnitRootResult
    breaks: str = ""
    searched: bool = False
    usual_draws: int = USUAL_DRAWS
    also: str = ""


class Examined(NamedTuple):
    """What a test found in a series, given its residuals from so many trend terms.

    With fixed `regressors`, it also has the `plan` that repeats the test with them.
    """

    test: UnitRootTest
    values: Values
    residuals: Floats
    terms: int
    finding: Finding
    regressors: Regressors = NO_REGRESSORS
    plan: Callable[[], Plan] | None = None

    def _wild(self) -> Resampling:
        series, terms = self.finding.plot_data.series, self.terms
        on_steps = [row[1:] for _, row in self.regressors.named(len(series), 0)]
        levels = without_effects(series.standardised(terms)[0], on_steps, terms)
        return walk_null(levels, terms, most_lags(self.values))

    def null(self, arma: Arma = None) -> Null:
        """Return what is known of the statistic's distribution."""
        null = Null(
            self.test.entry,
            self.values,
            self.plan,
            wild=self._wild,
            data=(self.finding.plot_data.series.values,),
            errors=lambda: {} if arma is None else arma_of_differences(self.residuals, arma),
            approximates=True,
            simulated_on="random walks",
            usual_draws=self.test.usual_draws,
        )
        return self.regressors.given_to(null)

    def hypotheses(self) -> Hypotheses:
        """Return the title and the hypotheses in words."""
        test = self.test
        broken = f" with {test.breaks} in {_BREAKS[self.values['model']]}" if test.breaks else ""
        claim = "the series has a unit root" + " and no break" * test.searched
        claim += test.also
        return Hypotheses(
            test.title, claim, f"it is stationary around {trend_words(self.terms)}{broken}"
        )

    def _no_lags_pvalue(self) -> float | None:
        with contextlib.suppress(NotCoveredError), extrapolating_quietly():
            plain = distribution(self.test.entry, method="table", **without_lags(self.values))
            return plain.pvalue(self.finding.statistic)
        return None

    def result(self, reference: Reference) -> UnitRootResult:
        """Return the result by this distribution."""
        later = {"no_lags_pvalue": self._no_lags_pvalue}
        shown = self.values | self.regressors.specification
        return self.test.result._of(self.hypotheses(), shown, self.finding, reference, later)

    def judged(self, request: Request, arma: Arma, stand_in: Any = None) -> UnitRootResult:
        """Return the result by the route that a call asks for, with any `Null.stand_in`."""
        if arma is not None and request.route != "simulate":
            raise ParameterError("arma applies only with pvalue='simulate'")
        if arma is not None and self.plan:
            raise ParameterError("arma cannot go with seasons or exog: use pvalue='wild'")
        null = self.null(arma)._replace(stand_in=stand_in) if stand_in else self.null(arma)
        return self.result(reference_for(null, request, self.finding.statistic))
