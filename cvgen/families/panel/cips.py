"""Pesaran's CIPS statistic of a panel: the mean t ratio, given the mean of the units."""

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cvgen.catalogue.lag_options import most_lags
from cvgen.catalogue.parameters import Values, trend_terms
from cvgen.common.text import some_of
from cvgen.distributions.cips import CIPS, residual_freedom
from cvgen.errors import DataError
from cvgen.inference.assumptions import (
    faint_mean_notes,
    near_fit_notes,
    residual_sizes,
    summed_sizes,
)
from cvgen.inference.detrending import trend_columns
from cvgen.inference.least_squares import factor_of, full_rank_factor, least_pivots, wald_statistic
from cvgen.inference.null import Null
from cvgen.inference.wild import side_by_side, walk_null
from cvgen.observations.checked import ROUNDING
from cvgen_kernels.algebra.wald import Restriction
from cvgen_kernels.plan import Floats
from cvgen_kernels.sampling.resampling import Resampling
from cvgen_kernels.statistics import cips as kernel

_USUAL_DRAWS = 19_999


def _columns(y: Floats, lags: int) -> Floats:
    """Return the lagged differences, the lagged level and the difference, on a new last axis."""
    steps = sliding_window_view(np.diff(y), lags + 1, axis=-1)
    return np.concatenate([steps[..., :-1], y[..., lags:-1, None], steps[..., -1:]], axis=-1)


def examined(
    rows: Floats, names: Sequence[Hashable], given: Values
) -> tuple[Null, float, list[str]]:
    """Return the null, the statistic and the warnings of a panel with a unit in each row."""
    count, nobs = rows.shape
    values = CIPS.resolve({**given, "units": count, "nobs": nobs})
    terms = trend_terms(values["trend"])
    lags = most_lags(values)
    # All units share one scale, since their mean depends on their relative sizes.
    scale = np.abs(rows).max()
    unit_sizes = np.abs(rows).max(axis=1) / scale
    rows = (rows - rows[:, :1] if terms else rows) / scale

    # Every unit's regression has the trend and the columns of the mean, so project them out once.
    shared = trend_columns(nobs - 1 - lags, terms)
    shared += [("the mean of the units", column) for column in _columns(rows.mean(axis=0), lags).T]
    full_rank_factor(shared)  # or it raises
    warnings = faint_mean_notes(np.diff(rows))
    basis = np.linalg.qr(np.transpose([column for _, column in shared]))[0]
    own = _columns(rows, lags)
    factor = factor_of(own - basis @ (basis.T @ own))
    is_fitted_exactly = least_pivots(factor) <= 16 * ROUNDING * unit_sizes * nobs**0.5
    if is_fitted_exactly.any():
        fitted = some_of([names[unit] for unit in np.flatnonzero(is_fitted_exactly).tolist()])
        raise DataError(
            f"the mean of the units fits {fitted} exactly, so the t statistic is undefined. "
            "Units of very different size may need logs"
        )
    change_sizes = own[..., -1].std(axis=1) * own.shape[1] ** 0.5
    warnings += near_fit_notes(names, np.abs(factor[:, -1, -1]) / change_sizes)
    level_t = Restriction((lags,), tuple(range(lags)), True)
    t = wald_statistic(factor, level_t, residual_freedom(values))
    if values["truncated"]:
        t = t.clip(*kernel.TRUNCATION[terms])

    def unit_models() -> list[Resampling]:
        return [walk_null(row, terms, lags) for row in rows]

    null = Null(
        entry=CIPS,
        values=values,
        simulated_on="panels of random walks",
        wild=lambda: side_by_side(unit_models()),
        usual_draws=_USUAL_DRAWS,
        residual_sizes=lambda: summed_sizes(map(residual_sizes, unit_models())),
    )
    return null, float(t.mean()), warnings
