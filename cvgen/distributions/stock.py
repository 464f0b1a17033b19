"""Stock's (1994) functionals of partial sums, for a series that is I(0) or I(1)."""

from dataclasses import replace

from cvgen import exact
from cvgen.catalogue import parameters
from cvgen.catalogue.axes import STOCK_TRIMS
from cvgen.catalogue.entry import Entry, Recipe
from cvgen.catalogue.parameters import NOBS, TREND, Parameter, Values, trend_terms
from cvgen.catalogue.processes import simulated_process
from cvgen.distributions.kpss import SIZES, simulated_size, validate_trend
from cvgen.errors import ParameterError
from cvgen.laws.law import Law
from cvgen_kernels.statistics import stock as kernel

_WITH_A_BROKEN_TREND = ("trend", ("broken",))
_TABULATED_FREQUENCIES = 6
_TABULATED_FUNCTIONALS: list[Values] = [
    {"functional": "mean-square"},
    {"functional": "range"},
    *(
        {"functional": "spectral", "frequencies": count}
        for count in range(1, _TABULATED_FREQUENCIES + 1)
    ),
]


def _validate(values: Values) -> None:
    validate_trend(values)
    if "frequencies" in values:
        count = values["frequencies"]
        parameters.need_nobs(values, 2 * count, f"with frequencies={count}")
    if values.get("break_size") and values["integration"] == 1 and values["nobs"] is None:
        values["break_size"] = 0.0  # a change of slope of order 1/T vanishes beside a random walk
    if not values.get("break_size"):
        values.pop("break_fraction", None)  # with no true break, its date means nothing
    elif "drift_break" in values or "level_break" in values:
        raise ParameterError("break_size and drift_break or level_break both set a break: give one")


def _functional_code(values: Values) -> int:
    """Return the kernel's code for a functional. The spectral one's is its frequencies J."""
    if values["functional"] == "mean-square":
        return kernel.MEAN_SQUARE
    if values["functional"] == "range":
        return kernel.RANGE
    return int(values["frequencies"])


def _recipe(values: Values, nobs: int) -> Recipe:
    integration = values["integration"]
    nobs, continuous = simulated_size(values, nobs, integrated=integration == 1)
    process = simulated_process(values, null_root=float(integration), nobs=nobs)
    if values.get("break_size"):
        date = round(values["break_fraction"] * nobs)
        process = replace(process, drift_break=values["break_size"] / nobs, break_date=date)
    is_broken = values["trend"] == "broken"
    searched_dates = None
    if is_broken:
        least = STOCK_TRIMS.count(values["trim"], nobs)
        searched_dates = (least, nobs - least)
    return Recipe(
        planner=kernel.plan,
        arguments=(nobs, trend_terms(values["trend"]), is_broken, integration, continuous),
        output=(_functional_code(values), searched_dates),
        process=process,
    )


def _converges_slowly(values: Values) -> bool:
    """Tell whether it is the range of a rough path, whose extremes a sample misses by T^(-1/2)."""
    return bool(values["functional"] == "range" and values["integration"] == 0)


def _exact(values: Values) -> Law | None:
    if values["trend"] == "broken":
        return None
    terms = trend_terms(values["trend"])
    return exact.stock(values["functional"], values["integration"], terms, values["nobs"])


STOCK = Entry(
    name="stock",
    summary="Stock's functionals of partial sums, for classifying a series as I(0) or I(1)",
    parameters=(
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
            only_with=("functional", ("spectral",)),
        ),
        parameters.TRIM.but(only_with=_WITH_A_BROKEN_TREND),
        Parameter(
            "break_size",
            0.0,
            parameters.between(-1e6, 1e6),
            "T times a true slope change.",
            only_with=_WITH_A_BROKEN_TREND,
        ),
        parameters.BREAK_FRACTION.but(default=0.5, only_with=_WITH_A_BROKEN_TREND),
    ),
    tail=lambda values: "lower" if values["integration"] == 1 else "upper",
    recipe=_recipe,
    validate=_validate,
    surfaces=[
        {**functional, "integration": integration, "trend": trend}
        for trend in (*parameters.TRENDS, "broken")
        for integration in (0, 1)
        for functional in _TABULATED_FUNCTIONALS
    ],
    sizes=SIZES,
    axis=STOCK_TRIMS,
    converges_slowly=_converges_slowly,
    corrected=True,
    exact=_exact,
    in_papers=True,
)


ENTRIES = [STOCK]
