"""Null processes fitted to a series by maximum likelihood."""

import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cvgen.catalogue.parameters import Values
from cvgen.catalogue.processes import MOST_BURN_IN, largest_root
from cvgen.common.arguments import integer
from cvgen.errors import DataError, not_allowed
from cvgen_kernels.backends.choosing import evaluate
from cvgen_kernels.plan import Floats
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import arima

MOST_AR_ORDER = 8
MOST_FITTED_NOBS = 20_000
_MOST_AUTO_ORDER = 2  # of each part of an ARMA that the BIC chooses
_VARIANCE_GAP = 1e-6  # the share of its stationary variance that a process may lack after burn-in


class _ArmaFit(NamedTuple):
    bic: float
    ar: tuple[float, ...]
    ma: tuple[float, ...]


def checked_order(name: str, order: object, nobs: int, least: int = 0) -> int:
    """Return the argument `name` as an order, if a likelihood can be fitted with it at this T."""
    checked = integer(name, order, least, MOST_AR_ORDER)
    least_nobs = 4 * checked + 8
    if not least_nobs <= nobs <= MOST_FITTED_NOBS:
        allowed = f"from {least_nobs} to {MOST_FITTED_NOBS:,}"
        raise DataError(
            f"the series has {nobs:,} values; a likelihood with {name}={checked} takes {allowed}"
        )
    return checked


def _arma_fit(y: Floats, ar_order: int, ma_order: int) -> _ArmaFit:
    """Fit an ARMA with a drift to the differences."""
    fit = evaluate(arima.plan(len(y), 2, ar_order, ma_order), y)
    # Inverting an MA root leaves the autocorrelations as they are, and makes the MA invertible.
    roots = np.roots([1, *fit.ma])
    is_outside = np.abs(roots) > 1
    roots[is_outside] = 1 / roots[is_outside]
    ma = np.atleast_1d(np.poly(roots)).real[1:]
    bic = -2 * fit.log_likelihood[0] + (ar_order + ma_order) * math.log(len(y) - 1)
    return _ArmaFit(bic=bic, ar=tuple(fit.ar.tolist()), ma=tuple(ma.tolist()))


def _candidate_orders(arma: object, nobs: int) -> list[tuple[int, int]]:
    """Return the orders (p, q) that the argument `arma` asks to try."""
    if isinstance(arma, str) and arma == "auto":
        orders = range(checked_order("arma", _MOST_AUTO_ORDER, nobs) + 1)
        return list(itertools.product(orders, orders))
    if isinstance(arma, list | tuple) and len(arma) == 2:
        return [(checked_order("arma", arma[0], nobs), checked_order("arma", arma[1], nobs))]
    raise not_allowed("arma", arma, "'auto' or a pair of orders (p, q)")


def arma_of_differences(y: Floats, arma: object) -> Values:
    """Return `ar`, `ma` and `burn_in` for orders (p, q), or the best by BIC up to (2, 2)."""
    fits = [_arma_fit(y, p, q) for p, q in _candidate_orders(arma, len(y))]
    best = min(fits, key=lambda fit: fit.bic)
    return {"ar": best.ar, "ma": best.ma, "burn_in": _burn_in(best.ar) + len(best.ma)}


def _burn_in(ar: tuple[float, ...]) -> int:
    """Return the steps after which an AR that starts at 0 has nearly its stationary variance."""
    root = min(max(largest_root(ar), 1e-3), 1 - 1e-9)  # its logarithm must be finite, and not 0
    # The variance's gap shrinks by root^2 a step.
    steps = math.ceil(math.log(_VARIANCE_GAP) / (2 * math.log(root)))
    return min(len(ar) + steps, MOST_BURN_IN - MOST_AR_ORDER)  # leaving room for an MA's lags


def stationary_process(ar: Iterable[float]) -> Process:
    """Return a Gaussian AR that starts in its stationary distribution."""
    coefficients = tuple(map(float, ar))
    return Process(ar=coefficients, burn_in=_burn_in(coefficients))


def fitted_null(y: Floats, terms: int, ar_order: int) -> Process:
    """Return the stationary AR fitted to a series, about a constant or a linear trend."""
    fit = evaluate(arima.plan(len(y), terms, ar_order, 0), y)
    return stationary_process(fit.null_ar)
