"""The R-squared of a random walk on a trend, and the t ratio of a break in that trend."""

from dataclasses import replace

from cvgen import exact
from cvgen.catalogue.axes import DRIFT_BREAKS, TRIMS
from cvgen.catalogue.entry import Entry, Recipe
from cvgen.catalogue.parameters import BREAK_FRACTION, NOBS, TRIM, Values, need_nobs
from cvgen.catalogue.processes import simulated_process
from cvgen.laws.scales import POSITIVE, UNIT_INTERVAL
from cvgen_kernels.statistics import drift as kernel

_SIZES = (20, 24, 30, 40, 50, 70, 100, 160, 300, 500, 1000)
_TRIM = TRIM.but(default=0.05)


def break_dates(values: Values, nobs: int) -> tuple[int, int]:
    """Return the first and last T_B; the range is empty if there is no break."""
    if "trim" in values:
        least = TRIMS.count(values["trim"], nobs)
        return least, nobs - least
    if values["break_fraction"] is None:
        return 1, 0
    date = DRIFT_BREAKS.date(values["break_fraction"], nobs)
    return date, date


def _validate(values: Values) -> None:
    need_nobs(values, 4, "for this regression")
    if values["nobs"] is not None:
        break_dates(values, values["nobs"])


def _recipe(statistic: str, values: Values, nobs: int) -> Recipe:
    dates = break_dates(values, nobs)
    if values["nobs"] is None and (fraction := values.get("break_fraction")):
        # The kink lies at (T_B - 1/2) / T: take the nearby T that puts it closest to the fraction.
        nobs = min(range(nobs, nobs + 200), key=lambda size: abs(fraction * size % 1 - 0.5))
        dates = (min(int(fraction * nobs) + 1, nobs - 1),) * 2
    output = statistic, *dates
    return Recipe(kernel.plan, (nobs,), output, simulated_process(values, 1.0, nobs))


DRIFT_R2 = Entry(
    "drift-r2",
    "R-squared of a driftless random walk on a trend, with or without a known break",
    (BREAK_FRACTION.but(default=None), NOBS),
    tail=lambda _: "upper",
    recipe=lambda values, nobs: _recipe("r2", values, nobs),
    validate=_validate,
    scale=lambda _: UNIT_INTERVAL,
    surfaces=[{"break_fraction": None}, {}],
    sizes=_SIZES,
    axis=DRIFT_BREAKS,
    exact=lambda values: exact.drift_r2(values["nobs"], values["break_fraction"]),
    in_papers=True,
)

DRIFT_BREAK_T = Entry(
    "drift-break-t",
    "t on a known break in drift, divided by sqrt(T)",
    (BREAK_FRACTION, NOBS),
    tail=lambda _: "both",
    recipe=lambda values, nobs: _recipe("t", values, nobs),
    validate=_validate,
    scale=lambda _: POSITIVE,
    sizes=_SIZES,
    axis=DRIFT_BREAKS,
    exact=lambda values: exact.drift_break_t(values["nobs"], values["break_fraction"]),
    in_papers=True,
)

_SEARCH: Values = {"parameters": (_TRIM, NOBS), "axis": TRIMS, "exact": lambda _: None}
DRIFT_R2_SUP = replace(
    DRIFT_R2,
    name="drift-r2-sup",
    summary="That R-squared at the break date that maximises it",
    surfaces=[{}],
    **_SEARCH,
)

DRIFT_BREAK_T_SUP = replace(
    DRIFT_BREAK_T,
    name="drift-break-t-sup",
    summary="That t at the break date that maximises R-squared",
    **_SEARCH,
)


ENTRIES = [DRIFT_R2, DRIFT_BREAK_T, DRIFT_R2_SUP, DRIFT_BREAK_T_SUP]
