"""`report`: the table of unit-root tests with which an applied paper starts."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, Literal, get_args

from cvgen.catalogue.parameters import TREND, TRENDS, Values, trend_terms
from cvgen.common.arguments import choice, integer, real
from cvgen.common.progress import with_progress
from cvgen.distributions import ALIASES
from cvgen.errors import ParameterError, SeriesError
from cvgen.families.integration_order import order_by, terms_after
from cvgen.inference.family import SeriesTest
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.observations.checked import Missing, Observations
from cvgen.observations.intake import observations
from cvgen.observations.panel import By, Panel, panel_of
from cvgen.series.frames import TESTS, refuse_unknown_options
from cvgen.series.report_table import ReportTable, Row

_OF_THE_ORDER: list[tuple[str, Callable[[SeriesTest], bool]]] = [
    ("dickey-fuller", lambda test: test.finds_order),
    ("kpss", lambda test: test.name == "kpss"),
]


def _options(test: SeriesTest, given: Values, differences: int) -> Values:
    """Return those of the report's options that a test takes, with the trend of the differences."""
    options = {key: one for key, one in given.items() if key in test.options and one is not None}
    if "trend" in options:
        terms = terms_after(trend_terms(options["trend"]), differences)
        options["trend"] = TRENDS[terms] if terms < len(TRENDS) else terms - 1
    if given["pvalue"] == "auto":
        options.pop("pvalue", None)
    elif "wild" not in get_args(test.function.__annotations__.get("pvalue")):
        raise ParameterError(f"{test.name} has no wild bootstrap")
    return options


def _attempt(function: Callable[..., Any], series: Any, differences: int, options: Values) -> Any:
    """Return a result, or the error that stands in its cell."""
    if isinstance(series, SeriesError):
        return series
    try:
        with extrapolating_quietly():
            return function(series.differenced(differences), **options)
    except SeriesError as error:
        return error.with_traceback(None)


def _series_at(panel: Panel, place: int, missing: str) -> Observations | SeriesError:
    try:
        return observations(panel.column(place), missing)
    except SeriesError as error:
        return error.with_traceback(None)


def _columns(tests: Any) -> list[tuple[SeriesTest, Values]]:
    """Return each test with its own options."""
    tests = [tests] if isinstance(tests, str) or callable(tests) else tests
    names = tuple(name for name, test in TESTS.items() if "pvalue" in test.row)
    columns = []
    for one in tests.items() if isinstance(tests, dict) else tests:
        test, own = one if isinstance(one, tuple) else (one, {})
        test = TESTS[choice("tests", getattr(test, "__name__", test), names, ALIASES)]
        refuse_unknown_options(test, own)
        columns.append((test, dict(own)))
    if not columns:
        raise ParameterError("tests must name at least one test")
    return columns


def _order(
    series: Any, columns: list[tuple[SeriesTest, int, Values]], given: Values, alpha: float
) -> Any:
    """Return the order of integration, by the table's first suitable unit-root test and KPSS."""
    pair = []
    for usual, suits in _OF_THE_ORDER:
        default = TESTS[usual], 0, _options(TESTS[usual], given, 0)
        test, _, own = next((one for one in columns if suits(one[0])), default)
        pair.append(functools.partial(test.function, **{k: own[k] for k in own.keys() - {"trend"}}))
    terms = trend_terms(given["trend"])
    return _attempt(order_by, series, 0, {"terms": terms, "tests": pair, "alpha": alpha, "most": 2})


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
    given: Values = {"trend": TREND.check("trend", trend), "lags": lags, "seed": seed}
    given["pvalue"] = choice("pvalue", pvalue, ("auto", "wild"))
    orders, alpha = (
        range(integer("differences", differences, 0, 2) + 1),
        real("alpha", alpha, 0.001, 0.5),
    )
    chosen, panel = _columns(tests), panel_of(data, by)
    columns = [
        (test, order, _options(test, given, order) | own)
        for order in orders
        for test, own in chosen
    ]
    rows = []
    for place, name in enumerate(with_progress(panel.names, "series")):
        series = _series_at(panel, place, missing)
        cells = [
            _attempt(test.function, series, order, options) for test, order, options in columns
        ]
        rows.append(Row(name, cells, _order(series, columns, given, alpha)))
    return ReportTable(
        [(order, test.short or test.name.title()) for test, order, _ in columns], rows, alpha
    )
