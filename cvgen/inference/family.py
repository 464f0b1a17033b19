"""What declaring a family of tests takes."""

import importlib
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.parameters import Values
from cvgen_kernels.plan import Floats

ROW = ("nobs", "lags", "statistic", "pvalue", "pvalue_se", "extrapolated")


class Batch(NamedTuple):
    """How a kernel tests many series of one length.

    `statistics` takes a series in each row, and returns their statistics and lags, with NaN for a
    series that needs a single call. `values` gives the parameters of `entry` at some lags.
    """

    statistics: Callable[[Floats], tuple[Floats, Floats]]
    entry: Entry
    values: Callable[[int], Values]


@dataclass(frozen=True)
class SeriesTest:
    """A test on data. Its name, options, defaults and help are those of its public `function`.

    Attributes
    ----------
    batch
        Given a length and all the options, the quick way to test many series, if there is one.
    from_dates
        Given a series and all the options, returns those with what the test reads from the dates.
    separate
        Whether its data are series that are read apart, so that one's fault costs only itself.
    row
        The fields of its result that a table of many series shows.
    finds_order
        Whether it takes just a series and a trend to tell I(1) from I(0), for `integration_order`.
    short
        Its heading in a report, which by default is its name.
    """

    function: Callable[..., Any]
    batch: Callable[[int, Values], Batch | None] = lambda *_: None
    row: tuple[str, ...] = ROW
    finds_order: bool = False
    from_dates: Callable[[Any, Values], Values] | None = None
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
        taken = inspect.signature(self.function).parameters
        return tuple(name for name, one in taken.items() if one.default is one.empty)

    @cached_property
    def options(self) -> Values:
        """Its other parameters, with their defaults."""
        taken = inspect.signature(self.function).parameters
        return {name: one.default for name, one in taken.items() if name not in self.inputs}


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
    other_names: Mapping[str, Callable[..., Any]] = field(default_factory=dict)


def test_named(name: str) -> SeriesTest:
    """Return the test that a pickle names. The registry lies above this layer."""
    return importlib.import_module("cvgen.families").series_tests()[name]
