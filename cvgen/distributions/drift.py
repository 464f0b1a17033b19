"""The R-squared of a random walk on a trend, and the t ratio of a break in that trend."""

from functools import partial

from cvgen import exact
from cvgen.catalogue.axes import DRIFT_BREAKS, TRIMS
from cvgen.catalogue.entry import Entry, Recipe
from cvgen.catalogue.parameters import BREAK_FRACTION, NOBS, TRIM, Values, need_nobs
from cvgen.catalogue.processes import simulated_process
from cvgen.laws.scales import POSITIVE, UNIT_INTERVAL
from cvgen_kernels.statistics import drift as kernel

_SIZES = (20, 24, 30, 40, 50, 70, 100, 160, 300, 500, 1000)
_TRIM = TRIM.but(default=0.05)
_NEARBY_SIZES = 200  # that may stand in for the limit with a known break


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
        break_dates(values, values["nobs"])  # which refuses a date too near an end


def _stand_in_for_limit(fraction: float, least_nobs: int) -> tuple[int, int]:
    """Return the T and T_B whose kink is nearest the fraction. It lies at (T_B - 1/2) / T."""
    sizes = range(least_nobs, least_nobs + _NEARBY_SIZES)
    nobs = min(sizes, key=lambda size: abs(fraction * size % 1 - 0.5))
    return nobs, min(int(fraction * nobs) + 1, nobs - 1)


def _recipe(statistic: str, values: Values, nobs: int) -> Recipe:
    first, last = break_dates(values, nobs)
    fraction = values.get("break_fraction")
    if values["nobs"] is None and fraction is not None:
        nobs, first = _stand_in_for_limit(fraction, nobs)
        last = first
    return Recipe(
        planner=kernel.plan,
        arguments=(nobs,),
        output=(statistic, first, last),
        process=simulated_process(values, null_root=1.0, nobs=nobs),
    )


DRIFT_R2 = Entry(
    name="drift-r2",
    summary="R-squared of a driftless random walk on a trend, with or without a known break",
    parameters=(BREAK_FRACTION.but(default=None), NOBS),
    tail=lambda _: "upper",
    recipe=partial(_recipe, "r2"),
    validate=_validate,
    scale=lambda _: UNIT_INTERVAL,
    surfaces=[{"break_fraction": None}, {}],  # no break, and a break at each fraction of the axis
    sizes=_SIZES,
    axis=DRIFT_BREAKS,
    exact=lambda values: exact.drift_r2(values["nobs"], values["break_fraction"]),
    in_papers=True,
)

DRIFT_BREAK_T = Entry(
    name="drift-break-t",
    summary="t on a known break in drift, divided by sqrt(T)",
    parameters=(BREAK_FRACTION, NOBS),
    tail=lambda _: "both",
    recipe=partial(_recipe, "t"),
    validate=_validate,
    scale=lambda _: POSITIVE,
    sizes=_SIZES,
    axis=DRIFT_BREAKS,
    exact=lambda values: exact.drift_break_t(values["nobs"], values["break_fraction"]),
    in_papers=True,
)

DRIFT_R2_SUP = Entry(
    name="drift-r2-sup",
    summary="That R-squared at the break date that maximises it",
    parameters=(_TRIM, NOBS),
    tail=lambda _: "upper",
    recipe=partial(_recipe, "r2"),
    validate=_validate,
    scale=lambda _: UNIT_INTERVAL,
    sizes=_SIZES,
    axis=TRIMS,
    in_papers=True,
)

DRIFT_BREAK_T_SUP = Entry(
    name="drift-break-t-sup",
    summary="That t at the break date that maximises R-squared",
    parameters=(_TRIM, NOBS),
    tail=lambda _: "both",
    recipe=partial(_recipe, "t"),
    validate=_validate,
    scale=lambda _: POSITIVE,
    sizes=_SIZES,
    axis=TRIMS,
    in_papers=True,
)


ENTRIES = [DRIFT_R2, DRIFT_BREAK_T, DRIFT_R2_SUP, DRIFT_BREAK_T_SUP]
