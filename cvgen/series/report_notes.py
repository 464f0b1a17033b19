"""The notes under the report's table: what was done, to which sample, and with what warnings."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from cvgen.common.text import label_text
from cvgen.errors import SeriesError
from cvgen.families.integration_order import IntegrationOrder
from cvgen.inference.result import Result

Column: TypeAlias = tuple[int, str]
"""How often the series is differenced, and the test's heading."""
Results: TypeAlias = Mapping[Any, Mapping[Column, Result | SeriesError]]
"""By the name of a series, the result or the error in each of its columns."""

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
# The parts of a result's note that speak to the author, and not to the readers of a paper.
_FOR_THE_USER = re.compile(r" Use pvalue=.*| \(first autocorrelation [-\d.]+\)")
# Options that the hypotheses and the sentence on lags state in words.
_UNSHOWN = ("trend", "lags", "max_lags", "lag_search")


def _joined(words: Iterable[object], conjunction: str = "and") -> str:
    """Return "a, b and c", with each word once."""
    *others, last = map(str, dict.fromkeys(words))
    if not others:
        return last
    return f"{', '.join(others)} {conjunction} {last}"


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


def _lag_sentence(results: list[Result]) -> str:
    """Return how a test's lags were chosen, or "" for a test that has none."""
    rule = results[0].specification.get("lags")
    if rule not in _RULES:
        return "" if results[0].lags is None else "Lags are set in advance."
    limits = {result.specification.get("max_lags") for result in results}
    if None in limits:
        return f"Lags are chosen {_RULES[rule]}."
    lowest, *higher = sorted(limit for limit in limits if limit is not None)
    span = f"{lowest} to {higher[-1]}" if higher else str(lowest)
    return f"Lags are chosen {_RULES[rule]}, from at most {span}."


def _test_note(heading: str, by_difference: dict[int, list[Result]]) -> str:
    """Return a test's hypotheses, options, lag rule and source of p-values."""
    results = [result for column in by_difference.values() for result in column]
    first = results[0]
    sentences = [f"{heading}: {first.test}.", _hypotheses(by_difference)]
    options = [
        f"{name} {value}" for name, value in first.specification.items() if name not in _UNSHOWN
    ]
    if options:
        sentences.append(f"Options: {_joined(options)}.")
    sentences.append(_lag_sentence(results))
    sources = [_SOURCES[result.pvalue_method] for result in results]
    sentences.append(f"P-values are {_joined(sources, 'or')}.")
    return " ".join(filter(None, sentences))


def _test_notes(columns: Sequence[Column], results: Results) -> list[str]:
    """Return a note for each test that has a result."""
    by_heading: dict[str, dict[int, list[Result]]] = {heading: {} for _, heading in columns}
    for order, heading in columns:
        tested = _tested(row[order, heading] for row in results.values())
        if tested:
            by_heading[heading][order] = tested
    return [_test_note(heading, tested) for heading, tested in by_heading.items() if tested]


def _order_notes(orders: Sequence[IntegrationOrder], alpha: float) -> list[str]:
    if not orders:
        return []
    step = orders[0].steps[0]  # every series has the same two tests
    tests = f"{step.unit_root.test} and the {step.stationarity.test}"
    return [
        f"Order: the differences that make the series stationary, by the {tests} at "
        f"{100 * alpha:g}%. It is inconclusive where both reject or neither does."
    ]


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
        samples = [f"{sample} ({_joined(names)})" for sample, names in names_by_sample.items()]
    return [f"Sample: {'; '.join(samples)}."]


def _remarks_of(outcome: Result | SeriesError) -> list[str]:
    """Return what a paper should say about one cell."""
    if isinstance(outcome, SeriesError):
        notes = [f"Not tested, because {outcome}."]
    else:
        notes = [note for note in outcome.notes if not note.startswith(_SAID_ALREADY)]
    return [_FOR_THE_USER.sub("", note) for note in notes]


def _remarks(columns: Sequence[Column], results: Results) -> list[str]:
    """Return each remark once, with the series and, unless it concerns all, the tests."""
    cells_by_remark: dict[str, list[tuple[object, str]]] = {}
    for name, row in results.items():
        for (_, heading), outcome in row.items():
            for remark in _remarks_of(outcome):
                cells_by_remark.setdefault(remark, []).append((name, heading))
    every_heading = {heading for _, heading in columns}
    notes = []
    for remark, cells in cells_by_remark.items():
        names, headings = zip(*cells, strict=True)
        subject = _joined(names)
        if set(headings) != every_heading:
            subject += f" ({_joined(headings)})"
        notes.append(f"{subject}: {remark}")
    return notes


def notes_under(
    columns: Sequence[Column], results: Results, orders: Sequence[IntegrationOrder], alpha: float
) -> tuple[str, ...]:
    """Return all the notes of a table, whose orders were found by tests of size `alpha`."""
    return (
        _legend(results),
        *_test_notes(columns, results),
        *_order_notes(orders, alpha),
        *_sample_notes(results),
        *_remarks(columns, results),
    )
