"""Pesaran's CIPS test of unit roots in a panel, which `panel` runs on data."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cvgen.catalogue.lag_options import most_lags
from cvgen.catalogue.parameters import Values, trend_terms
from cvgen.distributions.cips import CIPS, residual_freedom
from cvgen.errors import DataError
from cvgen.families.panel.units import some_of
from cvgen.inference.detrending import trend_columns
from cvgen.inference.least_squares import factor_of, full_rank_factor, least_pivots, wald_statistic
from cvgen.inference.routes import Null
from cvgen.inference.wild import side_by_side, walk_null
from cvgen.observations.checked import ROUNDING
from cvgen_kernels.algebra.wald import Restriction
from cvgen_kernels.plan import Floats
from cvgen_kernels.statistics import cips as kernel


def examined(rows: Floats, names: Sequence[Any], given: Values) -> tuple[Null, float]:
    """Return the null and the statistic of a balanced panel, with a unit in each row."""
    values = CIPS.resolve({**given, "units": len(rows), "nobs": (nobs := rows.shape[1])})
    terms, lags = trend_terms(values["trend"]), most_lags(values)
    sizes = np.abs(rows).max(axis=1) / np.abs(rows).max()
    rows = (rows - rows[:, :1] * bool(terms)) / np.abs(rows).max()

    def columns(y: Floats) -> Floats:
        """Return the lagged differences, the lagged level and the difference, on a new axis."""
        steps = sliding_window_view(np.diff(y), lags + 1, axis=-1)
        return np.concatenate([steps[..., :-1], y[..., lags:-1, None], steps[..., -1:]], axis=-1)

    shared = trend_columns(nobs - 1 - lags, terms)
    shared += [("the mean of the units", one) for one in columns(rows.mean(axis=0)).T]
    full_rank_factor(shared)
    basis, own = np.linalg.qr(np.transpose([one for _, one in shared]))[0], columns(rows)
    factor = factor_of(own - basis @ (basis.T @ own))
    if len(failed := np.flatnonzero(least_pivots(factor) <= 16 * ROUNDING * sizes * nobs**0.5)):
        fitted = some_of([names[one] for one in failed.tolist()])
        raise DataError(
            f"the mean of the units fits {fitted} exactly, so the t statistic is undefined. "
            "Units of very different size may need logs"
        )
    t = wald_statistic(
        factor, Restriction((lags,), (*range(lags),), True), residual_freedom(values)
    )
    null = Null(
        CIPS,
        values,
        wild=lambda: side_by_side([walk_null(row, terms, lags) for row in rows]),
        simulated_on="panels of random walks",
        usual_draws=19_999,
    )
    return null, float((t.clip(*kernel.TRUNCATION[terms]) if values["truncated"] else t).mean())
