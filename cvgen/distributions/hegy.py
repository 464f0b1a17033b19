"""The HEGY t and F statistics of the unit roots at each seasonal frequency."""

from itertools import product

from cvgen.catalogue import lag_options, parameters
from cvgen.catalogue.entry import Design, Entry, Recipe
from cvgen.catalogue.lag_options import LagGrid, chosen_lags, most_lags
from cvgen.catalogue.parameters import NOBS, TREND, Parameter, Values, trend_terms
from cvgen.catalogue.processes import simulated_process
from cvgen.catalogue.seasons import (
    PAIR,
    SEASONS,
    SIZES,
    TABULATED_SEASONS,
    statistic_name,
    statistic_values,
    statistics_of,
    unserved,
    validate_statistic,
)
from cvgen.laws.scales import POSITIVE, REAL_LINE
from cvgen_kernels.statistics import seasonal_roots as kernel

KINDS = ("zero", "nyquist", "pair", "seasonal", "all")


def _is_t(values: Values) -> bool:
    return values["statistic"] in KINDS[:2]


def _terms(values: Values) -> int:
    """Return the deterministic regressors."""
    return int(trend_terms(values["trend"]) + values["dummies"] * (values["seasons"] - 1))


def residual_freedom(values: Values) -> int:
    """Return the residual degrees of freedom."""
    return int(values["nobs"] - 2 * values["seasons"] - _terms(values) - 2 * most_lags(values))


def _usual_lags(values: Values) -> int:
    """Return Schwert's rule, or as many lags as leave a third of the degrees of freedom."""
    return min(
        lag_options.schwert(values["nobs"]), residual_freedom(lag_options.without_lags(values)) // 3
    )


def _validate(values: Values) -> None:
    validate_statistic(values)
    if not lag_options.in_limit(values):
        least = 2 * values["seasons"] + _terms(values) + 2
        parameters.need_nobs(values, least, f"with seasons={values['seasons']} and these terms")
        possible = (residual_freedom(lag_options.without_lags(values)) - 1) // 2
        lag_options.validate_lags(values, possible, _usual_lags(values))


def _divisor(values: Values) -> int:
    is_tabulated = values["nobs"] >= 4 * values["seasons"] and residual_freedom(values) >= 4
    if "lags" in values:
        return (200 if values["nobs"] <= 168 else 400) * is_tabulated * values["dummies"]
    return (40 if values["nobs"] <= 120 else 100 if values["nobs"] <= 480 else 200) * is_tabulated


HEGY = Entry(
    "hegy",
    "t or F of the unit roots at a seasonal frequency",
    (
        SEASONS,
        TREND,
        Parameter("dummies", True, parameters.truth, "Whether to fit seasonal dummies (hegy)."),
        parameters.statistic_among(*KINDS),
        PAIR,
        NOBS,
        *lag_options.lag_parameters("t-stat", "aic", "bic"),
    ),
    tail=lambda values: "lower" if _is_t(values) else "upper",
    recipe=lambda values, nobs: Recipe(
        kernel.plan,
        (nobs, values["seasons"], trend_terms(values["trend"]), values["dummies"]),
        (statistic_name(values), chosen_lags(values)),
        simulated_process(values, 1.0, nobs),
    ),
    validate=_validate,
    scale=lambda values: REAL_LINE if _is_t(values) else POSITIVE,
    surfaces=[
        {"seasons": period, "trend": trend, "dummies": dummies, **statistic_values(name)}
        for period in TABULATED_SEASONS
        for trend, dummies in [("n", False), *product(("c", "ct"), (True, False))]
        for name in statistics_of(period, KINDS)
    ],
    simulates=True,
    sizes=SIZES,
    unserved=unserved,
    divisor=_divisor,
    used=lambda values: values["seasons"] + _terms(values),
    powers=lambda _: 4,
    lag_grid=LagGrid(
        _usual_lags, residual_freedom, ("aic",), divisor=_divisor, sizes=SIZES[:-1], ahead=2
    ),
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return plans for what the presets' cells with no lags leave out."""
    return [
        Design(
            kernel.plan(
                nobs, 4, 2, True, [*product(statistics_of(4, KINDS), lag_options.TRIED_LAGS[:4])]
            )
        )
    ]


ENTRIES = [HEGY]
