"""Gregory and Hansen's smallest residual test of cointegration over break dates.

In the models "level" and "trend" only the constant of the cointegrating regression breaks. In
"regime" and "regime-trend" every coefficient does.
"""

from cvgen.catalogue import lag_options, parameters, systems
from cvgen.catalogue.axes import TRIMS
from cvgen.catalogue.entry import LEFT_OUT, LIMIT_NOBS, Design, Entry, Recipe
from cvgen.catalogue.lag_options import LagGrid, chosen_lags
from cvgen.catalogue.parameters import MODEL, NOBS, TRIM, VARIABLES, Values
from cvgen.errors import ParameterError, unsuited
from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.statistics import gregory_hansen as kernel

_MOST_SERIES = 6
_USUAL_LAGS = 6
# At these sizes the trim falls midway between two dates, as it does on average.
_SIZES = (20, 23, 30, 37, 50, 63, 83, 130, 210, 410, 1010)


def breaking_count(values: Values) -> int:
    """Return the number of coefficients that break."""
    return kernel.breaking_terms(values["model"], values["variables"])


def _regressor_count(values: Values) -> int:
    terms, _ = kernel.MODELS[values["model"]]
    return int(terms + values["variables"] - 1 + breaking_count(values))


def shortest_regime(values: Values, nobs: int) -> int:
    """Return the least length of a regime: the trim's, or the number of its own coefficients."""
    return max(TRIMS.count(values["trim"], nobs), breaking_count(values))


def _usual_lags(values: Values) -> int:
    """Return 6, or as many lags as leave a third of the degrees of freedom."""
    return int(min(_USUAL_LAGS, (values["nobs"] - 2) // 3))


def _validate(values: Values) -> None:
    if values["statistic"] != "adf" and "max_lags" in values:
        raise ParameterError(f"lags={values['lags']!r} applies only with statistic='adf'")
    least = 2 * breaking_count(values) + _regressor_count(values) + 3
    parameters.need_nobs(values, least, f"for this model on {values['variables']} series")
    nobs = values["nobs"] or LIMIT_NOBS
    if 2 * shortest_regime(values, nobs) > nobs:
        raise unsuited("trim", values["trim"], "small enough to leave room for two regimes")
    if not lag_options.in_limit(values):
        lag_options.validate_lags(values, possible=(nobs - 3) // 2, usual=_usual_lags(values))


def _recipe(values: Values, nobs: int) -> Recipe:
    return Recipe(
        planner=kernel.plan,
        arguments=(nobs, values["model"], values["variables"], shortest_regime(values, nobs)),
        output=(values["statistic"], chosen_lags(values)),
        process=systems.system_process(values, nobs),
    )


def _freedom(values: Values) -> float | None:
    if values["statistic"] == "rho":  # a coefficient, and no t ratio
        return None
    return lag_options.freedom(values)


def _divisor(values: Values) -> int:
    nobs = values["nobs"]
    if TRIMS.count(values["trim"], nobs) < breaking_count(values):
        return LEFT_OUT  # the trimmed ends are too short for their own coefficients
    if "max_lags" in values and values["max_lags"] != _USUAL_LAGS:
        return LEFT_OUT  # tables have the rule at its usual maximum only
    if nobs <= 130:
        return 300
    if nobs <= 410:
        return 400
    return 1000


GREGORY_HANSEN = Entry(
    name="gregory-hansen",
    summary="Smallest residual test of cointegration over break dates",
    parameters=(
        VARIABLES.but(check=parameters.whole(2, _MOST_SERIES)),
        MODEL.but(default="level", check=parameters.one_of(*kernel.MODELS)),
        parameters.statistic_among(*kernel.STATISTICS),
        TRIM,
        NOBS,
        *lag_options.ONCE_OPTIONS,
    ),
    tail=lambda _: "lower",
    recipe=_recipe,
    validate=_validate,
    freedom=_freedom,
    surfaces=[
        {"variables": count, "model": model, "statistic": name}
        for count in range(2, _MOST_SERIES + 1)
        for model in kernel.MODELS
        for name in kernel.STATISTICS
    ],
    sizes=_SIZES,
    divisor=_divisor,
    powers=lambda _: 4,
    converges_slowly=lambda _: True,
    lag_grid=LagGrid(
        usual=_usual_lags,
        spare=lag_options.freedom,
        rules=("aic",),
        divisor=_divisor,
        sizes=_SIZES[:-1],
    ),
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return a plan of the largest model: ADF with each lag option, and Z with Bartlett lags."""
    outputs = [("adf", lags) for lags in lag_options.TRIED_LAGS]
    outputs += [("t", Lags(most=2)), ("rho", Lags(most=2))]
    plan = kernel.plan(nobs, model="regime-trend", number=3, regime=nobs // 4, outputs=outputs)
    return [Design(plan=plan)]


ENTRIES = [GREGORY_HANSEN]
