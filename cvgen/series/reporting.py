"""`report`: the table of unit-root tests with which an applied paper starts."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple, get_args

from cvgen.catalogue.parameters import TREND, Values, trend_terms
from cvgen.common.arguments import choice, integer, real
from cvgen.common.progress import with_progress
from cvgen.distributions import ALIASES
from cvgen.errors import ParameterError, SeriesError
from cvgen.families.integration_order import OrderTest, order_by, trend_after
from cvgen.inference.family import SeriesTest
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.observations.checked import Missing, Observations
from cvgen.observations.intake import observations
from cvgen.observations.panel import By, Panel, panel_of
from cvgen.series.frames import TESTS, refuse_unknown_options
from cvgen.series.report_table import ReportTable, Row

_HIGHEST_ORDER = 2


class _Column(NamedTuple):
    """A test, how often the series is differenced for it, and all its options."""

    test: SeriesTest
    differences: int
    options: Values


def _options(test: SeriesTest, given: Values, differences: int) -> Values:
    """Return those of the report's options that a test takes, with the trend of the differences."""
    options = {
        name: value for name, value in given.items() if name in test.options and value is not None
    }
    if "trend" in options:
        options["trend"] = trend_after(trend_terms(options["trend"]), differences)
    if given["pvalue"] == "auto":
        options.pop("pvalue", None)  # each test has its own default
    elif "wild" not in get_args(test.function.__annotations__.get("pvalue")):
        raise ParameterError(f"{test.name} has no wild bootstrap")
    return options


def _attempt(
    function: Callable[..., Any],
    series: Observations | SeriesError,
    differences: int,
    options: Values,
) -> Any:
    """Return a result, or the error that stands in its cell."""
    if isinstance(series, SeriesError):
        return series
    try:
        with extrapolating_quietly():
            return function(series.differenced(differences), **options)
    except SeriesError as error:
        return error.with_traceback(None)  # which would keep the test's arrays alive


def _series_at(panel: Panel, place: int, missing: str) -> Observations | SeriesError:
    try:
        return observations(panel.column(place), missing)
    except SeriesError as error:
        return error.with_traceback(None)


def _chosen_tests(tests: Any) -> list[tuple[SeriesTest, Values]]:
    """Return each test that the argument `tests` names, with the options that are its own."""
    if isinstance(tests, str) or callable(tests):
        tests = [tests]
    elif isinstance(tests, dict):
        tests = tests.items()
    with_pvalues = tuple(name for name, test in TESTS.items() if "pvalue" in test.row)
    chosen = []
    for request in tests:
        named, own_options = request if isinstance(request, tuple) else (request, {})
        name = getattr(named, "__name__", named)  # a test may be given as its function
        test = TESTS[choice("tests", name, with_pvalues, ALIASES)]
        refuse_unknown_options(test, own_options)
        chosen.append((test, dict(own_options)))
    if not chosen:
        raise ParameterError("tests must name at least one test")
    return chosen


def _order_tests(chosen: list[tuple[SeriesTest, Values]], given: Values) -> list[OrderTest]:
    """Return the table's first unit-root test and its KPSS, with the options of their columns.

    ADF or KPSS stands in for one that the table lacks, and takes any trend that the other was
    given as its own.
    """
    of_root = next((pair for pair in chosen if pair[0].finds_order), None)
    stationarity = next((pair for pair in chosen if pair[0].name == "kpss"), None)
    own_trend = {}
    for _, own_options in filter(None, (of_root, stationarity)):
        if "trend" in own_options:
            own_trend["trend"] = own_options["trend"]
    pairs = [
        of_root or (TESTS["dickey-fuller"], own_trend),
        stationarity or (TESTS["kpss"], own_trend),
    ]
    tests = []
    for test, own_options in pairs:
        options = _options(test, given, 0) | own_options
        terms = trend_terms(TREND.check("trend", options.pop("trend")))
        function = functools.partial(test.function, **options)
        tests.append(OrderTest(function, terms, keeps_trend="trend" in own_options))
    return tests


def report(
    data: Any,
    tests: Sequence[Any] | dict[str, Values] = ("adf", "pp", "kpss"),
    trend: str | int = "c",
    differences: int = 1,
    *,
    lags: int | str | None = None,
    pvalue: Literal["auto", "wild"] = "auto",
    alpha: float = 0.05,
    by: By = (),
    seed: int = 0,
    missing: Missing = "refuse",
) -> ReportTable:
    """Make the table of unit-root tests of each series, in levels and in differences.

    Each cell has the statistic, stars from its p-value, and the lags. Each row ends with the
    series' order of integration, and notes under the table say what was done. A series that cannot
    be tested costs only its own cells.

    Parameters
    ----------
    data
        A frame, a dict, a list of series or a matrix, as in `many`.
    tests
        The names of any tests of one series. To give one its own options, write a pair such as
        ("za", {"model": "C"}), or pass a dict of names and options.
    trend
        The deterministic terms of the levels: "n", "c", "ct", "ctt" or the order of a polynomial.
        A difference lowers that order by one, but keeps a constant.
    differences
        The highest difference that has columns of its own, from 0 to 2.
    lags
        For every test that has lags: their number, "short" or "long". By default each test has its
        own rule.
    pvalue
        "auto" gives each test its default p-value, and "wild" gives all the wild bootstrap's.
    alpha
        The size of the tests that find the order of integration.
    by
        For a long table, the column or columns that say which series each row belongs to.
    seed
        The seed of any bootstrap.
    missing
        What to do with a missing value inside a series: "refuse" it, or "drop" it and close the
        gap.

    Returns
    -------
    ReportTable
        It prints as a table, and has `save`, `to_frame`, `to_latex`, `to_markdown` and `to_html`.

    References
    ----------
    docs/report.md describes the table and its formats.

    Examples
    --------
    >>> from cvgen.series import example
    >>> table = report({"GNP": example("real_gnp")}, trend="ct")
    >>> table.to_frame().loc["GNP", [("Level", "ADF"), ("First difference", "ADF")]].tolist()
    ['-2.994 [1]', '-5.322*** [0]']
    """
    given: Values = {
        "trend": TREND.check("trend", trend),
        "lags": lags,
        "seed": seed,
        "pvalue": choice("pvalue", pvalue, ("auto", "wild")),
    }
    differences = integer("differences", differences, 0, _HIGHEST_ORDER)
    alpha = real("alpha", alpha, 0.001, 0.5)
    chosen = _chosen_tests(tests)
    panel = panel_of(data, by)

    columns = []
    for order in range(differences + 1):
        for test, own_options in chosen:
            options = _options(test, given, order) | own_options
            columns.append(_Column(test=test, differences=order, options=options))
    order_options = {
        "tests": _order_tests(chosen, given),
        "alpha": alpha,
        "most": _HIGHEST_ORDER,
        "seed": seed,
    }

    rows = []
    for place, name in enumerate(with_progress(panel.names, "series")):
        series = _series_at(panel, place, missing)
        cells = [
            _attempt(column.test.function, series, column.differences, column.options)
            for column in columns
        ]
        rows.append(Row(name=name, cells=cells, order=_attempt(order_by, series, 0, order_options)))
    headings = [
        (column.differences, column.test.short or column.test.name.title()) for column in columns
    ]
    return ReportTable(headings, rows, alpha)
