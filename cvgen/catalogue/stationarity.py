"""Declarations: KPSS, Davis-Dunsmuir and Stock's functionals."""

from dataclasses import replace

from cvgen import exact
from cvgen.catalogue.axes import STOCK_TRIMS
from cvgen.catalogue.entry import Entry, Recipe
from cvgen.catalogue.lags import LAGS_HELP
from cvgen.catalogue.parameters import (
    BREAK_FRACTION,
    MOST_NOBS,
    NOBS,
    REQUIRED,
    TREND,
    TRENDS,
    TRIM,
    Parameter,
    Values,
    between,
    need_nobs,
    one_of,
    statistic,
    trend_terms,
    trends,
    whole,
)
from cvgen.catalogue.processes import simulated_process
from cvgen.errors import ParameterError, not_allowed
from cvgen.laws.scales import POSITIVE
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import davis_dunsmuir, kpss, stock

_SIZES = (20, 24, 30, 40, 50, 70, 100, 160, 300)
_BROKEN = ("trend", ("broken",))
_TABULATED_FREQUENCIES = 6


def _settle_trend(values: Values) -> None:
    least = 5 if values["trend"] == "broken" else trend_terms(values["trend"]) + 2
    need_nobs(values, least, f"with trend={values['trend']!r}")


def _settle_kpss(values: Values) -> None:
    _settle_trend(values)
    nobs, lags = values["nobs"], values["lags"]
    if nobs is None:
        values["lags"] = 0  # a fixed number of lags leaves the limit as it is
    elif lags > max(nobs - 3, 0):  # beyond, the statistic is the same for every series
        raise not_allowed("lags", lags, f"at most {max(nobs - 3, 0)} with nobs={nobs}")


def _sample(values: Values, nobs: int, integrated: bool) -> tuple[int, bool]:
    """Return the size to simulate, and whether white noise stands in for the limit.

    Detrended walks reach their limits like 1/T^2, but a raw one like 1/T, so it is made longer.
    """
    limit = values["nobs"] is None
    longer = limit and integrated and values["trend"] == "n"
    return nobs * (5 if longer else 1), limit and not integrated


def _kpss_recipe(values: Values, nobs: int, integrated: bool) -> Recipe:
    nobs, continuous = _sample(values, nobs, integrated)
    arguments = nobs, trend_terms(values["trend"]), values.get("lags", 0), integrated, continuous
    return Recipe(kpss.plan, arguments, None, simulated_process(values, float(integrated), nobs))


KPSS = Entry(
    "kpss",
    "KPSS statistic under stationarity",
    (TREND, NOBS, Parameter("lags", 0, whole(0, MOST_NOBS), LAGS_HELP)),
    tail=lambda _: "upper",
    recipe=lambda values, nobs: _kpss_recipe(values, nobs, False),
    settle=_settle_kpss,
    scale=lambda _: POSITIVE,
    families=[{"trend": trend} for trend in TRENDS],
    sizes=_SIZES,
    exact=lambda values: exact.kpss(trend_terms(values["trend"]), values["nobs"], values["lags"]),
)

KPSS_UNIT_ROOT = Entry(
    "kpss-unit-root",
    "KPSS statistic times (lags + 1) / T under a unit root",
    (TREND, NOBS),
    tail=lambda _: "lower",
    recipe=lambda values, nobs: _kpss_recipe(values, nobs, True),
    settle=_settle_trend,
    scale=lambda _: POSITIVE,
    families=KPSS.families,
    sizes=_SIZES,
    exact=lambda values: exact.kpss_unit_root(trend_terms(values["trend"]), values["nobs"]),
)

DAVIS_DUNSMUIR = Entry(
    "davis-dunsmuir",
    "Likelihood ratio at a moving-average unit root, or its maximiser",
    (
        statistic("lr", "beta"),
        Parameter("maximizer", "local", one_of("local", "global"), "local (first) or global."),
    ),
    tail=lambda _: "upper",
    recipe=lambda values, _: Recipe(
        davis_dunsmuir.plan, (), (values["statistic"], values["maximizer"]), Process()
    ),
    scale=lambda _: POSITIVE,
    families=[{"statistic": name, "maximizer": kind} for name, kind in davis_dunsmuir.OUTPUTS],
    atom=lambda values: exact.davis_dunsmuir_atom() if values["maximizer"] == "local" else None,
)


def _settle_stock(values: Values) -> None:
    _settle_trend(values)
    if "frequencies" in values:
        need_nobs(values, 2 * values["frequencies"], f"with frequencies={values['frequencies']}")
    if values.get("break_size") and values["integration"] == 1 and values["nobs"] is None:
        values["break_size"] = 0.0  # a change of slope of order 1/T vanishes beside a random walk
    if not values.get("break_size"):
        values.pop("break_fraction", None)
    elif "drift_break" in values or "level_break" in values:
        raise ParameterError("break_size and drift_break or level_break both set a break: give one")


def _stock_recipe(values: Values, nobs: int) -> Recipe:
    order, dates = values["integration"], None
    nobs, continuous = _sample(values, nobs, order == 1)
    process = simulated_process(values, float(order), nobs)
    if values["trend"] == "broken":
        least = STOCK_TRIMS.count(values["trim"], nobs)
        dates = least, nobs - least
    if values.get("break_size"):
        date = round(values["break_fraction"] * nobs)
        process = replace(process, drift_break=values["break_size"] / nobs, break_date=date)
    output = values.get("frequencies", stock.RANGE)
    output = stock.MEAN_SQUARE if values["functional"] == "mean-square" else output
    arguments = nobs, trend_terms(values["trend"]), bool(dates), order, continuous
    return Recipe(stock.plan, arguments, (output, dates), process)


_FUNCTIONALS: list[Values] = [
    {"functional": "mean-square"},
    {"functional": "range"},
    *({"functional": "spectral", "frequencies": j + 1} for j in range(_TABULATED_FREQUENCIES)),
]

STOCK = Entry(
    "stock",
    "Stock's functionals of partial sums, for classifying a series as I(0) or I(1)",
    (
        Parameter(
            "functional",
            "mean-square",
            one_of("mean-square", "range", "spectral"),
            "mean-square, range or spectral.",
        ),
        Parameter("integration", 0, one_of(0, 1), "Order of integration, 0 or 1."),
        TREND.but(check=trends("broken")),
        NOBS,
        Parameter(
            "frequencies",
            REQUIRED,
            whole(1, 32),
            "Frequencies J of the spectral functional.",
            ("functional", ("spectral",)),
        ),
        TRIM.but(only_with=_BROKEN),
        Parameter("break_size", 0.0, between(-1e6, 1e6), "T times a true slope change.", _BROKEN),
        BREAK_FRACTION.but(default=0.5, only_with=_BROKEN),
    ),
    tail=lambda values: "lower" if values["integration"] else "upper",
    recipe=_stock_recipe,
    settle=_settle_stock,
    families=[
        {**functional, "integration": order, "trend": trend}
        for trend in (*TRENDS, "broken")
        for order in (0, 1)
        for functional in _FUNCTIONALS
    ],
    sizes=_SIZES,
    axis=STOCK_TRIMS,
    rough=lambda values: values["functional"] == "range" and values["integration"] == 0,
    corrected=True,
    exact=lambda values: (
        None
        if values["trend"] == "broken"
        else exact.stock(
            values["functional"],
            values["integration"],
            trend_terms(values["trend"]),
            values["nobs"],
        )
    ),
)
