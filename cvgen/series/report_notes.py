"""The notes under the report's table: what was done, to which sample, and with what warnings."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from cvgen.catalogue.parameters import trend_terms
from cvgen.common.text import joined, label_text
from cvgen.errors import SeriesError
from cvgen.families.integration_order import STRONG, IntegrationOrder, Step
from cvgen.families.stock import Classification
from cvgen.families.unit_root import UnionResult
from cvgen.inference.assumptions import gist
from cvgen.inference.detrending import trend_words
from cvgen.inference.result import Result
from cvgen.inference.summaries import percent_text

Column: TypeAlias = tuple[int, str]
"""How often the series is differenced, and the test's heading."""
Results: TypeAlias = Mapping[Any, Mapping[Column, Result | SeriesError]]
"""By the name of a series, the result or the error in each of its columns."""
Orders: TypeAlias = Mapping[Any, IntegrationOrder | SeriesError]

DIFFERENCES = ("Level", "First difference", "Second difference")
_SOURCES = {
    "exact": "exact for the sample size and the lags",
    "table": "from cvgen's simulated tables for the sample size and the lag option",
    "simulate": "simulated for the sample size and the lag option",
    "asymptotic": "asymptotic",
    "bootstrap": "from a parametric bootstrap",
    "wild": "from a wild bootstrap",
}
_RULES = {
    "aic": "by AIC",
    "bic": "by BIC",
    "maic": "by the modified AIC",
    "t-stat": "by t tests on the last one",
    "auto": "by the rule of Hobijn, Franses and Ooms (2004)",
}
# How those notes of a result start whose subject the table's own notes cover.
_SAID_ALREADY = (
    "Wild bootstrap:",
    "Bootstrap:",
    "The p-value repeats",
    "The p-value is extra",
    "Missing values were",
)
# Options that the hypotheses and the sentence on lags state in words.
_UNSHOWN = ("trend", "lags", "max_lags", "lag_search")


def _tested(outcomes: Iterable[Result | SeriesError]) -> list[Result]:
    return [outcome for outcome in outcomes if not isinstance(outcome, SeriesError)]


def _legend(results: Results) -> str:
    text = "Each cell has the test statistic, with its lags in brackets"
    if any(result.breaks() for row in results.values() for result in _tested(row.values())):
        text += " and the last date before each break in braces"
    return text + ". *, ** and *** mark a rejection of the null at 10%, 5% and 1%."


def _hypotheses(by_difference: dict[int, list[Result]]) -> str:
    """Return a test's null and alternative, and how they change for the differences."""
    examples = {order: results[0] for order, results in by_difference.items()}
    first = next(iter(examples.values()))
    text = f"The null is that {first.null}, and the alternative that {first.alternative}"
    stated = {(first.null, first.alternative)}
    for order, result in examples.items():
        if (result.null, result.alternative) not in stated:
            stated.add((result.null, result.alternative))
            changed = result.alternative if result.null == first.null else result.null
            text += f"; for the {DIFFERENCES[order].lower()}, that {changed}"
    return text + "."


def _lag_rule(result: Result) -> str | None:
    """Return how the data chose a result's lags, or None if they did not."""
    if isinstance(result, UnionResult):
        of_ols, of_gls = map(_lag_rule, result.parts)
        return f"{of_ols} for Dickey-Fuller and {of_gls} for DF-GLS"
    if isinstance(result, Classification):
        return "by the rule of Andrews (1991)"
    return _RULES.get(result.specification.get("lags", ""))


def _lag_sentence(results: list[Result]) -> str:
    """Return how a test's lags were chosen, or "" for a test that has none."""
    first = results[0]
    rule = _lag_rule(first)
    if rule is None:
        return "" if first.lags is None else "Lags are set in advance."
    if first.specification.get("lag_search") == "each-break" and first.breaks():
        rule += " at each break date"
    limits = sorted({result.specification.get("max_lags", -1) for result in results} - {-1})
    if len(limits) == 1:
        rule += f", from at most {limits[0]}"
    elif limits:
        rule += f", from at most {limits[0]} to {limits[-1]}"
    if isinstance(first, UnionResult):
        rule += "; a cell has those of the test that gave its statistic"
    return f"Lags are chosen {rule}."


def _option_words(results: list[Result]) -> list[str]:
    """Return each option of a test with its value, or the span of those that depend on a series."""
    values_by_name: dict[str, list[Any]] = {}
    for result in results:
        for name, value in result.specification.items():
            if name not in _UNSHOWN:
                values_by_name.setdefault(name, []).append(value)
    words = []
    for name, values in values_by_name.items():
        are_numbers = all(isinstance(value, int | float) for value in values)
        if are_numbers and min(values) < max(values):
            words.append(f"{name} {min(values)} to {max(values)}")
        else:
            words.append(f"{name} {joined(map(str, values), 'or')}")
    return words


def _test_note(heading: str, by_difference: dict[int, list[Result]]) -> str:
    """Return a test's hypotheses, options, lag rule and source of p-values."""
    results = [result for column in by_difference.values() for result in column]
    sentences = [f"{heading}: {results[0].test}.", _hypotheses(by_difference)]
    options = _option_words(results)
    if options:
        sentences.append(f"Options: {joined(options)}.")
    sentences.append(_lag_sentence(results))
    sources = [_SOURCES[result.pvalue_method] for result in results]
    sentences.append(f"P-values are {joined(sources, 'or')}.")
    return " ".join(filter(None, sentences))


