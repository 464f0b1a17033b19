"""The KPSS statistic, under stationarity and under a unit root."""

from cvgen import exact
from cvgen.catalogue import parameters
from cvgen.catalogue.entry import Design, Entry, Recipe
from cvgen.catalogue.lag_options import LAGS_HELP
from cvgen.catalogue.parameters import NOBS, TREND, Parameter, Values, trend_terms
from cvgen.catalogue.processes import simulated_process
from cvgen.errors import unsuited
from cvgen.laws.scales import POSITIVE
from cvgen_kernels.statistics import kpss as kernel
from cvgen_kernels.statistics import kpss_automatic


def validate_trend(values: Values) -> None:
    """Refuse a sample that is too short for its trend."""
    least = 5 if values["trend"] == "broken" else trend_terms(values["trend"]) + 2
    parameters.need_nobs(values, least, f"with trend={values['trend']!r}")


def _validate_kpss(values: Values) -> None:
    validate_trend(values)
    nobs, lags = values["nobs"], values["lags"]
    if nobs is None:
        values["lags"] = 0  # a fixed number of lags leaves the limit as it is
    elif lags > max(nobs - 3, 0):  # beyond, the statistic is the same for every series
        raise unsuited("lags", lags, f"at most {max(nobs - 3, 0)} with nobs={nobs}")


def simulated_size(values: Values, nobs: int, integrated: bool) -> tuple[int, bool]:
    """Return the size to simulate, and whether white noise stands in for the limit.

    Detrended walks reach their limits like 1/T^2, but a raw one like 1/T, so it is made longer.
    """
    limit = values["nobs"] is None
    longer = limit and integrated and values["trend"] == "n"
    return nobs * (5 if longer else 1), limit and not integrated


def _kpss_recipe(values: Values, nobs: int, integrated: bool) -> Recipe:
    nobs, continuous = simulated_size(values, nobs, integrated)
    arguments = nobs, trend_terms(values["trend"]), values.get("lags", 0), integrated, continuous
    return Recipe(kernel.plan, arguments, None, simulated_process(values, float(integrated), nobs))


KPSS = Entry(
    "kpss",
    "KPSS statistic under stationarity",
    (TREND, NOBS, Parameter("lags", 0, parameters.whole(0, parameters.MOST_NOBS), LAGS_HELP)),
    tail=lambda _: "upper",
    recipe=lambda values, nobs: _kpss_recipe(values, nobs, False),
    validate=_validate_kpss,
    scale=lambda _: POSITIVE,
    surfaces=[{"trend": trend} for trend in parameters.TRENDS],
    sizes=(20, 24, 30, 40, 50, 70, 100, 160, 300),
    exact=lambda values: exact.kpss(trend_terms(values["trend"]), values["nobs"], values["lags"]),
    in_papers=True,
)

KPSS_UNIT_ROOT = Entry(
    "kpss-unit-root",
    "KPSS statistic times (lags + 1) / T under a unit root",
    (TREND, NOBS),
    tail=lambda _: "lower",
    recipe=lambda values, nobs: _kpss_recipe(values, nobs, True),
    validate=validate_trend,
    scale=lambda _: POSITIVE,
    surfaces=KPSS.surfaces,
    sizes=KPSS.sizes,
    exact=lambda values: exact.kpss_unit_root(trend_terms(values["trend"]), values["nobs"]),
    in_papers=True,
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return plans for what the presets' cells with no lags leave out."""
    # Leybourne and McCabe's statistic has this limit. No lookup should load its likelihood.
    from cvgen_kernels.statistics import leybourne_mccabe

    return [
        Design(kpss_automatic.plan(nobs, 2), 0.0),
        Design(leybourne_mccabe.plan(nobs, 2, 1, 1, False), 0.0),
    ]


ENTRIES = [KPSS, KPSS_UNIT_ROOT]
