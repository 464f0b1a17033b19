"""Running a test again by the wild bootstrap, for a result's robust p-value."""

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cvgen.catalogue.parameters import Values
from cvgen.inference.family import test_named
from cvgen.observations.checked import Observations

if TYPE_CHECKING:
    from cvgen.inference.result import Result


def _undated(given: object) -> object:
    """Return values that were aligned as series that will not be read or aligned again."""
    if isinstance(given, tuple):
        return [_undated(member) for member in given]
    if isinstance(given, np.ndarray):
        return Observations(given, range(len(given)))
    return given


class Again(NamedTuple):
    """What it takes to run a test again.

    Attributes
    ----------
    test
        Its public function. Released pickles have its name instead.
    data
        The values that it was given, as they were aligned, with a tuple for `x` or a system.
    options
        What it must be given beside its result's specification, such as `exog`.
    """

    test: "Callable[..., Result] | str"
    data: tuple[object, ...]
    seed: int
    options: Values | None = None

    def by_wild_bootstrap(self, specification: Values, alpha: float) -> "Result":
        """Return the result of the test with this specification, by the wild bootstrap."""
        function = test_named(self.test).function if isinstance(self.test, str) else self.test
        known = {"lags": 0, **specification, "alpha": alpha, "seed": self.seed}
        known.update(self.options or {})
        taken = inspect.signature(function).parameters
        options = {name: value for name, value in known.items() if name in taken}
        return function(*map(_undated, self.data), **options, pvalue="wild")
