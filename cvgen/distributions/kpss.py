"""The KPSS statistic, under stationarity and under a unit root."""

from functools import partial

from cvgen import exact
from cvgen.catalogue import parameters
from cvgen.catalogue.entry import Design, Entry, Recipe
from cvgen.catalogue.lag_options import LAGS_HELP
from cvgen.catalogue.parameters import NOBS, TREND, Parameter, Values, trend_terms
from cvgen.catalogue.processes import simulated_process
from cvgen.errors import unsuited
from cvgen.laws.law import Law
from cvgen.laws.scales import POSITIVE
from cvgen_kernels.statistics import kpss as kernel

SIZES = (20, 24, 30, 40, 50, 70, 100, 160, 300)
_SURFACES = [{"trend": trend} for trend in parameters.TRENDS]
# Detrended walks reach their limits like 1/T^2, but a raw one like 1/T, so it is made longer.
_RAW_WALK_FACTOR = 5


def validate_trend(values: Values) -> None:
    """Refuse a sample that leaves its trend fewer than two degrees of freedom."""
    coefficients = trend_terms(values["trend"])
    if values["trend"] == "broken":
        coefficients += 1  # the change of slope
    parameters.need_nobs(values, coefficients + 2, f"with trend={values['trend']!r}")


def _validate(values: Values) -> None:
    validate_trend(values)
    nobs = values["nobs"]
    if nobs is None:
        values["lags"] = 0  # a fixed number of lags leaves the limit as it is
        return
    most = max(nobs - 3, 0)  # beyond, the statistic is the same for every series
    if values["lags"] > most:
        raise unsuited("lags", values["lags"], f"at most {most} with nobs={nobs}")


def simulated_size(values: Values, nobs: int, integrated: bool) -> tuple[int, bool]:
    """Return the size to simulate, and whether white noise stands in for the limit."""
    if values["nobs"] is not None:
        return nobs, False
    if not integrated:
        return nobs, True
    if values["trend"] == "n":
        return _RAW_WALK_FACTOR * nobs, False
    return nobs, False


def _recipe(values: Values, nobs: int, integrated: bool) -> Recipe:
    nobs, continuous = simulated_size(values, nobs, integrated)
    terms = trend_terms(values["trend"])
    return Recipe(
        planner=kernel.plan,
        arguments=(nobs, terms, values.get("lags", 0), integrated, continuous),
        output=None,
        process=simulated_process(values, null_root=1.0 if integrated else 0.0, nobs=nobs),
    )


def _exact(values: Values) -> Law | None:
    return exact.kpss(trend_terms(values["trend"]), values["nobs"], values["lags"])


def _exact_under_unit_root(values: Values) -> Law:
    return exact.kpss_unit_root(trend_terms(values["trend"]), values["nobs"])


KPSS = Entry(
    name="kpss",
    summary="KPSS statistic under stationarity",
    parameters=(
        TREND,
        NOBS,
        Parameter("lags", 0, parameters.whole(0, parameters.MOST_NOBS), LAGS_HELP),
    ),
    tail=lambda _: "upper",
    recipe=partial(_recipe, integrated=False),
    validate=_validate,
    scale=lambda _: POSITIVE,
    surfaces=_SURFACES,
    sizes=SIZES,
    exact=_exact,
    in_papers=True,
)

KPSS_UNIT_ROOT = Entry(
    name="kpss-unit-root",
    summary="KPSS statistic times (lags + 1) / T under a unit root",
    parameters=(TREND, NOBS),
    tail=lambda _: "lower",
    recipe=partial(_recipe, integrated=True),
    validate=validate_trend,
    scale=lambda _: POSITIVE,
    surfaces=_SURFACES,
    sizes=SIZES,
    exact=_exact_under_unit_root,
    in_papers=True,
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return plans of two statistics with this limit: with automatic lags, and Leybourne-McCabe."""
    from cvgen_kernels.statistics import kpss_automatic, leybourne_mccabe  # no lookup needs them

    automatic = kpss_automatic.plan(nobs, terms=2)
    parametric = leybourne_mccabe.plan(nobs, terms=2, order=1, ma_order=1, variance_1999=False)
    return [Design(plan=automatic, root=0.0), Design(plan=parametric, root=0.0)]


ENTRIES = [KPSS, KPSS_UNIT_ROOT]
