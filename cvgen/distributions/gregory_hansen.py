"""Gregory and Hansen's smallest residual test of cointegration over break dates."""

from itertools import product

from cvgen.catalogue import lag_options, parameters, systems
from cvgen.catalogue.axes import TRIMS
from cvgen.catalogue.entry import LIMIT_NOBS, Design, Entry, Recipe
from cvgen.catalogue.lag_options import LagGrid, chosen_lags
from cvgen.catalogue.parameters import MODEL, NOBS, TRIM, VARIABLES, Values
from cvgen.errors import ParameterError, unsuited
from cvgen_kernels.statistics import gregory_hansen as kernel

_MOST_SERIES, _USUAL_LAGS = 6, 6


def breaking_count(values: Values) -> int:
    """Return the number of coefficients that break."""
    return kernel.breaking_terms(values["model"], values["variables"])


def _regressors(values: Values) -> int:
    return int(kernel.MODELS[values["model"]][0] + values["variables"] - 1 + breaking_count(values))


def shortest_regime(values: Values, nobs: int) -> int:
    """Return the least length of a regime: the trim's, or the number of its own coefficients."""
    return max(TRIMS.count(values["trim"], nobs), breaking_count(values))


def _usual_lags(values: Values) -> int:
    return int(min(_USUAL_LAGS, (values["nobs"] - 2) // 3))


def _validate(values: Values) -> None:
    if values["statistic"] != "adf" and "max_lags" in values:
        raise ParameterError(f"lags={values['lags']!r} applies only with statistic='adf'")
    least = 2 * breaking_count(values) + _regressors(values) + 3
    parameters.need_nobs(values, least, f"for this model on {values['variables']} series")
    if 2 * shortest_regime(values, nobs := values["nobs"] or LIMIT_NOBS) > nobs:
        raise unsuited("trim", values["trim"], "small enough to leave room for two regimes")
    if not lag_options.in_limit(values):
        lag_options.validate_lags(values, (nobs - 3) // 2, _usual_lags(values))


def _divisor(values: Values) -> int:
    """Tables have the samples whose trimmed ends are long enough for their coefficients."""
    has_room = TRIMS.count(values["trim"], values["nobs"]) >= breaking_count(values)
    is_usual = values.get("max_lags", _USUAL_LAGS) == _USUAL_LAGS
    return (
        (300 if values["nobs"] <= 130 else 400 if values["nobs"] <= 410 else 1000)
        * has_room
        * is_usual
    )


# At these sizes the trim falls midway between two dates, as it does on average.
_SIZES = (20, 23, 30, 37, 50, 63, 83, 130, 210, 410, 1010)
GREGORY_HANSEN = Entry(
    "gregory-hansen",
    "Smallest residual test of cointegration over break dates",
    (
        VARIABLES.but(check=parameters.whole(2, _MOST_SERIES)),
        MODEL.but(default="level", check=parameters.one_of(*kernel.MODELS)),
        parameters.statistic_among(*kernel.STATISTICS),
        TRIM,
        NOBS,
        *lag_options.ONCE_OPTIONS,
    ),
    tail=lambda _: "lower",
    recipe=lambda values, nobs: Recipe(
        kernel.plan,
        (nobs, values["model"], values["variables"], shortest_regime(values, nobs)),
        (values["statistic"], chosen_lags(values)),
        systems.system_process(values, nobs),
    ),
    validate=_validate,
    freedom=lambda values: None if values["statistic"] == "rho" else lag_options.freedom(values),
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
        _usual_lags, lag_options.freedom, ("aic",), divisor=_divisor, sizes=_SIZES[:-1]
    ),
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return plans for what the presets' cells with no lags leave out."""
    return [
        Design(
            kernel.plan(
                nobs,
                "regime-trend",
                3,
                nobs // 4,
                [
                    *product(["adf"], lag_options.TRIED_LAGS),
                    *product(["t", "rho"], lag_options.TRIED_LAGS[:1]),
                ],
            )
        )
    ]


ENTRIES = [GREGORY_HANSEN]
