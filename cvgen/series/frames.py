"""`many`: one test on every column of a frame."""

from collections.abc import Callable
from typing import Any

from cvgen.catalogue.parameters import Values
from cvgen.common.arguments import choice, suggestion
from cvgen.distributions import ALIASES
from cvgen.errors import ParameterError
from cvgen.families import series_tests
from cvgen.inference.family import SeriesTest
from cvgen.inference.many import Many
from cvgen.observations.panel import By, panel_of

TESTS = {name: test for name, test in series_tests().items() if test.inputs == ("y",)}
"""The tests of one series."""


def refuse_unknown_options(test: SeriesTest, options: Values) -> None:
    """Raise if a test does not take one of these."""
    for unknown in sorted(options.keys() - test.options.keys()):
        takes = ", ".join(test.options) + suggestion(unknown, test.options)
        raise ParameterError(f"{test.name} has no option {unknown!r}: it takes {takes}")


def many(test: str | Callable[..., Any], data: Any, /, *, by: By = (), **options: Any) -> Many:
    """Run a test of one series on each column. The results are those of single calls.

    From 200 columns on, KPSS, HEGY and the unit-root tests with their default p-values are
    computed in batches.

    Parameters
    ----------
    test
        The test's name, such as "dickey-fuller" or "adf", or its function.
    data
        A pandas, polars, Arrow or xarray frame, a matrix, a dict or a list of series. Its dates, in
        an index or a column, put the rows in time order. Missing values at either end let columns
        differ in length.
    by
        For a long table, the column or columns that say which series each row belongs to.
    **options
        The test's own options, such as `trend` or `lags`.

    Returns
    -------
    Many
        Arrays of the statistics and p-values, and each column's whole result or its error. A fault
        of the call itself, such as an unknown option, is raised.

    References
    ----------
    "Many series" in docs/tests-on-data.md.

    Examples
    --------
    >>> from cvgen.series import example
    >>> found = many("adf", {"gnp": example("real_gnp"), "flat": [1, 1, 1, 1]}, trend="ct", lags=1)
    >>> found.statistic.round(2), found["gnp"].lags, list(found.errors)
    (array([-2.99,   nan]), 1, ['flat'])
    """
    name = choice("test", getattr(test, "__name__", test), tuple(TESTS), ALIASES)
    refuse_unknown_options(TESTS[name], options)
    return Many(TESTS[name], panel_of(data, by), options)
