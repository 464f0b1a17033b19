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

_GLS_TREND = TREND.but(check=parameters.one_of("c", "ct"))
_GLS_SCALES: dict[str, Scale] = {"t": REAL_LINE, "mza": HEAVY_TAILED, "mzt": HEAVY_TAILED}


def _validate_gls(values: Values) -> None:
    if lag_options.in_limit(values):
        return
    terms = trend_terms(values["trend"])
    parameters.need_nobs(values, terms + 3, "for this regression")
    if values["statistic"] == "point-optimal":
        parameters.need_nobs(
            values, int(kernel.LOCAL_ROOTS[terms]) + 1, "for a positive alternative root"
        )
    lag_options.validate_lags(values, (values["nobs"] - 3) // 2, lag_options.usual_lags(values))


def _gls_surfaces(names: tuple[str, ...]) -> list[Values]:
    return [{"trend": trend, "statistic": name} for trend in ("c", "ct") for name in names]


def _has_a_pole(values: Values) -> bool:
    """Tell whether it divides by 1 less the lags' coefficients, which many lags bring near 0."""
    return bool(values["statistic"] != "t" and values["lags"] != "maic")


_GLS_LAGS = LagGrid(
    lag_options.usual_lags,
    lag_options.freedom,
    RULES,
    sizes=lag_options.MANY_LAG_SIZES,
    ahead=2,
    kinked=_has_a_pole,
)

DF_GLS = Entry(
    "df-gls",
    "Unit-root t or point-optimal statistic after GLS detrending",
    (_GLS_TREND, parameters.statistic_among("t", "point-optimal"), NOBS, *lag_options.ONCE_OPTIONS),
    tail=lambda _: "lower",
    recipe=lambda values, nobs: Recipe(
        kernel.plan,
        (nobs, trend_terms(values["trend"])),
        (values["statistic"], chosen_lags(values)),
        simulated_process(values, 1.0, nobs),
    ),
    validate=_validate_gls,
    scale=lambda values: _GLS_SCALES.get(values["statistic"], POSITIVE),
    freedom=lambda values: lag_options.freedom(values) if values["statistic"] == "t" else None,
    surfaces=_gls_surfaces(("t", "point-optimal")),
    sizes=(20, 24, 30, 40, 50, 70, 100, 160, 300, 500, 1000),
    divisor=lambda _: 3,
    lag_grid=_GLS_LAGS,
)

_M_STATISTICS = ("mzt", "mza", "msb", "mpt")
NG_PERRON = replace(
    DF_GLS,
    name="ng-perron",
    summary="The M statistics after GLS detrending",
    parameters=(_GLS_TREND, parameters.statistic_among(*_M_STATISTICS), *DF_GLS.parameters[2:]),
    surfaces=_gls_surfaces(_M_STATISTICS),
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return plans for what the presets' cells with no lags leave out."""
    return [Design(kernel.plan(nobs, 2, [*product(kernel.STATISTICS, lag_options.TRIED_LAGS)]))]


ENTRIES = [DF_GLS, NG_PERRON]
