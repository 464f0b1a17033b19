"""A distribution with its parameters fixed."""

import copy
from collections.abc import Callable
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue.entry import Tail, describe
from cvgen.catalogue.parameters import Values
from cvgen.common.arguments import floats, probabilities
from cvgen.laws.law import Law
from cvgen_kernels.plan import Floats

_PIECE = 1 << 15  # values evaluated at a time, so that temporaries stay in cache


def _apply(function: Callable[..., Floats], values: Floats, *more: bool) -> Any:
    """Apply a distribution's method, keeping the shape; a scalar gives a float."""
    flat, result = values.ravel(), np.empty(values.size)
    for start in range(0, len(flat), _PIECE):
        result[start : start + _PIECE] = function(flat[start : start + _PIECE], *more)
    return result.reshape(values.shape) if values.ndim else float(result[0])


class Distribution:
    """A frozen distribution, made by `cvgen.distribution`.

    Methods take scalars, lists and arrays, and return a float or an array of the same shape. NaN
    gives NaN.

    Attributes
    ----------
    name, parameters
        The distribution, with defaults filled in.
    tail
        Where the test rejects: "upper", "lower" or "both".
    method
        "exact", "table" or "simulate".

    Examples
    --------
    >>> import cvgen
    >>> d = cvgen.distribution("kpss", trend="ct", nobs=120, lags=4)
    >>> d.method, round(d.pvalue(d.critical_value(0.05)), 9)
    ('exact', 0.05)
    """

    def __init__(
        self,
        name: str,
        parameters: Values,
        tail: Tail,
        method: str,
        provenance: dict[str, Any],
        law: Law,
        size_law: Law | None = None,
    ) -> None:
        self.name, self.parameters, self.tail, self.method = name, parameters, tail, method
        self._provenance, self._law = provenance, law
        self._test, self._upper = size_law or law, tail != "lower"

    def __repr__(self) -> str:
        return f"<{describe(self.name, self.parameters)}, {self.method}>"

    @property
    def provenance(self) -> dict[str, Any]:
        """Where the numbers come from: the algorithm, or the seed, replications and versions."""
        return copy.deepcopy(self._provenance)

    def cdf(self, x: ArrayLike) -> Any:
        """Return P(X <= x)."""
        return _apply(self._law.tail, floats("x", x), False)

    def sf(self, x: ArrayLike) -> Any:
        """Return P(X > x), with relative accuracy far into the tail."""
        return _apply(self._law.tail, floats("x", x), True)

    def pdf(self, x: ArrayLike) -> Any:
        """Return the density, which leaves out an atom at zero."""
        return _apply(self._law.density, floats("x", x))

    def ppf(self, q: ArrayLike) -> Any:
        """Invert `cdf`."""
        return _apply(self._law.quantile, probabilities("q", q), False)

    def isf(self, q: ArrayLike) -> Any:
        """Invert `sf`."""
        return _apply(self._law.quantile, probabilities("q", q), True)

    @overload
    def pvalue(self, x: float) -> float: ...
    @overload
    def pvalue(self, x: ArrayLike) -> Any: ...
    def pvalue(self, x: ArrayLike) -> Any:
        """Return the probability of a statistic as extreme or more, in either sign if two-sided."""
        if isinstance(x, float):
            return self._test.scalar_pvalue(self._statistic(x), self._upper)
        return _apply(self._test.pvalue, self._statistics(x), self._upper)

    def pvalue_se(self, x: ArrayLike) -> Any:
        """Return the standard error of `pvalue`; 0 when exact."""
        if isinstance(x, float):
            return self._test.scalar_pvalue_error(self._statistic(x), self._upper)
        return _apply(self._test.pvalue_error, self._statistics(x), self._upper)

    def critical_value(self, alpha: ArrayLike) -> Any:
        """Return the value beyond which a test of size `alpha` rejects; two-sided, the positive."""
        return _apply(self._test.usual_critical_values, probabilities("alpha", alpha), self._upper)

    def critical_value_se(self, alpha: ArrayLike) -> Any:
        """Return its standard error from simulation, fit and interpolation; 0 when exact."""
        return _apply(self._test.quantile_error, probabilities("alpha", alpha), self._upper)

    def extrapolates(self, x: ArrayLike) -> Any:
        """Tell whether the p-value of a statistic lies beyond a table's last quantile."""
        if isinstance(x, float):
            return self._test.scalar_extrapolates(self._statistic(x))
        beyond = self._test.extrapolates(self._statistics(x))
        return beyond if beyond.ndim else bool(beyond)

    def _statistic(self, x: float) -> float:
        return float(abs(x) if self.tail == "both" else x)

    def _statistics(self, x: ArrayLike) -> Floats:
        statistics = floats("statistic", x)
        return np.abs(statistics) if self.tail == "both" else statistics
