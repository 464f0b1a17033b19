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

_PIECE = 32_768  # values evaluated at a time, so that temporaries stay in cache


def _apply(method: Callable[..., Floats], values: Floats, **options: bool) -> Any:
    """Apply a method of a `Law` to an array, keeping its shape. A scalar gives a float."""
    flat = values.ravel()
    result = np.empty(values.size)
    for start in range(0, len(flat), _PIECE):
        piece = slice(start, start + _PIECE)
        result[piece] = method(flat[piece], **options)
    if values.ndim == 0:
        return float(result[0])
    return result.reshape(values.shape)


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
        self.name = name
        self.parameters = parameters
        self.tail = tail
        self.method = method
        self._provenance = provenance
        self._law = law
        # A two-sided test rejects in the upper tail of |X|, whose distribution is `size_law`.
        self._test = size_law or law
        self._upper = tail != "lower"

    def __repr__(self) -> str:
        return f"<{describe(self.name, self.parameters)}, {self.method}>"

    @property
    def provenance(self) -> dict[str, Any]:
        """Where the numbers come from: the algorithm, or the seed, replications and versions."""
        return copy.deepcopy(self._provenance)

    def cdf(self, x: ArrayLike) -> Any:
        """Return P(X <= x)."""
        return _apply(self._law.tail, floats("x", x), upper=False)

    def sf(self, x: ArrayLike) -> Any:
        """Return P(X > x), with relative accuracy far into the tail."""
        return _apply(self._law.tail, floats("x", x), upper=True)

    def pdf(self, x: ArrayLike) -> Any:
        """Return the density, which leaves out an atom at zero."""
        return _apply(self._law.density, floats("x", x))

    def ppf(self, q: ArrayLike) -> Any:
        """Invert `cdf`."""
        return _apply(self._law.quantile, probabilities("q", q), upper=False)

    def isf(self, q: ArrayLike) -> Any:
        """Invert `sf`."""
        return _apply(self._law.quantile, probabilities("q", q), upper=True)

    @overload
    def pvalue(self, x: float) -> float: ...
    @overload
    def pvalue(self, x: ArrayLike) -> Any: ...
    def pvalue(self, x: ArrayLike) -> Any:
        """Return the probability of a statistic as extreme or more, in either sign if two-sided."""
        if isinstance(x, float):
            return self._test.scalar_pvalue(self._statistic(x), self._upper)
        return _apply(self._test.pvalue, self._statistics(x), upper=self._upper)

    def pvalue_se(self, x: ArrayLike) -> Any:
        """Return the standard error of `pvalue`; 0 when exact."""
        if isinstance(x, float):
            return self._test.scalar_pvalue_error(self._statistic(x), self._upper)
        return _apply(self._test.pvalue_error, self._statistics(x), upper=self._upper)

    def critical_value(self, alpha: ArrayLike) -> Any:
        """Return the value beyond which a test of size `alpha` rejects.

        A two-sided test rejects when the absolute value of its statistic is beyond it.
        """
        sizes = probabilities("alpha", alpha)
        return _apply(self._test.usual_critical_values, sizes, upper=self._upper)

    def critical_value_se(self, alpha: ArrayLike) -> Any:
        """Return the standard error of `critical_value`; 0 when exact.

        It covers the simulation, the response surface and the interpolation.
        """
        sizes = probabilities("alpha", alpha)
        return _apply(self._test.quantile_error, sizes, upper=self._upper)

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
