"""Stock's (1994) functionals of partial sums, for a series that is I(0) or I(1)."""

from dataclasses import replace

from cvgen import exact
from cvgen.catalogue import parameters
from cvgen.catalogue.axes import STOCK_TRIMS
from cvgen.catalogue.entry import Entry, Recipe
from cvgen.catalogue.parameters import NOBS, TREND, Parameter, Values, trend_terms
from cvgen.catalogue.processes import simulated_process
from cvgen.distributions.kpss import KPSS, simulated_size, validate_trend
from cvgen.errors import ParameterError
from cvgen_kernels.statistics import stock

_BROKEN = ("trend", ("broken",))
_TABULATED_FREQUENCIES = 6


def _validate_stock(values: Values) -> None:
    validate_trend(values)
    if "frequencies" in values:
        parameters.need_nobs(
            values, 2 * values["frequencies"], f"with frequencies={values['frequencies']}"
        )
    if values.get("break_size") and values["integration"] == 1 and values["nobs"] is None:
        values["break_size"] = 0.0  # a change of slope of order 1/T vanishes beside a random walk
    if not values.get("break_size"):
        values.pop("break_fraction", None)
    elif "drift_break" in values or "level_break" in values:
        raise ParameterError("break_size and drift_break or level_break both set a break: give one")


def _stock_recipe(values: Values, nobs: int) -> Recipe:
    order, dates = values["integration"], None
    nobs, continuous = simulated_size(values, nobs, order == 1)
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
            parameters.one_of("mean-square", "range", "spectral"),
            "mean-square, range or spectral.",
        ),
        Parameter("integration", 0, parameters.one_of(0, 1), "Order of integration, 0 or 1."),
        TREND.but(check=parameters.trends("broken")),
        NOBS,
        Parameter(
            "frequencies",
            parameters.REQUIRED,
            parameters.whole(1, 32),
            "Frequencies J of the spectral functional.",
            ("functional", ("spectral",)),
        ),
        parameters.TRIM.but(only_with=_BROKEN),
        Parameter(
            "break_size",
            0.0,
            parameters.between(-1e6, 1e6),
            "T times a true slope change.",
            _BROKEN,
        ),
        parameters.BREAK_FRACTION.but(default=0.5, only_with=_BROKEN),
    ),
    tail=lambda values: "lower" if values["integration"] else "upper",
    recipe=_stock_recipe,
    validate=_validate_stock,
    surfaces=[
        {**functional, "integration": order, "trend": trend}
        for trend in (*parameters.TRENDS, "broken")
        for order in (0, 1)
        for functional in _FUNCTIONALS
    ],
    sizes=KPSS.sizes,
    axis=STOCK_TRIMS,
    converges_slowly=lambda values: values["functional"] == "range" and values["integration"] == 0,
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
    in_papers=True,
)


ENTRIES = [STOCK]