def _test_notes(columns: Sequence[Column], results: Results) -> list[str]:
    """Return a note for each test that has a result."""
    by_heading: dict[str, dict[int, list[Result]]] = {heading: {} for _, heading in columns}
    for order, heading in columns:
        tested = _tested(row[order, heading] for row in results.values())
        if tested:
            by_heading[heading][order] = tested
    return [_test_note(heading, tested) for heading, tested in by_heading.items() if tested]


def _is_outweighed(step: Step, alpha: float) -> bool:
    """Tell whether both tests reject, and yet one of them decided."""
    both_reject = max(step.unit_root.pvalue, step.stationarity.pvalue) <= alpha
    return both_reject and step.finding != "both"


def _order_notes(orders: Orders, alpha: float) -> list[str]:
    """Return the note on the tests behind the orders, and on the rules that some row needed."""
    tested = [order for order in orders.values() if not isinstance(order, SeriesError)]
    if not tested:
        return []
    levels = tested[0].steps[0]  # every series has the same two tests
    results = levels.unit_root, levels.stationarity
    trends = [trend_words(trend_terms(result.specification["trend"])) for result in results]
    text = (
        f"Order: the differences that make the series stationary, by the {results[0].test} and "
        f"the {results[1].test} at {percent_text(alpha)}, with the levels around {joined(trends)}."
    )
    if any(_is_outweighed(step, alpha) for order in tested for step in order.steps):
        strongly = percent_text(alpha / STRONG)
        text += f" Where both reject and only one does so at {strongly}, that one decides."
    return [text]


def _sample_text(result: Result) -> str:
    size = f"{result.nobs:,} observations"
    if not result.dates_from:
        return size
    return f"{label_text(result.first_label)} to {label_text(result.last_label)}, {size}"


def _sample_notes(results: Results) -> list[str]:
    """Return the note on the samples, which names the series only if their samples differ."""
    names_by_sample: dict[str, list[object]] = {}
    for name, row in results.items():
        tested = _tested(row.values())
        if tested:
            names_by_sample.setdefault(_sample_text(tested[0]), []).append(name)
    if not names_by_sample:
        return []
    samples = list(names_by_sample)
    if len(samples) > 1:
        samples = [f"{sample} ({joined(names)})" for sample, names in names_by_sample.items()]
    return [f"Sample: {'; '.join(samples)}."]


def _remarks_of(outcome: Result | SeriesError) -> list[str]:
    """Return what a paper should say about one cell."""
    if isinstance(outcome, SeriesError):
        notes = [f"Not tested, because {outcome}."]
    else:
        notes = [note for note in outcome.notes if not note.startswith(_SAID_ALREADY)]
    return [gist(note) for note in notes]


def _remarks_on_order(
    order: IntegrationOrder | SeriesError, cells: Iterable[Result | SeriesError]
) -> list[tuple[str, str]]:
    """Return what a paper should say about a row's order, and has not said about its cells.

    Each remark comes after what it is about.
    """
    said = {remark for outcome in cells for remark in _remarks_of(outcome)}
    if isinstance(order, SeriesError):
        return [("Order", remark) for remark in _remarks_of(order) if remark not in said]
    remarks = []
    likely = f"the likely order is I({order.likely_order})"
    if order.reason:
        reason, _, _ = order.reason.partition(": try ")  # which speaks to the author
        remarks.append(("Order", f"Inconclusive, because {reason}; {likely}."))
    elif order.likely_order != order.order:
        remarks.append(("Order", f"By a test that allows for the changing variance, {likely}."))
    for step in order.steps:
        for result in (step.unit_root, step.stationarity):  # which need not have columns
            unsaid = [remark for remark in map(gist, result.warnings) if remark not in said]
            remarks += [(f"{result.test} for the order", remark) for remark in unsaid]
    return remarks


def _remarks(columns: Sequence[Column], results: Results, orders: Orders) -> list[str]:
    """Return each remark once, with the series and, unless it concerns all, the tests."""
    cells_by_remark: dict[str, list[tuple[object, str]]] = {}
    for name, row in results.items():
        for (_, heading), outcome in row.items():
            for remark in _remarks_of(outcome):
                cells_by_remark.setdefault(remark, []).append((name, heading))
        for subject, remark in _remarks_on_order(orders[name], row.values()):
            cells_by_remark.setdefault(remark, []).append((name, subject))
    every_heading = {heading for _, heading in columns}
    notes = []
    for remark, cells in cells_by_remark.items():
        names, headings = zip(*cells, strict=True)
        subject = joined(names)
        if set(headings) != every_heading:
            subject += f" ({joined(headings)})"
        notes.append(f"{subject}: {remark}")
    return notes


def notes_under(
    columns: Sequence[Column], results: Results, orders: Orders, alpha: float
) -> tuple[str, ...]:
    """Return all the notes of a table, whose orders were found by tests of size `alpha`."""
    return (
        _legend(results),
        *_test_notes(columns, results),
        *_order_notes(orders, alpha),
        *_sample_notes(results),
        *_remarks(columns, results, orders),
    )
