"""Tests on many series of one length, through the lanes of the kernels.

Cross-products square the condition number. So each series is screened, and any that is not plainly
well conditioned gets NaN here, and a single call by QR.
"""

from typing import Any

import numpy as np

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.family import Batch
from cvgen.catalogue.parameters import Values
from cvgen.inference.detrending import detrended
from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.backends.interpreter import evaluate_rows
from cvgen_kernels.plan import Floats
from cvgen_kernels.statistics import screening

_MOST_STRAIN = 1e3
_LEAST_VARIATION = 1e-7  # against the largest value
_LEAST_NOISE = 1e-3  # likewise, of most fourth differences


def row_residuals(rows: Floats, terms: int) -> tuple[Floats, Any]:
    """Do as `checked_residuals` for each row, and tell which surely vary."""
    scaled = rows / 2.0 ** (np.frexp(np.abs(rows).max(axis=1, keepdims=True))[1] - 1)
    residuals = detrended(scaled - scaled[:, :1], terms) if terms else scaled
    moved = residuals if terms else scaled - scaled[:, :1]
    return residuals, np.einsum("ij,ij->i", moved, moved) > rows.shape[1] * _LEAST_VARIATION**2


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
