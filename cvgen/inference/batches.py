"""Tests on many series of one length at once.

Cross-products square the condition number. So each series is screened, and any that is not plainly
well conditioned gets NaN here, and a single call by QR.
"""

import itertools
from typing import Any

import numpy as np

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.parameters import Values
from cvgen.inference.family import Batch
from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.backends.choosing import evaluate_rows
from cvgen_kernels.plan import Floats
from cvgen_kernels.statistics import screening

_MOST_STRAIN = 1e3
_LEAST_VARIATION = 1e-7  # against the series' size
_LEAST_NOISE = 1e-3  # likewise, of most fourth differences


def row_residuals(rows: Floats, terms: int) -> tuple[Floats, Any]:
    """Return each row's residuals, and tell which surely vary, at a scale that cannot overflow."""
    basis = polynomials(rows.shape[1], terms)
    with np.errstate(all="ignore"):
        moved = rows - rows[:, :1]
        total = np.einsum("ij,ij->i", moved, moved)
        fitted = basis.T @ moved.T
        left = total - np.einsum("ij,ij->j", fitted, fitted)
        size = total + rows.shape[1] * rows[:, 0] ** 2
        sound = (left > 1e-10 * total) & (left > _LEAST_VARIATION**2 * size)
        moved -= np.matmul(fitted.T, basis.T, out=np.empty_like(moved))
    return moved if terms else rows, sound & (size > 1e-60) & (size < 1e60)


def row_sums(rows: Floats) -> Floats:
    """Return each row's partial sums. Where rows are interleaved, NumPy's own way is slow."""
    if rows.strides[1] < rows.strides[0] or len(rows) < 256:
        return rows.cumsum(axis=1)
    sums = rows.T.copy()
    for earlier, later in itertools.pairwise(sums):
        later += earlier
    return sums.T


def _is_noisy(rows: Floats) -> Any:
    """Tell which are far from a piecewise polynomial, whose lags a dummy could stand for."""
    floor = _LEAST_NOISE * np.abs(rows).max(axis=1, keepdims=True)
    return (np.abs(np.diff(rows, 4)) > floor).mean(axis=1) > 0.7


def resolved(entry: Entry, nobs: int, options: Values) -> Values:
    """Return the parameters of a distribution, given all the options of its test."""
    return entry.resolve(
        {key: options[key] for key in options.keys() & entry.keywords} | {"nobs": nobs}
    )


def screened_batch(
    entry: Entry, values: Values, terms: int, regression: tuple[int, Lags], breaks: bool = False
) -> Batch:
    """Return the batch of a unit-root test on residuals from so many trend terms.

    `regression` has the terms and the lag option of the Dickey-Fuller regression that it fits.
    """
    screen = screening.plan(values["nobs"], *regression)
    plan = entry.recipe_for({"lags": 0, **values}).plan()  # stated lags select the sturdy kernel

    def statistics(rows: Floats) -> tuple[Floats, Floats]:
        residuals, sound = row_residuals(rows, terms)
        screened = screen.named(evaluate_rows(screen, residuals))
        found = evaluate_rows(plan, residuals)[0]
        sound &= screened.strain[0] < _MOST_STRAIN
        if breaks:  # one may fit too well
            sound &= _is_noisy(residuals) & (found > -3 * values["nobs"] ** 0.5)
        chosen = (
            screened.lags[0] if regression[1].rule else np.full(len(rows), values.get("lags", 0))
        )
        return np.where(sound, found, np.nan), chosen

    return Batch(statistics, entry, lambda _: values)
