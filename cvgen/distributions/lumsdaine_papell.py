"""Lumsdaine and Papell's smallest unit-root t over pairs of break dates."""

from itertools import product

from cvgen.catalogue import lag_options
from cvgen.catalogue.axes import TRIMS, TWO_BREAK_TRIMS
from cvgen.catalogue.entry import LIMIT_NOBS, Design, Entry, Recipe
from cvgen.catalogue.lag_options import LagGrid, chosen_lags
from cvgen.catalogue.parameters import MODEL, NOBS, TRIM, Values, need_nobs
from cvgen.catalogue.processes import simulated_process
from cvgen.distributions import zivot_andrews
from cvgen.distributions.dickey_fuller import SHORT, validate_regression
from cvgen.errors import unsuited
from cvgen_kernels.algebra.breaks import MODELS
from cvgen_kernels.statistics import lumsdaine_papell as kernel


def _terms(values: Values) -> int:
    """Return the number of deterministic regressors: 1, t, and the dummies of two breaks."""
    return 2 + 2 * zivot_andrews.dummies(values)


def _freedom(values: Values) -> float:
    return lag_options.freedom(values, _terms(values))


def _usual_lags(values: Values) -> int:
    return lag_options.usual_lags(values, _terms(values))


def _validate(values: Values) -> None:
    need_nobs(values, _terms(values) + 3, "for this regression")
    nobs = values["nobs"] or LIMIT_NOBS
    regime = TRIMS.count(values["trim"], nobs)
    if 3 * regime >= nobs:
        raise unsuited("trim", values["trim"], "small enough to leave room for three regimes")
    if lag_options.in_limit(values):
        return
    latest_first_break = nobs - 2 * regime
    most = zivot_andrews.most_lags_before(latest_first_break, values)
    validate_regression(values, _terms(values), most)


def _recipe(values: Values, nobs: int) -> Recipe:
    return Recipe(
        planner=kernel.plan,
        arguments=(nobs,),
        output=(values["model"], TRIMS.count(values["trim"], nobs), chosen_lags(values)),
        process=simulated_process(values, null_root=1.0, nobs=nobs),
    )


def _divisor(values: Values) -> int:
    """Return a divisor that grows with T, since a replication has O(T^2) pairs of dates."""
    if values["nobs"] <= 150:
        return 30
    if values["nobs"] <= 400:
        return 100
    return 300


def _lag_divisor(values: Values) -> int:
    if values["nobs"] <= 110:
        return 150
    if values["nobs"] <= 170:
        return 300
    return 600


LUMSDAINE_PAPELL = Entry(
    name="lumsdaine-papell",
    summary="Smallest unit-root t over pairs of break dates",
    parameters=(MODEL, TRIM, NOBS, *lag_options.ONCE_OPTIONS),
    tail=lambda _: "lower",
    recipe=_recipe,
    validate=_validate,
    freedom=_freedom,
    surfaces=[{"model": model} for model in MODELS],
    sizes=(20, 24, 30, 38, 50, 70, 100, 150, 240, 400, 800),
    axis=TWO_BREAK_TRIMS,
    divisor=_divisor,
    used=lambda _: 4,
    powers=lambda _: 5,
    converges_slowly=zivot_andrews.level_breaks,
    lag_grid=LagGrid(
        usual=_usual_lags,
        spare=_freedom,
        rules=zivot_andrews.BREAK_RULES,
        divisor=_lag_divisor,
        sizes=(*lag_options.LAG_SIZES[:-1], 260),
        every_size_to=SHORT,
    ),
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return a plan of each model at two trims, with fixed lags and with each rule."""
    regimes = (nobs // 5, nobs // 4)
    outputs = list(product(MODELS, regimes, lag_options.TRIED_LAGS))
    return [Design(plan=kernel.plan(nobs, outputs))]


ENTRIES = [LUMSDAINE_PAPELL]
