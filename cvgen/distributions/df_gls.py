"""Unit-root statistics after GLS detrending: DF-GLS, and Ng and Perron's M statistics."""

from dataclasses import replace
from itertools import product

from cvgen.catalogue import lag_options, parameters
from cvgen.catalogue.entry import Design, Entry, Recipe
from cvgen.catalogue.lag_options import LagGrid, chosen_lags
from cvgen.catalogue.parameters import NOBS, TREND, Values, trend_terms
from cvgen.catalogue.processes import simulated_process
from cvgen.laws.scales import HEAVY_TAILED, POSITIVE, REAL_LINE, Scale
from cvgen_kernels.algebra.lag_rules import RULES
from cvgen_kernels.statistics import df_gls as kernel

_TRENDS = ("c", "ct")
_TREND = TREND.but(check=parameters.one_of(*_TRENDS))
_ERS_STATISTICS = ("t", "point-optimal")  # Elliott, Rothenberg and Stock's
_M_STATISTICS = ("mzt", "mza", "msb", "mpt")
_SCALES: dict[str, Scale] = {
    "t": REAL_LINE,
    "point-optimal": POSITIVE,
    "mzt": HEAVY_TAILED,
    "mza": HEAVY_TAILED,
    "msb": POSITIVE,
    "mpt": POSITIVE,
}


def _validate(values: Values) -> None:
    if lag_options.in_limit(values):
        return
    terms = trend_terms(values["trend"])
    parameters.need_nobs(values, terms + 3, "for this regression")
    if values["statistic"] == "point-optimal":  # its alternative has the root 1 - c / T
        least = int(kernel.LOCAL_ROOTS[terms]) + 1
        parameters.need_nobs(values, least, "for a positive alternative root")
    # The series is detrended first, so the regression with the lags has no deterministic terms.
    possible = (values["nobs"] - 3) // 2
    lag_options.validate_lags(values, possible, usual=lag_options.usual_lags(values))


def _recipe(values: Values, nobs: int) -> Recipe:
    return Recipe(
        planner=kernel.plan,
        arguments=(nobs, trend_terms(values["trend"])),
        output=(values["statistic"], chosen_lags(values)),
        process=simulated_process(values, null_root=1.0, nobs=nobs),
    )


def _surfaces(statistics: tuple[str, ...]) -> list[Values]:
    return [{"trend": trend, "statistic": name} for trend in _TRENDS for name in statistics]


def _freedom(values: Values) -> float | None:
    if values["statistic"] != "t":
        return None
    return lag_options.freedom(values)


def _has_a_pole(values: Values) -> bool:
    """Tell whether the statistic has a far tail from dividing by nearly 0.

    All but t divide by 1 less the sum of the lags' coefficients, which many lags can bring near 0.
    The modified AIC avoids such fits.
    """
    return bool(values["statistic"] != "t" and values["lags"] != "maic")


DF_GLS = Entry(
    name="df-gls",
    summary="Unit-root t or point-optimal statistic after GLS detrending",
    parameters=(
        _TREND,
        parameters.statistic_among(*_ERS_STATISTICS),
        NOBS,
        *lag_options.ONCE_OPTIONS,
    ),
    tail=lambda _: "lower",
    recipe=_recipe,
    validate=_validate,
    scale=lambda values: _SCALES[values["statistic"]],
    freedom=_freedom,
    surfaces=_surfaces(_ERS_STATISTICS),
    sizes=(20, 24, 30, 40, 50, 70, 100, 160, 300, 500, 1000),
    divisor=lambda _: 3,
    lag_grid=LagGrid(
        usual=lag_options.usual_lags,
        spare=lag_options.freedom,
        rules=RULES,
        sizes=lag_options.MANY_LAG_SIZES,
        ahead=2,
        kinked=_has_a_pole,
    ),
)

NG_PERRON = replace(
    DF_GLS,
    name="ng-perron",
    summary="The M statistics after GLS detrending",
    parameters=(
        _TREND,
        parameters.statistic_among(*_M_STATISTICS),
        NOBS,
        *lag_options.ONCE_OPTIONS,
    ),
    surfaces=_surfaces(_M_STATISTICS),
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return a plan of every statistic around a trend, with fixed lags and with each rule."""
    outputs = list(product(kernel.STATISTICS, lag_options.TRIED_LAGS))
    return [Design(plan=kernel.plan(nobs, terms=2, outputs=outputs))]


ENTRIES = [DF_GLS, NG_PERRON]
