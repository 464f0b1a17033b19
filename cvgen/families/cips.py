"""Pesaran's CIPS test of unit roots in a panel, which `panel` runs on data."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cvgen.catalogue import lag_options, parameters
from cvgen.catalogue.axes import UnitsAxis
from cvgen.catalogue.entry import Entry, Recipe
from cvgen.catalogue.family import Design, Family
from cvgen.catalogue.lag_options import LagGrid, most_lags
from cvgen.catalogue.parameters import NOBS, REQUIRED, TREND, Parameter, Values, trend_terms
from cvgen.catalogue.systems import system_process
from cvgen.errors import DataError
from cvgen.inference.detrending import trend_columns
from cvgen.inference.least_squares import factor_of, full_rank_factor, least_pivots, wald_statistic
from cvgen.inference.routes import Null
from cvgen.inference.units import some_of
from cvgen.inference.wild import side_by_side, walk_null
from cvgen.observations.checked import ROUNDING
from cvgen_kernels.algebra.wald import Restriction
from cvgen_kernels.plan import Floats
from cvgen_kernels.statistics import cips as kernel

_NODES = tuple(units**-0.5 for units in (200, 100, 50, 30, 20, 14, 10, 7, 5))
_SIZES, _USUAL_LAGS = (20, 24, 30, 40, 55, 80, 120, 200), 4


def _spare(values: Values) -> int:
    """Return the residual degrees of freedom of a unit's regression."""
    return int(values["nobs"] - 4 - trend_terms(values["trend"]) - 3 * most_lags(values))


def _validate(values: Values) -> None:
    if not lag_options.in_limit(values):
        parameters.need_nobs(values, trend_terms(values["trend"]) + 5, "for this regression")
        lag_options.validate_lags(values, (_spare(lag_options.without_lags(values)) - 1) // 3, 0)


def _divisor(values: Values) -> int:
    return (300 if values["units"] <= 30 else 750) * (_spare(values) >= 4)


CIPS = Entry(
    "cips",
    "Mean unit-root t of a panel, given its cross-section mean",
    (
        Parameter("units", REQUIRED, parameters.whole(2, 1_000_000), "Their number (cips)."),
        TREND.but(check=parameters.one_of(*parameters.TRENDS[:3])),
        Parameter("truncated", False, parameters.truth, "Whether to clip each t (cips)."),
        parameters.statistic_among("mean", "unit").but(optional=True),
        NOBS,
        lag_options.FIXED_LAGS,
    ),
    tail=lambda _: "lower",
    recipe=lambda values, nobs: Recipe(
        kernel.plan,
        (nobs, values["units"]),
        (
            most_lags(values),
            trend_terms(values["trend"]),
            values["truncated"],
            "statistic" in values,
        ),
        system_process(values, nobs),
    ),
    validate=_validate,
    families=[
        {"trend": trend, "truncated": cut}
        for trend in parameters.TRENDS[:3]
        for cut in (False, True)
    ],
    simulates=True,
    sizes=_SIZES,
    axis=UnitsAxis("units", _NODES, (5, 200), _NODES),
    divisor=_divisor,
    used=lambda values: 4 + trend_terms(values["trend"]),
    powers=lambda _: 3,
    lag_grid=LagGrid(lambda _: _USUAL_LAGS, _spare, divisor=_divisor, sizes=_SIZES),
)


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
    t = wald_statistic(factor, Restriction((lags,), (*range(lags),), True), _spare(values))
    null = Null(
        CIPS,
        values,
        wild=lambda: side_by_side([walk_null(row, terms, lags) for row in rows]),
        simulated_on="panels of random walks",
        usual_draws=19_999,
    )
    return null, float((t.clip(*kernel.TRUNCATION[terms]) if values["truncated"] else t).mean())


FAMILY = Family(
    [CIPS],
    designs=lambda nobs: [
        Design(kernel.plan(nobs, 3, [*product((0, 2), (0, 2), (False, True), (False, True))]))
    ],
)
