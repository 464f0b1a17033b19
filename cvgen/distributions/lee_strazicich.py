"""Lee and Strazicich's smallest LM unit-root t over one or two break dates."""

from itertools import product

from cvgen.catalogue import lag_options, parameters
from cvgen.catalogue.axes import TrimAxis
from cvgen.catalogue.entry import LIMIT_NOBS, Design, Entry, Recipe
from cvgen.catalogue.lag_options import LagGrid, chosen_lags
from cvgen.catalogue.parameters import MODEL, NOBS, TRIM, Parameter, Values
from cvgen.catalogue.processes import simulated_process
from cvgen.errors import not_allowed, unsuited
from cvgen_kernels.statistics import lee_strazicich as kernel

LM_TRIMS = TrimAxis(
    parameter="trim",
    nodes=(0, 0.025, 0.055, 0.085, 0.12, 0.16, 0.2),
    covered=(0.05, 0.2),
    lag_nodes=(0, 0.045, 0.09, 0.14, 0.2),
)
LONGEST_TABULATED = 1500
"""In model A the breaks' effect fades like sqrt(ln T / T), which no surface follows further."""
_USUAL_LAGS = 8  # as in Lee and Strazicich's papers


def _dummies_a_break(values: Values) -> int:
    """Return a break's dummies in the differences: an impulse and, in model C, also a step."""
    return 2 if values["model"] == "C" else 1


def _terms(values: Values) -> int:
    """Return the number of deterministic regressors: the constant, and the dummies."""
    return int(1 + values["breaks"] * _dummies_a_break(values))


def _usual_lags(values: Values) -> int:
    """Return 8, or fewer if the lags would take over half of the degrees of freedom."""
    return int(min(_USUAL_LAGS, (values["nobs"] - 2 - _terms(values)) // 4))


def _freedom(values: Values) -> float:
    return lag_options.freedom(values, _terms(values))


def _validate(values: Values) -> None:
    if values["model"] not in kernel.MODELS:
        raise not_allowed("model", values["model"], "'A' or 'C'")
    parameters.need_nobs(values, _terms(values) + 4, "for this regression")
    nobs = values["nobs"] or LIMIT_NOBS
    regime = LM_TRIMS.count(values["trim"], nobs)
    latest_first_break = nobs - regime
    if values["breaks"] > 1:  # it must leave the least gap before the second
        latest_first_break -= _dummies_a_break(values) + 1
    if latest_first_break < regime:
        raise unsuited("trim", values["trim"], "small enough to leave room for the breaks")
    if lag_options.in_limit(values):
        return
    # The lags must leave a degree of freedom, and some rows before the first break.
    for_freedom = (nobs - 3 - _terms(values)) // 2
    for_a_break = latest_first_break - _dummies_a_break(values)
    possible = min(for_freedom, for_a_break)
    lag_options.validate_lags(values, possible, usual=_usual_lags(values))


def _recipe(values: Values, nobs: int) -> Recipe:
    return Recipe(
        planner=kernel.plan,
        arguments=(nobs, values["model"], values["breaks"]),
        output=(LM_TRIMS.count(values["trim"], nobs), chosen_lags(values)),
        process=simulated_process(values, null_root=1.0, nobs=nobs),
    )


def _divisor(values: Values) -> int:
    nobs = values["nobs"]
    if values["breaks"] == 1:
        return 100 if nobs <= 300 else 200
    # Two breaks have O(T^2) pairs of dates, each of which costs more with lags.
    longest_cheap = 75 if "lags" in values else 160
    if nobs <= longest_cheap:
        return 250
    if nobs <= 3 * longest_cheap:
        return 500
    return 1500


def beyond_the_table(values: Values) -> str | None:
    """Return what the table covers, if the sample is too long for it."""
    is_long = values["nobs"] is None or values["nobs"] > LONGEST_TABULATED
    if values["model"] == "A" and is_long:
        return (
            f"it covers nobs up to {LONGEST_TABULATED}, "
            "beyond which the quantiles converge too slowly"
        )
    return None


LEE_STRAZICICH = Entry(
    name="lee-strazicich",
    summary="Smallest LM unit-root t over one or two break dates",
    parameters=(
        MODEL,
        Parameter("breaks", 2, parameters.whole(0, 2), "Their number (lee-strazicich)."),
        TRIM.but(default=0.1),
        NOBS,
        *lag_options.ONCE_OPTIONS,
    ),
    tail=lambda _: "lower",
    recipe=_recipe,
    validate=_validate,
    freedom=_freedom,
    surfaces=[{"model": model, "breaks": count} for model in kernel.MODELS for count in (2, 1)],
    sizes=(20, 25, 32, 42, 56, 75, 100, 150, 250, 450, 1000),
    axis=LM_TRIMS,
    divisor=_divisor,
    used=_terms,
    powers=lambda _: 4,
    converges_slowly=lambda _: True,
    unserved=beyond_the_table,
    lag_grid=LagGrid(
        usual=_usual_lags,
        spare=_freedom,
        rules=("aic", "t-stat"),
        divisor=_divisor,
        sizes=(20, 25, 32, 42, 56, 75, 100, 150),
        ahead=2,
    ),
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return a plan of two breaks in model C at two trims, with fixed lags and with each rule."""
    regimes = (nobs // 3, nobs // 2 - 3)  # long ones, which leave few pairs of dates to try
    outputs = list(product(regimes, lag_options.TRIED_LAGS))
    return [Design(plan=kernel.plan(nobs, model="C", breaks=2, outputs=outputs))]


ENTRIES = [LEE_STRAZICICH]
