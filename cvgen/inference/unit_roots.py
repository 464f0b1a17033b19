"""What the tests whose null is a unit root share."""

import contextlib
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.lag_options import most_lags, without_lags
from cvgen.catalogue.parameters import Values
from cvgen.errors import NotCoveredError, ParameterError
from cvgen.inference.detrending import trend_words
from cvgen.inference.fitted_nulls import arma_of_differences
from cvgen.inference.result import Finding, Hypotheses, Result, pvalue_text
from cvgen.inference.routes import USUAL_DRAWS, Null, Request, reference_for
from cvgen.inference.wild import volatility_notes, wild_null
from cvgen.laws.curve import PROBABILITIES
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.lookup import distribution
from cvgen_kernels.plan import Floats

Lags: TypeAlias = int | Literal["aic", "bic", "maic", "t-stat"]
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
    """

    title: str
    entry: Entry
    result: type[UnitRootResult] = UnitRootResult
    breaks: str = ""
    searched: bool = False
    usual_draws: int = USUAL_DRAWS

    def judge(
        self,
        values: Values,
        residuals: Floats,
        terms: int,
        finding: Finding,
        request: Request,
        arma: Arma,
    ) -> UnitRootResult:
        """Return the result, given the series' residuals from so many trend terms."""
        if arma is not None and request.route != "simulate":
            raise ParameterError("arma applies only with pvalue='simulate'")
        null = Null(
            self.entry,
            values,
            fitted={"wild": lambda: wild_null(residuals, terms, most_lags(values))},
            errors=lambda: {} if arma is None else arma_of_differences(residuals, arma),
            approximates=True,
            simulated_on="random walks",
            advice=lambda: volatility_notes(residuals, terms, finding.lags or 0),
            usual_draws=self.usual_draws,
        )
        broken = f" with {self.breaks} in {_BREAKS[values['model']]}" if self.breaks else ""
        claim = "the series has a unit root" + " and no break" * self.searched
        hypotheses = Hypotheses(
            self.title, claim, f"it is stationary around {trend_words(terms)}{broken}"
        )

        def with_no_lags() -> float | None:
            with contextlib.suppress(NotCoveredError), extrapolating_quietly():
                plain = distribution(self.entry, method="table", **without_lags(values))
                return plain.pvalue(finding.statistic)
            return None

        reference = reference_for(null, request, finding.statistic)
        return self.result._of(
            hypotheses, values, finding, reference, {"no_lags_pvalue": with_no_lags}
        )
