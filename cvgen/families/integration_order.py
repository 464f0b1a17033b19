"""How many times to difference a series, by a unit-root test and KPSS together."""

import functools
import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, fields
from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

from cvgen.catalogue.parameters import TREND, TRENDS, Values, trend_terms
from cvgen.common.arguments import choice, integer, real
from cvgen.common.deferring import Deferring, later
from cvgen.common.documents.model import Cell, Document, Heading, Table
from cvgen.common.documents.savable import Savable
from cvgen.common.showing import Shown
from cvgen.common.text import counted, joined
from cvgen.distributions import ALIASES
from cvgen.errors import SeriesError
from cvgen.families import series_tests
from cvgen.families.dickey_fuller import dickey_fuller
from cvgen.families.kpss import kpss
from cvgen.families.unit_root import unit_root
from cvgen.inference import cells
from cvgen.inference.assumptions import USE_QUICK_BOOTSTRAP, gist, with_wild_remedy
from cvgen.inference.detrending import trend_words
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.result import Result
from cvgen.inference.summaries import Line, percent_text, pvalue_text, summary
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.observations.checked import Missing, Observations
from cvgen.observations.intake import observations

ORDER_ROW = ("nobs", "order", "likely_order", "reason")
STRONG = 5  # a rejection at alpha over this outweighs one that holds only at alpha
# No change of variance explains a Dickey-Fuller p-value beyond these, so no bootstrap is run.
_SURELY_STATIONARY = 1e-20
_SURELY_NOT_SHOWN = 0.5
_REASONS = {
    "both": "both tests reject, as they do with a break, a trend, long memory or a large MA term",
    "neither": "neither test rejects: the sample is too short to tell a unit root from one near it",
    "unit root": "there is still a unit root",
}
_FINDINGS = {"both": "both reject", "neither": "neither rejects"}


class OrderTest(NamedTuple):
    """A test with all its options fixed, but for the series and the trend.

    The levels have so many trend `terms`. If it `keeps_trend`, their differences have as many.
    """

    function: Callable[..., Result]
    terms: int
    keeps_trend: bool = False

    def trend(self, differences: int) -> str | int:
        """Return the trend after so many differences."""
        return trend_after(self.terms, 0 if self.keeps_trend else differences)


class Step(NamedTuple):
    """Both tests after so many differences.

    The `finding` is "stationary" or "unit root", or else that "both" or "neither" of them reject.
    """

    differences: int
    unit_root: Result
    stationarity: Result
    finding: str

    def is_likely_stationary(self) -> bool:
        """Tell whether a forecaster would stop differencing here.

        In doubt about the levels, a difference costs a forecast less than the lack of one. A second
        difference is seldom needed, so it is not taken where both tests reject.
        """
        return self.finding == "stationary" or (self.finding == "both" and self.differences > 0)


def _step_dict(result: Result) -> Values:
    """Return a step's result as a dict, without the warnings that the order lists as its own."""
    return {name: value for name, value in result.to_dict().items() if name != "warnings"}


@dataclass(frozen=True, kw_only=True)
class IntegrationOrder(Deferring, Shown, Savable):
    """The differences that make a series stationary.

    Attributes
    ----------
    order, reason
        Their number if the tests settle it, and otherwise None with the reason.
    likely_order
        A number that can always be used. It is the `order` if there is one, unless the variance
        changes and a test that allows for that disagrees.
    steps
        The results of both tests, on the levels and on each difference that was tested.
    notes, warnings
        How the series was read, and the warnings of those tests. The notes have the warnings too.
    """

    series: str | None
    nobs: int
    order: int | None
    likely_order: int
    reason: str | None
    alpha: float
    steps: tuple[Step, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = field(default_factory=tuple)
    _TITLE = "Order of integration"

    def __setstate__(self, state: Values) -> None:
        vars(self).update({"warnings": (), **state})
        if "likely_order" not in state:  # a released pickle, which has only its steps to go by
            vars(self).update(self._likely_by_steps())

    def _likely_by_steps(self) -> Values:
        last = self.steps[-1]
        if last.is_likely_stationary():
            return {"likely_order": last.differences}
        return {"likely_order": last.differences + 1}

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
                "unit_root": _step_dict(step.unit_root),
                "stationarity": _step_dict(step.stationarity),
                "finding": step.finding,
            }
            for step in self.steps
        ]
        values = {declared.name: getattr(self, declared.name) for declared in fields(self)}
        values.update(steps=steps, notes=list(self.notes), warnings=list(self.warnings))
        return {**values, "verdict": self.verdict}

    def to_json(self) -> str:
        """Return the result as JSON."""
        return json.dumps(self.to_dict(), indent=2)

    def _likely_lines(self) -> list[Line]:
        if self.likely_order == self.order:
            return []
        text = f"I({self.likely_order})"
        if self.order is not None:
            text += ", by a test that allows for the changing variance"
        return [("likely order", text)]

    def __str__(self) -> str:
        lines = [("reason", self.reason)] if self.reason else []
        lines += self._likely_lines()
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
        lines += self._likely_lines()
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


def _finding(of_root: Result, stationarity: Result, alpha: float) -> str:
    """Return what two tests with opposite nulls find together."""
    against_root = _strength(of_root, alpha)
    against_stationarity = _strength(stationarity, alpha)
    if against_root > against_stationarity:
        return "stationary"
    if against_root < against_stationarity:
        return "unit root"
    return "both" if against_root else "neither"


