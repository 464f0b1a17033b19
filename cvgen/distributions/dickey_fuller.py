"""The Dickey-Fuller t and F statistics, whose regression the tests with breaks extend.

The regression is dy[t] = trend + a y[t-1] + lags of dy + e[t], and t tests a = 0. Dickey and
Fuller's (1981) F statistics also test the constant (phi1), the constant and the slope (phi2), or
the slope alone (phi3).
"""

import numpy as np

from cvgen.catalogue import lag_options, parameters
from cvgen.catalogue.entry import LEFT_OUT, Design, Entry, Recipe
from cvgen.catalogue.lag_options import LagGrid, chosen_lags
from cvgen.catalogue.parameters import NOBS, TREND, Values, trend_terms
from cvgen.catalogue.processes import simulated_process
from cvgen.errors import ParameterError, not_allowed
from cvgen.laws.scales import POSITIVE, REAL_LINE
from cvgen_kernels.algebra.lag_rules import RULES, Lags
from cvgen_kernels.statistics import dickey_fuller as kernel
from cvgen_kernels.statistics import each_break, lag_search, seasonal_roots

SHORT = 37
"""Up to this size, the usual lags leave too few observations to interpolate between sizes."""
_PHI_TRENDS = {"phi1": "c", "phi2": "ct", "phi3": "ct"}
_LARGEST_SUMMED_DRIFT = 10  # beyond it, the raw sums of the quick kernels would cancel


def validate_regression(values: Values, terms: int, most: int = parameters.MOST_NOBS) -> None:
    """Check the sample size and the lags, given the deterministic terms and the `most` lags."""
    if values.get("lag_search") == "each-break" and values["lags"] == "maic":
        raise not_allowed("lag_search", "each-break", "'once' with lags='maic'")
    least = terms + 3  # the first observation, the level, and one degree of freedom
    parameters.need_nobs(values, least, "for this regression")
    possible = min((values["nobs"] - least) // 2, most)  # a lag costs a row and a coefficient
    lag_options.validate_lags(values, possible, usual=lag_options.usual_lags(values, terms))


def sturdy_recipe(values: Values, nobs: int, terms: int, dates: lag_search.Dates) -> Recipe | None:
    """Return the recipe of a general kernel, or None if a quick one will do.

    The quick kernels have no lags. They also sum the raw series, which loses digits under heavy
    tails or a steep drift.
    """
    process = simulated_process(values, null_root=1.0, nobs=nobs)
    lags = chosen_lags(values)
    if lags.each_break:
        return Recipe(
            planner=each_break.plan,
            arguments=(nobs, terms, dates, lags),
            output=None,
            process=process,
        )
    if "lags" in values or "innovations" in values or abs(process.drift) > _LARGEST_SUMMED_DRIFT:
        return Recipe(
            planner=lag_search.plan, arguments=(nobs, terms), output=(dates, lags), process=process
        )
    return None


def regression_terms(values: Values) -> int:
    """Return the number of deterministic terms."""
    return trend_terms(values["trend"])


def is_phi(values: Values) -> bool:
    """Tell whether the statistic is one of the F statistics. Checked values leave out "t"."""
    return "statistic" in values


def _validate_phi(values: Values) -> None:
    needed = _PHI_TRENDS[values["statistic"]]
    if values["trend"] != needed:
        raise not_allowed("trend", values["trend"], f"{needed!r} for {values['statistic']}")
    for name, value in (("lags", "maic"), ("lag_search", "each-break")):
        if values.get(name) == value:
            raise ParameterError(f"{name}={value!r} applies only with statistic='t'")


def _validate(values: Values) -> None:
    if is_phi(values):
        _validate_phi(values)
    if not lag_options.in_limit(values):
        validate_regression(values, regression_terms(values))


def _freedom(values: Values) -> float:
    return lag_options.freedom(values, regression_terms(values))


def _usual_lags(values: Values) -> int:
    return lag_options.usual_lags(values, regression_terms(values))


def _recipe(values: Values, nobs: int) -> Recipe:
    process = simulated_process(values, null_root=1.0, nobs=nobs)
    terms = regression_terms(values)
    if is_phi(values):  # the HEGY regression with one season is this one, and its kernel has F
        period = 1
        has_dummies = False
        return Recipe(
            planner=seasonal_roots.plan,
            arguments=(nobs, period, terms, has_dummies),
            output=(values["statistic"], chosen_lags(values)),
            process=process,
        )
    sturdy = sturdy_recipe(values, nobs, terms, dates=None)
    if sturdy is not None:
        return sturdy
    return Recipe(planner=kernel.plan, arguments=(nobs, terms), output=None, process=process)


def _lag_divisor(values: Values) -> int:
    if not is_phi(values):
        return 30
    if values["lags"] in ("bic", "t-stat"):  # tables have F with fixed lags and the AIC only
        return LEFT_OUT
    return 150


DICKEY_FULLER = Entry(
    name="dickey-fuller",
    summary="Unit-root t with no break, or F of the root and the trend",
    parameters=(
        TREND,
        parameters.statistic_among("t", *_PHI_TRENDS).but(optional=True),
        NOBS,
        *lag_options.LAG_OPTIONS,
    ),
    tail=lambda values: "upper" if is_phi(values) else "lower",
    recipe=_recipe,
    validate=_validate,
    scale=lambda values: POSITIVE if is_phi(values) else REAL_LINE,
    freedom=lambda values: None if is_phi(values) else _freedom(values),
    surfaces=[{"trend": trend} for trend in parameters.TRENDS],
    rarer_surfaces=[{"trend": trend, "statistic": name} for name, trend in _PHI_TRENDS.items()],
    sizes=(20, 24, 30, 40, 50, 70, 100, 160, 300, 500),
    divisor=lambda values: 15 if is_phi(values) else 1,
    lag_grid=LagGrid(
        usual=_usual_lags,
        spare=_freedom,
        rules=RULES,
        divisor=_lag_divisor,
        sizes=lag_options.MANY_LAG_SIZES,
        ahead=2,
        every_size_to=SHORT,
    ),
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return a plan of the weighted regression, which only a wild bootstrap runs."""
    from cvgen_kernels.statistics import weighted_regression  # which no lookup needs

    weights = np.linspace(0.5, 1.5, nobs - 1)
    return [Design(plan=weighted_regression.plan(weights, 2, Lags(3, "aic")), wild=True)]


ENTRIES = [DICKEY_FULLER]
