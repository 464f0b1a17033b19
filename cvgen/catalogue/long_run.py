"""Declarations: the Phillips-Perron, DF-GLS and Ng-Perron statistics."""

import math
from dataclasses import replace

from cvgen.catalogue.entry import Entry, Recipe
from cvgen.catalogue.lags import (
    FIXED_LAGS,
    MANY_LAG_SIZES,
    ONCE_OPTIONS,
    LagGrid,
    chosen_lags,
    in_limit,
    most_lags,
    schwert,
    settle_lags,
)
from cvgen.catalogue.parameters import (
    NOBS,
    TREND,
    TRENDS,
    Values,
    need_nobs,
    one_of,
    statistic,
    trend_terms,
)
from cvgen.catalogue.processes import simulated_process
from cvgen.laws.scales import HEAVY_TAILED, POSITIVE, REAL_LINE, Scale
from cvgen_kernels.algebra.lag_rules import RULES
from cvgen_kernels.statistics import gls, phillips_perron

_SIZES = (20, 24, 30, 40, 50, 70, 100, 160, 300, 500, 1000)
_GLS_TREND = TREND.but(check=one_of("c", "ct"))
_GLS_SCALES: dict[str, Scale] = {"t": REAL_LINE, "mza": HEAVY_TAILED, "mzt": HEAVY_TAILED}


def bartlett_lags(values: Values) -> int:
    """Return the usual Bartlett lags of the Phillips-Perron test."""
    return int(min(schwert(values["nobs"]), values["nobs"] - 2))


def _settle_phillips_perron(values: Values) -> None:
    if not in_limit(values):
        need_nobs(values, trend_terms(values["trend"]) + 3, "for this regression")
        settle_lags(values, values["nobs"] - 2, 0)


def _phillips_perron_freedom(values: Values) -> float:
    return float((values["nobs"] or math.inf) - 2 - trend_terms(values["trend"]))


PHILLIPS_PERRON = Entry(
    "phillips-perron",
    "Unit-root t or coefficient, corrected by a long-run variance",
    (TREND, statistic(*phillips_perron.STATISTICS), NOBS, FIXED_LAGS),
    tail=lambda _: "lower",
    recipe=lambda values, nobs: Recipe(
        phillips_perron.plan,
        (nobs, trend_terms(values["trend"])),
        (values["statistic"], most_lags(values)),
        simulated_process(values, 1.0, nobs),
    ),
    settle=_settle_phillips_perron,
    freedom=lambda values: _phillips_perron_freedom(values) if values["statistic"] == "t" else None,
    families=[
        {"trend": trend, "statistic": name}
        for trend in TRENDS[:3]
        for name in phillips_perron.STATISTICS
    ],
    sizes=_SIZES,
    divisor=lambda _: 3,
    lag_grid=LagGrid(
        bartlett_lags,
        _phillips_perron_freedom,
        sizes=(20, 25, 32, 42, 58, 85, 130, 200, 350, 700),
        ahead=2,
    ),
)


def usual_lags(values: Values) -> int:
    """Return the usual most lags of a regression with no trend terms."""
    return int(min(schwert(values["nobs"]), (values["nobs"] - 1) // 2 - 1))


def plain_freedom(values: Values) -> float:
    """Return the degrees of freedom of a regression with no trend terms."""
    return float((values["nobs"] or math.inf) - 2 - 2 * most_lags(values))


def _settle_gls(values: Values) -> None:
    if in_limit(values):
        return
    terms = trend_terms(values["trend"])
    need_nobs(values, terms + 3, "for this regression")
    if values["statistic"] == "point-optimal":
        need_nobs(values, int(gls.LOCAL_ROOTS[terms]) + 1, "for a positive alternative root")
    settle_lags(values, (values["nobs"] - 3) // 2, usual_lags(values))


def _gls_families(names: tuple[str, ...]) -> list[Values]:
    return [{"trend": trend, "statistic": name} for trend in ("c", "ct") for name in names]


def _has_a_pole(values: Values) -> bool:
    """Tell whether it divides by 1 less the lags' coefficients, which many lags bring near 0."""
    return bool(values["statistic"] != "t" and values["lags"] != "maic")


_GLS_LAGS = LagGrid(
    usual_lags, plain_freedom, RULES, sizes=MANY_LAG_SIZES, ahead=2, kinked=_has_a_pole
)

DF_GLS = Entry(
    "df-gls",
    "Unit-root t or point-optimal statistic after GLS detrending",
    (_GLS_TREND, statistic("t", "point-optimal"), NOBS, *ONCE_OPTIONS),
    tail=lambda _: "lower",
    recipe=lambda values, nobs: Recipe(
        gls.plan,
        (nobs, trend_terms(values["trend"])),
        (values["statistic"], chosen_lags(values)),
        simulated_process(values, 1.0, nobs),
    ),
    settle=_settle_gls,
    scale=lambda values: _GLS_SCALES.get(values["statistic"], POSITIVE),
    freedom=lambda values: plain_freedom(values) if values["statistic"] == "t" else None,
    families=_gls_families(("t", "point-optimal")),
    sizes=_SIZES,
    divisor=lambda _: 3,
    lag_grid=_GLS_LAGS,
)

NG_PERRON = replace(
    DF_GLS,
    name="ng-perron",
    summary="The M statistics after GLS detrending",
    parameters=(_GLS_TREND, statistic("mzt", "mza", "msb", "mpt"), NOBS, *ONCE_OPTIONS),
    families=_gls_families(("mzt", "mza", "msb", "mpt")),
)
