"""Null processes fitted to a series by maximum likelihood."""

import itertools
import math
from typing import Any

import numpy as np

from cvgen.catalogue.processes import MOST_BURN_IN, largest_root
from cvgen.common.arguments import integer
from cvgen.errors import DataError, not_allowed
from cvgen_kernels.backends.choosing import evaluate
from cvgen_kernels.plan import Floats
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import arima

MOST_AR_ORDER = 8
MOST_FITTED_NOBS = 20_000


def checked_order(name: str, order: Any, nobs: int, least: int = 0) -> int:
    """Return an order that a likelihood can be fitted with to a series this long."""
    order = integer(name, order, least, MOST_AR_ORDER)
    if not 4 * order + 8 <= nobs <= MOST_FITTED_NOBS:
        allowed = f"from {4 * order + 8} to {MOST_FITTED_NOBS:,}"
        raise DataError(
            f"the series has {nobs:,} values; a likelihood with {name}={order} takes {allowed}"
        )
    return order


def _arma_fit(y: Floats, ar_order: int, ma_order: int) -> tuple[float, dict[str, Any]]:
    """Return the BIC and the coefficients of an ARMA for the differences."""
    fit = evaluate(arima.plan(len(y), 2, ar_order, ma_order), y)
    roots = np.roots([1, *fit.ma])
    roots[np.abs(roots) > 1] = 1 / roots[np.abs(roots) > 1]  # the same process, made invertible
    ma = np.atleast_1d(np.poly(roots)).real[1:]
    criterion = -2 * fit.log_likelihood[0] + (ar_order + ma_order) * math.log(len(y) - 1)
    return criterion, {"ar": tuple(fit.ar.tolist()), "ma": tuple(ma.tolist())}


def arma_of_differences(y: Floats, arma: Any) -> dict[str, Any]:
    """Return `ar`, `ma` and `burn_in` for orders (p, q), or the best by BIC up to (2, 2)."""
    if isinstance(arma, str) and arma == "auto":
        orders = list(itertools.product(range(checked_order("arma", 2, len(y)) + 1), repeat=2))
    elif isinstance(arma, list | tuple) and len(arma) == 2:
        orders = [tuple(checked_order("arma", order, len(y)) for order in arma)]
    else:
        raise not_allowed("arma", arma, "'auto' or a pair of orders (p, q)")
    best = min((_arma_fit(y, *pair) for pair in orders), key=lambda fit: fit[0])[1]
    return {**best, "burn_in": _burn_in(best["ar"]) + len(best["ma"])}


def _burn_in(ar: tuple[float, ...]) -> int:
    """Return the steps after which an AR's variance is within 1e-6 of its stationary one."""
    root = min(max(largest_root(ar), 1e-3), 1 - 1e-9)
    return min(
        len(ar) + math.ceil(math.log(1e-6) / (2 * math.log(root))), MOST_BURN_IN - MOST_AR_ORDER
    )


def stationary_process(ar: Any) -> Process:
    """Return a Gaussian AR that starts in its stationary distribution."""
    coefficients = tuple(map(float, ar))
    return Process(ar=coefficients, burn_in=_burn_in(coefficients))


def fitted_null(y: Floats, terms: int, ar_order: int) -> Process:
    """Return the stationary AR fitted to a series, about a constant or a linear trend."""
    return stationary_process(evaluate(arima.plan(len(y), terms, ar_order, 0), y).null_ar)
