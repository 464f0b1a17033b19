"""What the tests whose null is stationarity share."""

import functools
from dataclasses import dataclass

from cvgen.inference.detrending import trend_words
from cvgen.inference.judging import Hypotheses
from cvgen.inference.result import Result
from cvgen.inference.summaries import Line


@dataclass(frozen=True, kw_only=True)
class StationarityResult(Result):
    """A `Result` with the p-value of the asymptotic distribution beside its own.

    That is None with `exog`, which may change the limit.
    """

    asymptotic_pvalue: float | None
    _NULL = "stationarity"

    def _details(self) -> list[Line]:
        if self.pvalue_method == "asymptotic" or self.asymptotic_pvalue is None:
            return []
        return [("asymptotic p", f"{self.asymptotic_pvalue:.4g}")]


@functools.cache
def stationarity_hypotheses(title: str, terms: int) -> Hypotheses:
    """Return the hypotheses of a test of stationarity around a trend."""
    return Hypotheses(
        title=title,
        null=f"the series is stationary around {trend_words(terms)}",
        alternative="it has a unit root",
    )
