"""What the tests whose null is a unit root share."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.lag_options import most_lags, without_lags
from cvgen.catalogue.parameters import Values
from cvgen.common.deferring import later
from cvgen.errors import NotCoveredError, ParameterError
from cvgen.inference.again import Again
from cvgen.inference.detrending import trend_words
from cvgen.inference.family import BatchFunction, Batching
from cvgen.inference.fitted_nulls import arma_of_differences
from cvgen.inference.fixed_regressors import NO_REGRESSORS, Regressors, without_effects
from cvgen.inference.judging import Finding, Hypotheses, shared_fields
from cvgen.inference.null import USUAL_DRAWS, Null, Reference, Request, StandIn
from cvgen.inference.result import Fitting, Result
from cvgen.inference.routes import fits_errors, reference_for
from cvgen.inference.summaries import Line, pvalue_text
from cvgen.inference.wild import walk_null
from cvgen.laws.curve import PROBABILITIES
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.lookup import distribution
from cvgen.observations.checked import Observations
from cvgen.observations.intake import observations
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sampling.resampling import Resampling

Lags: TypeAlias = int | Literal["aic", "bic", "maic", "t-stat", "short", "long", "legacy"]
LagSearch: TypeAlias = Literal["once", "each-break"]
Arma: TypeAlias = tuple[int, int] | Literal["auto"] | None

_WHAT_BREAKS = {"A": "level", "B": "slope", "C": "level and slope"}


@dataclass(frozen=True, kw_only=True)
class UnitRootResult(Result):
    """A `Result` with the textbook p-value beside its own: that of the table for no lags."""

    no_lags_pvalue: float | None

    def _details(self) -> list[Line]:
        if self.no_lags_pvalue is None or self.no_lags_pvalue == self.pvalue:
            return []
        nearer_tail = min(self.no_lags_pvalue, 1 - self.no_lags_pvalue)
        text = pvalue_text(self.no_lags_pvalue, extrapolated=nearer_tail < PROBABILITIES[0])
        return [("no-lags p-value", text)]


@dataclass(frozen=True, kw_only=True)
class TwoBreakResult(UnitRootResult):
    """A `UnitRootResult` whose `last_before_break` and `first_after_break` are pairs of labels."""

    def breaks(self) -> list[tuple[Any, Any]]:
        """Return the labels on either side of each break."""
        return list(zip(self.last_before_break, self.first_after_break, strict=True))


class UnitRootTest(NamedTuple):
    """A test's title and distribution, and the class of its result.

    Attributes
    ----------
    breaks
        How many breaks the alternative has, in words.
    null_also
        What the null says beside a unit root, such as " and no break".
    tabulated
        Whether the entry's table is for this very statistic.
    """

    title: str
    entry: Entry
    result: type[UnitRootResult] = UnitRootResult
    breaks: str = ""
    null_also: str = ""
    usual_draws: int = USUAL_DRAWS
    tabulated: bool = True

    def resolve(self, options: Values, nobs: int) -> Values:
        """Return the distribution's values, given any of the test's options."""
        keywords = self.entry.keywords
        given = {name: value for name, value in options.items() if name in keywords}
        given["nobs"] = nobs
        return self.entry.resolve(given)


class Examined(NamedTuple):
    """What a test found in a series, given its residuals from so many trend terms.

    With fixed `regressors`, it also has the `plan` that repeats the test with them. `stand_in` is
    as in `Null`, and `fit_regression` is the result's.
    """

    test: UnitRootTest
    values: Values
    residuals: Floats
    terms: int
    finding: Finding
    regressors: Regressors = NO_REGRESSORS
    plan: Callable[[], Plan] | None = None
    stand_in: Callable[[], StandIn] | None = None
    fit_regression: Fitting | None = None

    def wild_model(self) -> Resampling:
        """Return the random walk that the wild bootstrap draws from."""
        series = self.finding.plot_data.series
        on_steps = [column[1:] for _, column in self.regressors.named(len(series), 0)]
        levels = without_effects(series.standardised(self.terms)[0], on_steps, self.terms)
        return walk_null(levels, self.terms, most_lags(self.values))

    def null(self, arma: Arma = None) -> Null:
        """Return what is known of the statistic's distribution."""
        errors = None
        if arma is not None:
            errors = functools.partial(arma_of_differences, self.residuals, arma)
        return Null(
            entry=self.test.entry,
            values=self.values,
            tabulated=self.test.tabulated and not self.regressors.number,
            plan=self.plan,
            simulated_on="random walks",
            errors=errors,
            wild=self.wild_model,
            usual_draws=self.test.usual_draws,
            approximates=True,
            stand_in=self.stand_in,
        )

    def hypotheses(self) -> Hypotheses:
        """Return the title and the hypotheses in words."""
        alternative = f"it is stationary around {trend_words(self.terms)}"
        if self.test.breaks:
            alternative += f" with {self.test.breaks} in {_WHAT_BREAKS[self.values['model']]}"
        null = f"the series has a unit root{self.test.null_also}"
        return Hypotheses(self.test.title, null, alternative)

    def _no_lags_pvalue(self) -> float | None:
        if not self.test.tabulated:
            return None
        try:
            textbook = distribution(self.test.entry, method="table", **without_lags(self.values))
        except NotCoveredError:
            return None
        with extrapolating_quietly():
            return textbook.pvalue(self.finding.statistic)

    def result(self, reference: Reference, again: Again | None = None) -> UnitRootResult:
        """Return the result by this distribution."""
        specification = self.values | self.regressors.specification
        return self.test.result(
            **shared_fields(self.hypotheses(), specification, self.finding, reference),
            no_lags_pvalue=later(self._no_lags_pvalue),
            again=again,
            fit_regression=self.fit_regression,
        )

    def judged(
        self, function: Callable[..., Result], request: Request, arma: Arma
    ) -> UnitRootResult:
        """Return the result of the test's public `function`, by the route that a call asks for."""
        if arma is not None and not fits_errors(request):
            raise ParameterError("arma applies only with pvalue='simulate'")
        if arma is not None and self.plan:
            raise ParameterError("arma cannot go with seasons or exog: use pvalue='wild'")
        reference = reference_for(self.null(arma), request, self.finding.statistic)
        data = (self.finding.plot_data.series.values,)
        return self.result(reference, Again(function, data, request.seed, self.regressors.options))


def unit_root_batching(
    examined: Callable[[Observations, Values], Examined],
    function_for: Callable[[Null, Values], BatchFunction | None],
) -> Batching:
    """Return the batching of a test whose single call judges `examined(series, options)`."""

    def null_of(y: object, options: Values) -> Null:
        series = observations(y, options["missing"])
        return examined(series, options).null(options["arma"])

    return Batching(null_of=null_of, function_for=function_for)
