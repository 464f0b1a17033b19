"""What declaring a family of tests on data takes."""

import importlib
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from cvgen.catalogue.parameters import Values
from cvgen.inference.null import Null, Request, requested
from cvgen_kernels.plan import Floats

ROW = ("nobs", "lags", "statistic", "pvalue", "pvalue_se", "extrapolated")
"""The fields of a result that a table of many series shows, unless its test names others."""


class BatchStatistics(NamedTuple):
    """The statistic of each series of a batch, or NaN if it needs a single call, and its lags."""

    statistics: Floats
    lags: Floats


BatchFunction: TypeAlias = Callable[[Floats], BatchStatistics]
"""Computes the statistics of series of one length, given one in each row."""


@dataclass(frozen=True, kw_only=True)
class Batching:
    """How a test computes the statistics of many series at once. It has no say in their p-values.

    Attributes
    ----------
    null_of
        Given one series and all the test's options, does what a single call does until it has its
        `Null`. So it checks the same limits, and the null holds for all series of that length.
    function_for
        Given that null and the options, returns what computes the statistics, if anything does.
    null_has_lags_used
        Whether the null's values have the lags that were chosen for a series, and not the rule.
    reads_dates
        Whether the null depends on the dates, so that only series with the same dates share it.
    """

    null_of: Callable[[object, Values], Null]
    function_for: Callable[[Null, Values], BatchFunction | None]
    null_has_lags_used: bool = False
    reads_dates: bool = False


@dataclass(frozen=True)
class SeriesTest:
    """A test on data. Its name, options, defaults and help are those of its public `function`.

    Attributes
    ----------
    batching
        The quick way to test many series, if there is one.
    row
        The fields of its result that a table of many series shows.
    finds_order
        Whether it takes just a series and a trend to tell I(1) from I(0), for `integration_order`.
    separate
        Whether its data are series that are read apart, so that one's fault costs only itself.
    short
        Its heading in a report, which by default is its name.
    """

    function: Callable[..., Any]
    batching: Batching | None = None
    row: tuple[str, ...] = ROW
    finds_order: bool = False
    separate: bool = False
    short: str = ""

    @property
    def name(self) -> str:
        """Its name at the command line."""
        return self.function.__name__.replace("_", "-")

    @property
    def result(self) -> type:
        """The class of its result."""
        return self.function.__annotations__["return"]

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """Its data: ("y",) is one series, ("y", "x") a regression, and ("data",) a system."""
        parameters = inspect.signature(self.function).parameters.values()
        return tuple(
            parameter.name for parameter in parameters if parameter.default is parameter.empty
        )

    @cached_property
    def options(self) -> Values:
        """Its other parameters, with their defaults."""
        parameters = inspect.signature(self.function).parameters.values()
        return {
            parameter.name: parameter.default
            for parameter in parameters
            if parameter.name not in self.inputs
        }

    def request(self, options: Values) -> Request:
        """Return what a call with all these options asks of its p-value."""
        return requested(
            self.function.__annotations__["pvalue"],
            options["pvalue"],
            options["replications"],
            options["seed"],
            options.get("backend", "auto"),
            options.get("progress"),
        )


@dataclass(frozen=True)
class Family:
    """The tests on data that a module declares.

    Attributes
    ----------
    exports, other_names
        Public classes other than the tests' results, and second names of its functions.
    """

    tests: Sequence[SeriesTest]
    exports: Sequence[type] = ()
    other_names: Mapping[str, Callable[..., object]] = field(default_factory=dict)


def test_named(name: str) -> SeriesTest:
    """Return the test that a pickle names. All other code is handed its test."""
    return importlib.import_module("cvgen.families").series_tests()[name]
