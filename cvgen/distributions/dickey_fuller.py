"""The Dickey-Fuller t and F statistics, whose regression the tests with breaks extend."""

from cvgen.catalogue import lag_options, parameters
from cvgen.catalogue.entry import Entry, Recipe
from cvgen.catalogue.lag_options import LagGrid, chosen_lags
from cvgen.catalogue.parameters import NOBS, TREND, Values, trend_terms
from cvgen.catalogue.processes import simulated_process
from cvgen.errors import ParameterError, not_allowed
from cvgen.laws.scales import POSITIVE, REAL_LINE
from cvgen_kernels.algebra.lag_rules import RULES
from cvgen_kernels.statistics import dickey_fuller as kernel
from cvgen_kernels.statistics import each_break, lag_search, seasonal_roots

SIZES = (20, 24, 30, 40, 50, 70, 100, 160, 300, 500, 1000, 2000, 4000)
SHORT = 37
"""Up to this size, the usual lags leave too few observations to interpolate between sizes."""
_PHI_TRENDS = {"phi1": "c", "phi2": "ct", "phi3": "ct"}


def validate_regression(values: Values, terms: int, most: int = parameters.MOST_NOBS) -> None:
    """Check the sample size and the lags, given the deterministic terms and the `most` lags."""
    if values.get("lag_search") == "each-break" and values["lags"] == "maic":
        raise not_allowed("lag_search", "each-break", "'once' with lags='maic'")
    parameters.need_nobs(values, terms + 3, "for this regression")
    possible = min((values["nobs"] - 3 - terms) // 2, most)
    lag_options.validate_lags(values, possible, lag_options.usual_lags(values, terms))


def sturdy_recipe(values: Values, nobs: int, terms: int, dates: lag_search.Dates) -> Recipe | None:
    """Return the recipe, unless a quick kernel will do, which has no lags and sums raw series."""
    process = simulated_process(values, 1.0, nobs)
    if (lags := chosen_lags(values)).each_break:
        return Recipe(each_break.plan, (nobs, terms, dates, lags), None, process)
    if "lags" in values or values.get("innovations") or abs(process.drift) > 10:
        return Recipe(lag_search.plan, (nobs, terms), (dates, lags), process)
    return None


def regression_terms(values: Values) -> int:
    """Return the number of deterministic terms."""
    return trend_terms(values["trend"])


def is_phi(values: Values) -> bool:
    """Tell whether the statistic is one of the F statistics."""
    return "statistic" in values


def _validate(values: Values) -> None:
    if is_phi(values) and values["trend"] != (needed := _PHI_TRENDS[values["statistic"]]):
        raise not_allowed("trend", values["trend"], f"{needed!r} for {values['statistic']}")
    for name, value in (("lags", "maic"), ("lag_search", "each-break")) if is_phi(values) else ():
        if values.get(name) == value:
            raise ParameterError(f"{name}={value!r} applies only with statistic='t'")
    if not lag_options.in_limit(values):
        validate_regression(values, regression_terms(values))


def _freedom(values: Values) -> float:
    return lag_options.freedom(values, regression_terms(values))


def _recipe(values: Values, nobs: int) -> Recipe:
    process, terms = simulated_process(values, 1.0, nobs), regression_terms(values)
    if is_phi(values):
        output = values["statistic"], chosen_lags(values)
        return Recipe(seasonal_roots.plan, (nobs, 1, terms, False), output, process)
    sturdy = sturdy_recipe(values, nobs, terms, None)
    return sturdy or Recipe(kernel.plan, (nobs, terms), None, process)


DICKEY_FULLER = Entry(
    "dickey-fuller",
    "Unit-root t with no break, or F of the root and the trend",
    (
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
    sizes=SIZES[:10],
    divisor=lambda values: 15 if is_phi(values) else 1,
    lag_grid=LagGrid(
        lambda values: lag_options.usual_lags(values, regression_terms(values)),
        _freedom,
        RULES,
        divisor=lambda values: (
            150 * (values["lags"] not in ("bic", "t-stat")) if is_phi(values) else 30
        ),
        sizes=lag_options.MANY_LAG_SIZES,
        ahead=2,
        every_size_to=SHORT,
    ),
)


ENTRIES = [DICKEY_FULLER]
