"""How many times to difference a series, by a unit-root test and KPSS together."""

import functools
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from numpy.typing import ArrayLike

from cvgen.catalogue.parameters import TREND, TRENDS, Values, trend_terms
from cvgen.common.arguments import choice, integer, real
from cvgen.common.documents.model import Cell, Document, Heading, Table
from cvgen.common.documents.savable import Savable
from cvgen.common.showing import Shown
from cvgen.common.text import counted
from cvgen.distributions import ALIASES
from cvgen.families import series_tests
from cvgen.families.kpss import kpss
from cvgen.inference import cells
from cvgen.inference.detrending import trend_words
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.result import Result
from cvgen.inference.summaries import percent_text, pvalue_text, summary
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.observations.checked import Missing, Observations
from cvgen.observations.intake import observations

TestOfSeries: TypeAlias = Callable[[Observations, str | int], Result]
"""A test with all its options fixed, but for the series and the trend."""

STRONG = 5  # a rejection at alpha over this outweighs one that holds only at alpha
_REASONS = {
    "both": "both tests reject, as they do with a break, a trend, long memory or a large MA term",
    "neither": "neither test rejects: the sample is too short to tell a unit root from one near it",
    "unit root": "there is still a unit root",
}
_FINDINGS = {"both": "both reject", "neither": "neither rejects"}


class Step(NamedTuple):
    """Both tests after so many differences.

    The `finding` is "stationary" or "unit root", or else that "both" or "neither" of them reject.
    """

    differences: int
    unit_root: Result
    stationarity: Result
    finding: str


@dataclass(frozen=True, kw_only=True)
class IntegrationOrder(Shown, Savable):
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
        if self.order is None:
            return "inconclusive"
        return f"I({self.order}) at {percent_text(self.alpha)}"

    def to_dict(self) -> Values:
        """Return the result as numbers, text, lists and dicts."""
        steps = [
            {
                "differences": step.differences,
                "unit_root": step.unit_root.to_dict(),
                "stationarity": step.stationarity.to_dict(),
                "finding": step.finding,
            }
            for step in self.steps
        ]
        return {**vars(self), "steps": steps, "notes": list(self.notes), "verdict": self.verdict}

    def to_json(self) -> str:
        """Return the result as JSON."""
        return json.dumps(self.to_dict(), indent=2)

    def __str__(self) -> str:
        lines = [("reason", self.reason)] if self.reason else []
        for step in self.steps:
            tests = [
                f"{result.test} p = {pvalue_text(result.pvalue, result.extrapolated)}"
                for result in (step.unit_root, step.stationarity)
            ]
            lines.append((counted(step.differences, "difference"), ", ".join(tests)))
        lines += [("note", note) for note in self.notes]
        return summary(self._TITLE, self.series, self.verdict, lines)

    def to_document(self) -> Document:
        """Return the table that `save` writes, which has a row for each step, and its notes."""
        rows: list[list[Cell]] = []
        for step in self.steps:
            for result in (step.unit_root, step.stationarity):
                is_last_of_step = result is step.stationarity
                rows.append(
                    [
                        cells.count_cell(step.differences),
                        result.test.removesuffix(" test"),
                        cells.count_cell(result.lags),
                        cells.number_cell(result.statistic),
                        cells.pvalue_cell(result.pvalue),
                        _FINDINGS.get(step.finding, step.finding) if is_last_of_step else "",
                    ]
                )
        caption = ": ".join(filter(None, [self._TITLE, self.series]))
        lines = [(caption, self.verdict)]
        if self.reason:
            lines.append(("reason", self.reason))
        for result in (self.steps[0].unit_root, self.steps[0].stationarity):
            lines.append((result.test, f"its null at the first step is that {result.null}"))
        lines.append(("observations", f"{self.nobs:,}"))
        lines += [("note", note) for note in self.notes]
        names = ("Differences", "Test", "Lags", "Statistic", "p-value", "Finding")
        table = Table([Heading(name) for name in names], rows, keys=2)
        return Document([table], cells.as_notes(lines), caption)


def _strength(result: Result, alpha: float) -> int:
    """Return 0 if a test does not reject, 1 if it does, and 2 if it does so strongly."""
    if result.pvalue <= alpha / STRONG:
        return 2
    return 1 if result.pvalue <= alpha else 0


def _finding(unit_root: Result, stationarity: Result, alpha: float) -> str:
    """Return what two tests with opposite nulls find together."""
    against_root = _strength(unit_root, alpha)
    against_stationarity = _strength(stationarity, alpha)
    if against_root > against_stationarity:
        return "stationary"
    if against_root < against_stationarity:
        return "unit root"
    return "both" if against_root else "neither"


def terms_after(terms: int, differences: int) -> int:
    """Return the trend terms of a difference, which lowers the order but keeps a constant."""
    return max(terms - differences, min(terms, 1))


def _step(
    series: Observations, differences: int, terms: int, tests: Sequence[TestOfSeries], alpha: float
) -> Step:
    terms = terms_after(terms, differences)
    trend = TRENDS[terms] if terms < len(TRENDS) else terms - 1
    differenced = series.differenced(differences)
    with extrapolating_quietly():
        unit_root, stationarity = (test(differenced, trend) for test in tests)
    return Step(differences, unit_root, stationarity, _finding(unit_root, stationarity, alpha))


def _is_stationary_around_a_line(
    series: Observations, tests: Sequence[TestOfSeries], alpha: float
) -> bool:
    """Tell whether both tests say so, the unit-root test strongly, since nobody asked."""
    step = _step(series, 0, 2, tests, alpha)
    return step.unit_root.pvalue <= alpha / STRONG and step.stationarity.pvalue > alpha


def _reason(last: Step) -> str | None:
    """Say why the last step gives no order, unless it does."""
    if last.finding == "stationary":
        return None
    where = f"after {counted(last.differences, 'difference')}" if last.differences else "in levels"
    return f"{where}, {_REASONS[last.finding]}"


def order_by(
    series: Observations, terms: int, tests: Sequence[TestOfSeries], alpha: float, most: int
) -> IntegrationOrder:
    """Return the order by a unit-root test and KPSS, with at `most` so many differences."""
    steps = []
    for differences in range(most + 1):
        steps.append(_step(series, differences, terms, tests, alpha))
        if steps[-1].finding != "unit root":
            break
    reason = _reason(steps[-1])
    may_lack_a_trend = terms == 1 and steps[0].finding != "stationary"
    if may_lack_a_trend and _is_stationary_around_a_line(series, tests, alpha):
        reason = f"the series looks stationary around {trend_words(2)}: try trend='ct'"
    return IntegrationOrder(
        series=series.name,
        nobs=len(series),
        order=None if reason else steps[-1].differences,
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
    series = observations(y, missing)
    terms = trend_terms(TREND.check("trend", trend))
    pvalue = choice("pvalue", pvalue, ("auto", "wild"))
    suitable = [name for name, declared in series_tests().items() if declared.finds_order]
    unit_root_test = series_tests()[choice("test", test, tuple(suitable), ALIASES)].function
    tests = [
        functools.partial(unit_root_test, pvalue=pvalue, seed=seed),
        functools.partial(kpss, pvalue=pvalue, seed=seed),
    ]
    alpha = real("alpha", alpha, 0.001, 0.5)
    return order_by(series, terms, tests, alpha, integer("max_order", max_order, 0, 5))


FAMILY = Family([SeriesTest(integration_order, row=("nobs", "order", "reason"))], exports=[Step])