def trend_after(terms: int, differences: int) -> str | int:
    """Return the trend of a difference, which lowers the order but keeps a constant."""
    terms = max(terms - differences, min(terms, 1))
    # A polynomial with no name, such as a cubic, is given by its order.
    return TRENDS[terms] if terms < len(TRENDS) else terms - 1


def _step(series: Observations, differences: int, tests: Sequence[OrderTest], alpha: float) -> Step:
    differenced = series.differenced(differences)
    with extrapolating_quietly():
        of_root, stationarity = (
            test.function(differenced, test.trend(differences)) for test in tests
        )
    return Step(differences, of_root, stationarity, _finding(of_root, stationarity, alpha))


def _is_stationary_around_a_line(
    series: Observations, tests: Sequence[OrderTest], alpha: float
) -> bool:
    """Tell whether both tests say so, the unit-root test strongly, since nobody asked."""
    step = _step(series, 0, [test._replace(terms=2) for test in tests], alpha)
    return step.unit_root.pvalue <= alpha / STRONG and step.stationarity.pvalue > alpha


def _where(differences: int) -> str:
    return f"after {counted(differences, 'difference')}" if differences else "in levels"


def _reason(last: Step) -> str | None:
    """Say why the last step gives no order, unless it does."""
    if last.finding == "stationary":
        return None
    return f"{_where(last.differences)}, {_REASONS[last.finding]}"


def gathered_warnings(results: Iterable[tuple[int, Result]]) -> tuple[str, ...]:
    """Return each warning once, after the tests that give it. Each comes with its differences."""
    by_gist: dict[str, list[tuple[int, str, str]]] = {}
    for differences, result in results:
        for warning in result.warnings:
            by_gist.setdefault(gist(warning), []).append((differences, result.test, warning))
    gathered = []
    for occurrences in by_gist.values():
        orders, titles, texts = zip(*occurrences, strict=True)
        subject = f"{joined(titles)}, {joined(map(_where, orders))}"
        gathered.append(f"{subject}: {with_wild_remedy(texts[0])}")
    return tuple(gathered)


def _robust_pvalue(series: Observations, trend: str | int, seed: int) -> float | None:
    """Return a unit root's p-value by a bootstrap, if a changing variance leaves it in doubt."""
    with extrapolating_quietly():
        plain = dickey_fuller(series, trend, seed=seed)
    is_in_doubt = _SURELY_STATIONARY < plain.pvalue < _SURELY_NOT_SHOWN
    if not is_in_doubt or USE_QUICK_BOOTSTRAP not in plain.warnings:
        return None
    if trend in ("c", "ct"):
        return unit_root(series, str(trend), seed=seed).pvalue
    return plain.robust_pvalue


def _likely_order(
    series: Observations,
    tests: Sequence[OrderTest],
    steps: Sequence[Step],
    alpha: float,
    most: int,
    seed: int,
) -> int:
    """Return the fewest differences after which the series is found stationary, or else `most`."""
    for differences in range(most):
        try:
            differenced = series.differenced(differences)
            robust = _robust_pvalue(differenced, tests[0].trend(differences), seed)
        except SeriesError:
            robust = None
        if robust is not None:
            is_stationary = robust <= alpha
        elif differences < len(steps):
            is_stationary = steps[differences].is_likely_stationary()
        else:
            try:
                is_stationary = _step(series, differences, tests, alpha).is_likely_stationary()
            except SeriesError:  # too short or too regular to test, so nothing asks for more
                return differences
        if is_stationary:
            return differences
    return most


def order_by(
    series: Observations, tests: Sequence[OrderTest], alpha: float, most: int, seed: int
) -> IntegrationOrder:
    """Return the order by a unit-root test and KPSS, with at `most` so many differences."""
    steps = []
    for differences in range(most + 1):
        steps.append(_step(series, differences, tests, alpha))
        if steps[-1].finding != "unit root":
            break
    reason = _reason(steps[-1])
    has_only_a_constant = all(test.terms == 1 for test in tests)
    may_lack_a_trend = has_only_a_constant and steps[0].finding != "stationary"
    if may_lack_a_trend and _is_stationary_around_a_line(series, tests, alpha):
        reason = f"the series looks stationary around {trend_words(2)}: try trend='ct'"

    results = [
        (step.differences, result)
        for step in steps
        for result in (step.unit_root, step.stationarity)
    ]
    return IntegrationOrder(
        series=series.name,
        nobs=len(series),
        order=None if reason else steps[-1].differences,
        likely_order=later(lambda: _likely_order(series, tests, steps, alpha, most, seed)),
        reason=reason,
        alpha=alpha,
        steps=tuple(steps),
        notes=later(lambda: (*series.notes, *gathered_warnings(results))),
        warnings=later(lambda: gathered_warnings(results)),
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

    `likely_order` settles a conflict by taking another difference, except where both tests reject
    for a series that is differenced already. Where the variance changes, it goes by `unit_root`,
    which allows for that.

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
        The order or None with the reason, the likely order, and the tests at each step.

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
        OrderTest(functools.partial(function, pvalue=pvalue, seed=seed), terms)
        for function in (unit_root_test, kpss)
    ]
    alpha = real("alpha", alpha, 0.001, 0.5)
    return order_by(series, tests, alpha, integer("max_order", max_order, 0, 5), seed)


FAMILY = Family([SeriesTest(integration_order, row=ORDER_ROW)], exports=[Step])
