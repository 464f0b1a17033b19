"""The Phillips-Ouliaris statistics, for series that are not cointegrated."""

from dataclasses import replace
from itertools import product

from cvgen.catalogue import lag_options
from cvgen.catalogue.entry import Design, Recipe
from cvgen.catalogue.lag_options import LagGrid, most_lags
from cvgen.catalogue.parameters import NOBS, TREND, VARIABLES, Values, statistic_among, trend_terms
from cvgen.catalogue.systems import by_series, need_rows, system_process
from cvgen.distributions.engle_granger import ENGLE_GRANGER, RESIDUAL_LAG_SIZES, has_room
from cvgen.laws.scales import POSITIVE, REAL_LINE
from cvgen_kernels.algebra.systems import drawn_series
from cvgen_kernels.statistics import phillips_ouliaris as kernel

VARIANCE_RATIOS = ("pu", "pz")


def _recipe(values: Values, nobs: int) -> Recipe:
    arguments = nobs, trend_terms(values["trend"]), drawn_series(values["variables"])
    output = values["variables"], most_lags(values), values["statistic"]
    return Recipe(kernel.plan, arguments, output, system_process(values, nobs))


def _validate(values: Values) -> None:
    if not lag_options.in_limit(values):
        need_rows(
            values, 1 + (values["statistic"] in VARIANCE_RATIOS), trend_terms(values["trend"]) + 2
        )
        lag_options.validate_lags(values, values["nobs"] - 2, 0)


PHILLIPS_OULIARIS = replace(
    ENGLE_GRANGER,
    name="phillips-ouliaris",
    summary="Residual tests of cointegration, corrected by a long-run variance",
    parameters=(
        VARIABLES,
        TREND,
        statistic_among("t", "rho", *VARIANCE_RATIOS),
        NOBS,
        lag_options.FIXED_LAGS,
    ),
    tail=lambda values: "upper" if values["statistic"] in VARIANCE_RATIOS else "lower",
    recipe=_recipe,
    validate=_validate,
    scale=lambda values: POSITIVE if values["statistic"] in VARIANCE_RATIOS else REAL_LINE,
    freedom=lambda values: (
        lag_options.freedom({"nobs": values["nobs"]}) if values["statistic"] == "t" else None
    ),
    surfaces=[
        {**surface, "statistic": name}
        for surface in ENGLE_GRANGER.surfaces
        if surface["trend"] != "ctt"
        for name in ("t", "rho", *VARIANCE_RATIOS)
    ],
    lag_grid=LagGrid(
        lambda values: lag_options.schwert(values["nobs"]) // 2,
        lambda values: float(values["nobs"]),
        divisor=by_series(60, 120, 200, 300, fits=has_room),
        sizes=RESIDUAL_LAG_SIZES,
        ahead=2,
    ),
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return plans for what the presets' cells with no lags leave out."""
    return [Design(kernel.plan(nobs, 2, 3, [*product((2, 3), (0, 2), kernel.STATISTICS)]))]


ENTRIES = [PHILLIPS_OULIARIS]
