"""The statistics of many series of one length at once.

Cross-products square the condition number. So each series is screened, and any that is not plainly
well conditioned gets NaN here, and a single call by QR.
"""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cvgen.catalogue.lag_options import chosen_lags
from cvgen.inference.family import BatchFunction, BatchStatistics
from cvgen.inference.null import Null
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.backends.choosing import evaluate_rows
from cvgen_kernels.plan import Floats
from cvgen_kernels.statistics import screening

_MOST_STRAIN = 1e3  # of a regression, as the screening kernel measures it
_LEAST_LEFT = 1e-10  # of the squares, after a subtraction that must keep six digits
_LEAST_VARIATION = 1e-7  # against the series' size
_LARGEST_SQUARES = 1e60  # and 1 over it the least, so that no product of them overflows
_LEAST_NOISE = 1e-3  # of a fourth difference, against the series' size
_NOISY_SHARE = 0.7  # of the fourth differences
_MANY_ROWS = 256


class RowResiduals(NamedTuple):
    """Each row's residuals, and whether it surely varies, at a scale that cannot overflow."""

    residuals: Floats
    is_sound: NDArray[np.bool_]


def row_residuals(rows: Floats, terms: int) -> RowResiduals:
    """Regress each row on so many trend terms."""
    nobs = rows.shape[1]
    basis = polynomials(nobs, terms)
    with np.errstate(all="ignore"):
        shifted = rows - rows[:, :1]
        total = np.einsum("ij,ij->i", shifted, shifted)
        effects = basis.T @ shifted.T
        unexplained = total - np.einsum("ij,ij->j", effects, effects)
        size = total + nobs * rows[:, 0] ** 2
        varies = (unexplained > _LEAST_LEFT * total) & (unexplained > _LEAST_VARIATION**2 * size)
        shifted -= np.matmul(effects.T, basis.T, out=np.empty_like(shifted))
    is_in_range = (size > 1 / _LARGEST_SQUARES) & (size < _LARGEST_SQUARES)
    # Only a constant makes the shift harmless.
    return RowResiduals(shifted if terms else rows, varies & is_in_range)


def row_sums(rows: Floats) -> Floats:
    """Return each row's partial sums. Where rows are interleaved, NumPy's own way is slow."""
    is_interleaved = rows.strides[1] >= rows.strides[0]
    if not is_interleaved or len(rows) < _MANY_ROWS:
        return rows.cumsum(axis=1)
    sums = rows.T.copy()
    for earlier, later in itertools.pairwise(sums):
        later += earlier
    return sums.T


def _is_noisy(rows: Floats) -> NDArray[np.bool_]:
    """Tell which are far from a piecewise polynomial, whose lags a dummy could stand for."""
    floor = _LEAST_NOISE * np.abs(rows).max(axis=1, keepdims=True)
    return (np.abs(np.diff(rows, 4)) > floor).mean(axis=1) > _NOISY_SHARE


def unit_root_batch(
    null: Null, *, trend_terms: int, regression_terms: int, has_breaks: bool = False
) -> BatchFunction | None:
    """Return what computes a unit-root statistic by its own kernel.

    The kernel is given residuals from `trend_terms`. A Dickey-Fuller regression with
    `regression_terms` screens them, and reports the lags that the rule chooses.
    """
    nobs = null.values["nobs"]
    lags = chosen_lags(null.values)
    if lags.each_break:  # the screening regression would choose other lags than the statistic has
        return None
    screen = screening.plan(nobs, regression_terms, lags)
    plan = null.procedure()

    def batch(rows: Floats) -> BatchStatistics:
        residuals, is_sound = row_residuals(rows, trend_terms)
        screened = screen.named(evaluate_rows(screen, residuals))
        statistics = evaluate_rows(plan, residuals)[0]
        is_sound &= screened.strain[0] < _MOST_STRAIN
        if has_breaks:  # a t ratio below -3 sqrt(T) comes from a break that fits almost exactly
            is_sound &= _is_noisy(residuals) & (statistics > -3 * nobs**0.5)
        lags_used = screened.lags[0] if lags.rule else np.full(len(rows), lags.most)
        return BatchStatistics(np.where(is_sound, statistics, np.nan), lags_used)

    return batch
