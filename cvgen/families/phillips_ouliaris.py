"""The Phillips-Ouliaris tests, whose null is no cointegration."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue import lag_options
from cvgen.catalogue.entry import Recipe
from cvgen.catalogue.family import Design, Family, SeriesTest
from cvgen.catalogue.lag_options import LagGrid, most_lags
from cvgen.catalogue.parameters import NOBS, TREND, VARIABLES, Values, statistic_among, trend_terms
from cvgen.catalogue.systems import by_series, need_rows, system_process
from cvgen.families.engle_granger import ENGLE_GRANGER, RESIDUAL_LAG_SIZES, has_room
from cvgen.inference import relations
from cvgen.inference.detrending import detrended, trend_columns
from cvgen.inference.help import documented
from cvgen.inference.least_squares import bartlett_products, full_rank_factor
from cvgen.inference.long_run import corrected_statistics
from cvgen.inference.routes import PValue, requested
from cvgen.laws.scales import POSITIVE, REAL_LINE
from cvgen.observations.checked import Missing
from cvgen_kernels.algebra.systems import drawn_series
from cvgen_kernels.statistics import phillips_ouliaris as kernel

_RATIOS = ("pu", "pz")


def _recipe(values: Values, nobs: int) -> Recipe:
    arguments = nobs, trend_terms(values["trend"]), drawn_series(values["variables"])
    output = values["variables"], most_lags(values), values["statistic"]
    return Recipe(kernel.plan, arguments, output, system_process(values, nobs))


def _validate(values: Values) -> None:
    if not lag_options.in_limit(values):
        need_rows(values, 1 + (values["statistic"] in _RATIOS), trend_terms(values["trend"]) + 2)
        lag_options.validate_lags(values, values["nobs"] - 2, 0)


PHILLIPS_OULIARIS = replace(
    ENGLE_GRANGER,
    name="phillips-ouliaris",
    summary="Residual tests of cointegration, corrected by a long-run variance",
    parameters=(
        VARIABLES,
        TREND,
        statistic_among("t", "rho", *_RATIOS),
        NOBS,
        lag_options.FIXED_LAGS,
    ),
    tail=lambda values: "upper" if values["statistic"] in _RATIOS else "lower",
    recipe=_recipe,
    validate=_validate,
    scale=lambda values: POSITIVE if values["statistic"] in _RATIOS else REAL_LINE,
    freedom=lambda values: (
        lag_options.freedom({"nobs": values["nobs"]}) if values["statistic"] == "t" else None
    ),
    families=[
        {**family, "statistic": name}
        for family in ENGLE_GRANGER.families
        if family["trend"] != "ctt"
        for name in ("t", "rho", *_RATIOS)
    ],
    lag_grid=LagGrid(
        lambda values: lag_options.schwert(values["nobs"]) // 2,
        lambda values: float(values["nobs"]),
        divisor=by_series(60, 120, 200, 300, fits=has_room),
        sizes=RESIDUAL_LAG_SIZES,
        ahead=2,
    ),
)


def _variance_ratios(fit: relations.Relation, lags: int) -> dict[str, float]:
    """Return P_u and P_z. Both are unchanged when the series are replaced by orthonormal ones."""
    nobs, terms, changes = len(fit.residuals), fit.terms, np.diff(fit.levels)
    earlier = relations.named_rows(fit.series, fit.levels[:, :-1], "the past of {}")
    later = relations.named_rows(fit.series, changes, "the change of {}")
    full_rank_factor([*trend_columns(nobs - 1, terms), *earlier, *later])
    white = np.linalg.qr(detrended(fit.levels, terms)[::-1].T)[0].T  # the last is the residual
    past = np.linalg.qr(detrended(white[:, :-1], terms).T)[0]
    innovations = detrended(np.diff(white), terms)
    long_run = bartlett_products(innovations - innovations @ past @ past.T, lags)
    shifted = white if terms else white - white[:, :1]
    unmixing = np.linalg.pinv(shifted.T, rcond=0)
    scaled = long_run @ unmixing @ unmixing.T
    return {"pu": nobs / np.linalg.inv(long_run)[-1, -1], "pz": nobs * np.trace(scaled)}


@documented
def phillips_ouliaris(
    y: ArrayLike,
    x: Any,
    trend: str | int = "c",
    lags: int | str | None = None,
    *,
    statistic: str = "t",
    pvalue: PValue = "auto",
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> relations.CointegrationResult:
    """Test for cointegration between `y` and `x`, with a long-run variance in place of lags.

    The cointegrating regression is y[t] = trend + b'x[t] + u[t], and the null is no cointegration,
    so that u has a unit root.

    Parameters
    ----------
    lags
        The Bartlett lags of the long-run variance. "short", the default, and "long" are 4 and 12
        times (T / 100)^(1/4), rounded down.
    statistic
        "t" and "rho" are the corrected t ratio and coefficient of du[t] on u[t-1], and reject when
        large and negative. The variance ratios "pu" and "pz" reject when large, and "pz" does not
        depend on which series is `y`.

    Returns
    -------
    CointegrationResult
        The statistic, its p-value and critical values, and the regression's coefficients.

    References
    ----------
    Phillips and Ouliaris (1990), Econometrica 58, 165-193.

    Examples
    --------
    >>> from cvgen.series import example
    >>> round(phillips_ouliaris(example("real_gnp"), example("employment")).statistic, 2)
    -2.6
    """
    request = requested(PValue, pvalue, replications, seed)
    series = relations.regression_series(y, x, missing)[0]
    given = {"trend": trend, "statistic": statistic, "lags": "short" if lags is None else lags}
    fit = relations.relation_of(PHILLIPS_OULIARIS, series, given)
    used, statistic = most_lags(fit.values), fit.values["statistic"]
    is_ratio = statistic in _RATIOS
    found = _variance_ratios(fit, used) if is_ratio else corrected_statistics(fit.residuals, used)
    return fit.judge("Phillips-Ouliaris test", request, (found[statistic], used))


FAMILY = Family(
    [PHILLIPS_OULIARIS],
    [SeriesTest(phillips_ouliaris)],
    aliases={"po": PHILLIPS_OULIARIS.name},
    designs=lambda nobs: [
        Design(kernel.plan(nobs, 2, 3, [*product((2, 3), (0, 2), kernel.STATISTICS)]))
    ],
)
