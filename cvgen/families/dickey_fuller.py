"""The augmented Dickey-Fuller test, and its regression, which the tests with breaks extend."""

from numpy.typing import ArrayLike

from cvgen.catalogue import lag_options, parameters
from cvgen.catalogue.entry import Entry, Recipe
from cvgen.catalogue.family import Batch, Family, SeriesTest
from cvgen.catalogue.lag_options import LagGrid, chosen_lags
from cvgen.catalogue.parameters import NOBS, TREND, Values, trend_terms
from cvgen.catalogue.processes import simulated_process
from cvgen.errors import not_allowed
from cvgen.inference.batches import resolved, screened_batch
from cvgen.inference.detrending import checked_residuals
from cvgen.inference.help import documented
from cvgen.inference.lag_choice import choose, dropped_notes
from cvgen.inference.result import Finding
from cvgen.inference.routes import PValue, requested
from cvgen.inference.unit_roots import Arma, Examined, Lags, LagSearch, UnitRootResult, UnitRootTest
from cvgen.observations.checked import Missing, Observations
from cvgen.observations.intake import observations
from cvgen.plots.results import PlotData
from cvgen_kernels.algebra.lag_rules import RULES
from cvgen_kernels.statistics import dickey_fuller as kernel
from cvgen_kernels.statistics import each_break, lag_search

SIZES = (20, 24, 30, 40, 50, 70, 100, 160, 300, 500, 1000, 2000, 4000)
SHORT = 37
"""Up to this size, the usual lags leave too few observations to interpolate between sizes."""


def validate_regression(values: Values, terms: int, most: int = parameters.MOST_NOBS) -> None:
    """Check the sample size and the lags, given the deterministic terms and the `most` lags."""
    if values.get("lag_search") == "each-break" and values["lags"] == "maic":
        raise not_allowed("lag_search", "each-break", "'once' with lags='maic'")
    parameters.need_nobs(values, terms + 3, "for this regression")
    lag_options.validate_lags(
        values, min((values["nobs"] - 3 - terms) // 2, most), lag_options.usual_lags(values, terms)
    )


def sturdy_recipe(values: Values, nobs: int, terms: int, dates: lag_search.Dates) -> Recipe | None:
    """Return the recipe, unless a quick kernel will do, which has no lags and sums raw series."""
    process = simulated_process(values, 1.0, nobs)
    if (lags := chosen_lags(values)).each_break:
        return Recipe(each_break.plan, (nobs, terms, dates, lags), None, process)
    if "lags" in values or values.get("innovations") or abs(process.drift) > 10:
        return Recipe(lag_search.plan, (nobs, terms), (dates, lags), process)
    return None


def _terms(values: Values) -> int:
    return trend_terms(values["trend"])


def _validate(values: Values) -> None:
    if not lag_options.in_limit(values):
        validate_regression(values, _terms(values))


def _freedom(values: Values) -> float:
    return lag_options.freedom(values, _terms(values))


DICKEY_FULLER = Entry(
    "dickey-fuller",
    "Unit-root t with no break",
    (TREND, NOBS, *lag_options.LAG_OPTIONS),
    tail=lambda _: "lower",
    recipe=lambda values, nobs: (
        sturdy_recipe(values, nobs, _terms(values), None)
        or Recipe(kernel.plan, (nobs, _terms(values)), None, simulated_process(values, 1.0, nobs))
    ),
    validate=_validate,
    freedom=_freedom,
    families=[{"trend": trend} for trend in parameters.TRENDS],
    sizes=SIZES[:10],
    lag_grid=LagGrid(
        lambda values: lag_options.usual_lags(values, _terms(values)),
        _freedom,
        RULES,
        sizes=lag_options.MANY_LAG_SIZES,
        ahead=2,
        every_size_to=SHORT,
    ),
)
_TEST = UnitRootTest("Dickey-Fuller test", DICKEY_FULLER)


def examined(series: Observations, given: Values) -> Examined:
    """Return what the test finds with these options."""
    values = DICKEY_FULLER.resolve({**given, "nobs": len(series)})
    residuals = checked_residuals(series, terms := _terms(values))
    chosen = choose(residuals, terms, None, chosen_lags(values))
    plot, notes = PlotData(series, residuals), dropped_notes(chosen.dropped)
    finding = Finding(float(chosen.t[0]), int(chosen.lags[0]), plot, notes)
    return Examined(_TEST, values, residuals, terms, finding)


@documented
def dickey_fuller(
    y: ArrayLike,
    trend: str | int = "c",
    lags: Lags = "aic",
    *,
    max_lags: int | None = None,
    lag_search: LagSearch = "once",
    pvalue: PValue = "auto",
    arma: Arma = None,
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> UnitRootResult:
    """Test a unit root against stationarity, by the augmented Dickey-Fuller regression.

    The regression is dy[t] = trend + g y[t-1] + b[1] dy[t-1] + ... + b[k] dy[t-k] + e[t], where dy
    is the first difference. The null is a unit root, g = 0. The statistic is the t ratio of g, and
    large negative values reject.

    Parameters
    ----------
    lag_search
        With "once", a rule compares the orders on the observations that they share, as in
        statsmodels and arch. With "each-break", it fits each order to all its observations.

    Returns
    -------
    UnitRootResult
        The statistic, its p-value and critical values, and the lags that were used.

    References
    ----------
    Dickey and Fuller (1979), Journal of the American Statistical Association 74, 427-431.

    Said and Dickey (1984), Biometrika 71, 599-607.

    Examples
    --------
    >>> from cvgen.series import example
    >>> round(dickey_fuller(example("real_gnp"), trend="ct", lags=1).statistic, 2)
    -2.99
    """
    series, request = observations(y, missing), requested(PValue, pvalue, replications, seed)
    given = {"trend": trend, "lags": lags, "max_lags": max_lags, "lag_search": lag_search}
    return examined(series, given).judged(request, arma)


def _batch(nobs: int, options: Values) -> Batch:
    terms = _terms(values := resolved(DICKEY_FULLER, nobs, options))
    return screened_batch(DICKEY_FULLER, values, terms, (terms, chosen_lags(values)))


FAMILY = Family(
    [DICKEY_FULLER],
    [SeriesTest(dickey_fuller, _batch, finds_order=True)],
    aliases=dict.fromkeys(["adf", "df", "adfuller"], DICKEY_FULLER.name),
)
