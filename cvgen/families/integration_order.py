"""How many times to difference a series, by a unit-root test and KPSS together."""

import functools
import json
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from numpy.typing import ArrayLike

from cvgen.catalogue.parameters import TREND, TRENDS, trend_terms
from cvgen.common.arguments import choice, integer, real
from cvgen.common.showing import Shown
from cvgen.common.text import counted
from cvgen.distributions import ALIASES
from cvgen.families import series_tests
from cvgen.families.kpss import kpss
from cvgen.inference.detrending import trend_words
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.result import Result, pvalue_text, summary
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.observations.checked import Missing, Observations
from cvgen.observations.intake import observations

STRONG = 5  # a rejection at alpha over this outweighs one that holds only at alpha
_REASONS = {
    "both": "both tests reject, as they do with a break, a trend, long memory or a large MA term",
    "neither": "neither test rejects: the sample is too short to tell a unit root from one near it",
}


class Step(NamedTuple):
    """Both tests after so many differences.

    The `finding` is "stationary" or "unit root", or else that "both" or "neither" of them reject.
    """

    differences: int
    unit_root: Result
    stationarity: Result
    finding: str


@dataclass(frozen=True, kw_only=True)
class IntegrationOrder(Shown):
    """The differences that make a series stationary: an `order`, or None with the `reason`."""

    series: str | None
    nobs: int
    order: int | None
    reason: str | None
    alpha: float
    steps: tuple[Step, ...]
    notes: tuple[str, ...]
    _TITLE = "Order of integration"

    @property
    def verdict(self) -> str:
        """The outcome in words."""
        return "inconclusive" if self.order is None else f"I({self.order}) at {100 * self.alpha:g}%"

    def to_dict(self) -> dict[str, Any]:
        """Return the result as numbers, text, lists and dicts."""
        steps = [
            step._asdict()
            | {key: getattr(step, key).to_dict() for key in ("unit_root", "stationarity")}
            for step in self.steps
        ]
        return {**vars(self), "steps": steps, "notes": list(self.notes), "verdict": self.verdict}

    def to_json(self) -> str:
        """Return the result as JSON."""
        return json.dumps(self.to_dict(), indent=2)

    def __str__(self) -> str:
        lines = [("reason", self.reason)] if self.reason else []
        for step in self.steps:
            tests = (
                f"{one.test} p = {pvalue_text(one.pvalue, one.extrapolated)}" for one in step[1:3]
            )
            lines.append((counted(step.differences, "difference"), ", ".join(tests)))
        lines += [("note", note) for note in self.notes]
        return summary(self._TITLE, self.series, self.verdict, lines)


def _weighed(differences: int, unit_root: Result, stationarity: Result, alpha: float) -> Step:
    """Return what two tests with opposite nulls find together."""
    results = unit_root, stationarity
    against_root, against_stationarity = (
        sum(one.pvalue <= size for size in (alpha, alpha / STRONG)) for one in results
    )
    if against_root == against_stationarity:
        return Step(differences, *results, "both" if against_root else "neither")
    finding = "stationary" if against_root > against_stationarity else "unit root"
    return Step(differences, *results, finding)


def terms_after(terms: int, differences: int) -> int:
    """Return the trend terms of a difference, which lowers the order but keeps a constant."""
    return max(terms - differences, min(terms, 1))


def _step(series: Observations, differences: int, terms: int, tests: Any, alpha: float) -> Step:
    terms = terms_after(terms, differences)
    y, trend = series.differenced(differences), TRENDS[terms] if terms < len(TRENDS) else terms - 1
    with extrapolating_quietly():
        results = tests[0](y, trend), tests[1](y, trend)
    return _weighed(differences, *results, alpha)


def order_by(
    series: Observations, terms: int, tests: Any, alpha: float, most: int
) -> IntegrationOrder:
    """Return the order by a unit-root test and KPSS, each a function of a series and a trend."""
    steps = []
    for differences in range(most + 1):
        steps.append(last := _step(series, differences, terms, tests, alpha))
        if last.finding != "unit root":
            break
    reason = None
    if last.finding != "stationary":
        where = (
            f"after {counted(last.differences, 'difference')}" if last.differences else "in levels"
        )
        reason = f"{where}, {_REASONS.get(last.finding, 'there is still a unit root')}"
    if terms == 1 and steps[0].finding != "stationary":
        around_a_line = _step(series, 0, 2, tests, alpha / STRONG)
        if (
            around_a_line.unit_root.pvalue <= alpha / STRONG
            and around_a_line.stationarity.pvalue > alpha
        ):
            reason = f"the series looks stationary around {trend_words(2)}: try trend='ct'"
    return IntegrationOrder(
        series=series.name,
        nobs=len(series),
        order=None if reason else last.differences,
        reason=reason,
        alpha=alpha,
        steps=tuple(steps),
        notes=series.notes,
    )


@documented
def integration_order(
    y: ArrayLike,
    trend: str | int = "c",
    *,
    test: str = "dickey-fuller",
    pvalue: Literal["auto", "wild"] = "auto",
    alpha: float = 0.05,
    max_order: int = 2,
    seed: int = 0,
    missing: Missing = "refuse",
) -> IntegrationOrder:
    """Find how many differences make a series stationary, by a unit-root test and KPSS together.

    The first has the null of a unit root, and KPSS that of stationarity; their regressions are in
    their own help. Both run on the levels and on each difference in turn, until they agree that it
    is stationary or they conflict. Where both reject, one that also does so at a fifth of `alpha`
    outweighs the other.

    Parameters
    ----------
    trend
        The deterministic terms of the levels: "n", "c", "ct", "ctt" or the order of a polynomial.
        With "c", a series that is stationary around a line is inconclusive.
    test
        The unit-root test, which runs with its default lags: "dickey-fuller", "phillips-perron",
        "df-gls", "ng-perron" or "unit-root".
    pvalue
        "auto" gives each test its default p-value, and "wild" gives both the wild bootstrap's.
    seed
        The seed of any bootstrap.
    alpha
        The size of each test.
    max_order
        The most differences to take.

    Returns
    -------
    IntegrationOrder
        The order, or None with the reason, and the results of the tests at each step.

    References
    ----------
    Kwiatkowski, Phillips, Schmidt and Shin (1992), Journal of Econometrics 54, 159-178.

    Examples
    --------
    >>> from cvgen.series import example
    >>> result = integration_order(example("stock_prices"), trend="ct")
    >>> result.order, [step.finding for step in result.steps]
    (1, ['unit root', 'stationary'])
    """
    series, terms = observations(y, missing), trend_terms(TREND.check("trend", trend))
    tests = {name: one.function for name, one in series_tests().items() if one.finds_order}
    options: Any = {"pvalue": choice("pvalue", pvalue, ("auto", "wild")), "seed": seed}
    chosen = tests[choice("test", test, tuple(tests), ALIASES)]
    pair = [functools.partial(one, **options) for one in (chosen, kpss)]
    alpha = real("alpha", alpha, 0.001, 0.5)
    return order_by(series, terms, pair, alpha, integer("max_order", max_order, 0, 5))


FAMILY = Family([SeriesTest(integration_order, row=("nobs", "order", "reason"))], exports=[Step])
