"""Unit-root and stationarity tests of a panel."""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from cvgen.catalogue.parameters import TREND, Values, trend_terms, truth
from cvgen.common.arguments import choice
from cvgen.distributions.cips import CIPS
from cvgen.errors import ParameterError
from cvgen.families import dickey_fuller, kpss
from cvgen.families.panel import cips
from cvgen.families.panel.pooling import Pooled
from cvgen.families.panel.prewhitening import prewhitened
from cvgen.families.panel.result import PanelResult
from cvgen.families.panel.units import Dependence, Units, units_of
from cvgen.inference import assumptions
from cvgen.inference.again import Again
from cvgen.inference.detrending import detrended, trend_words
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.judging import Finding, Hypotheses, shared_fields
from cvgen.inference.null import (
    FEW_DRAWS,
    MOST_BOOTSTRAP_DRAWS,
    USUAL_DRAWS,
    Null,
    PValue,
    Reference,
    Request,
    requested,
)
from cvgen.inference.routes import (
    pooled_reference,
    reference_for,
    request_for_units,
    unit_reference,
)
from cvgen.observations.aligned import on_one_calendar
from cvgen.observations.checked import Missing, Observations
from cvgen.observations.panel import By, Panel, panel_of
from cvgen.plots.results import PlotData

_TITLES = {"cips": "CIPS", "fisher": "Fisher", "ips": "Im-Pesaran-Shin", "hadri": "Hadri"}
_PREWHITEN = "prewhiten"
_PREWHITENED = (
    "Each unit is tested after filtering by its own autoregression of order {}. The p-value takes "
    "those filters as known, which tends to make it too large."
)
# A simulated distribution errs alike for all N units. With k draws for each of them, that error is
# 1 / sqrt(k) of the pooled statistic's standard deviation.
_USUAL_DRAWS_A_UNIT = 500
_FEWEST_DRAWS_A_UNIT = 100


class _Tested(NamedTuple):
    """What one of the four tests adds to a result. Only Fisher's has the last three."""

    units: Units
    dependence: Dependence
    statistic: float
    reference: Reference
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    choi: float | None = None
    choi_pvalue: float | None = None
    pvalue_se: float | None = None


def _checked_options(
    test: str, trend: str, lags: int | str | None, max_lags: int | None, truncated: bool
) -> Values:
    """Return the options of the units' own tests, and refuse any that this test does not take."""
    if lags is None:
        lags = _PREWHITEN if test == "hadri" else 1
    if str(lags).lower() == _PREWHITEN:
        if test != "hadri":
            raise ParameterError("only Hadri's test prewhitens: give lags as a number")
        lags = _PREWHITEN
    options = {"trend": TREND.check("trend", trend), "lags": lags}
    if truncated and test != "cips":
        raise ParameterError("truncated applies only with test='cips'")
    if max_lags is not None:
        if test not in ("fisher", "ips"):
            raise ParameterError("max_lags applies only with test='fisher' or 'ips'")
        options["max_lags"] = max_lags
    if test == "cips":
        CIPS.resolve({**options, "units": 2})
    return options


def _by_cips(
    panel: Panel, options: Values, truncated: bool, missing: str, request: Request
) -> _Tested:
    # The units' own p-values are only shown, so the call's route and draws are not for them.
    unit_options = {
        **options,
        "replications": USUAL_DRAWS,
        "seed": request.seed,
        "missing": missing,
    }
    units = units_of(panel, dickey_fuller.TEST, unit_options)
    given = {**options, "truncated": truncated}
    null, statistic, warnings = cips.examined(units.balanced(), units.names, given)
    dependence = units.dependence(trend_terms(options["trend"]), is_integrated=True)
    reference = reference_for(null, request, statistic)
    return _Tested(units, dependence, statistic, reference, warnings=warnings)


def _unit_null(test: str, options: Values, series: Observations) -> Null:
    if test == "hadri":
        return kpss.examined(series, options["trend"], options["lags"])[0]
    return dickey_fuller.examined(series, options).null()


def _pooled(panel: Panel, test: str, options: Values, missing: str, request: Request) -> Pooled:
    """Test each unit, and find the distribution of its statistic at each length."""
    if test == "hadri":
        unit_test = kpss.TEST
        # The exact distribution takes the lags as fixed, and would differ from unit to unit.
        chooses_lags = str(options["lags"]).lower() == "auto"
        unit_request = request_for_units(request, kpss.PValue, must_simulate=chooses_lags)
    else:
        unit_test = dickey_fuller.TEST
        unit_request = request_for_units(request, PValue, must_simulate=False)
    count = len(panel.names)
    draws = min(max(_USUAL_DRAWS_A_UNIT * count, USUAL_DRAWS), MOST_BOOTSTRAP_DRAWS)
    unit_options = {**options, **unit_request.options(draws), "missing": missing}
    units = units_of(panel, unit_test, unit_options)

    null_of = functools.partial(_unit_null, test, options)
    fewest_draws = max(_FEWEST_DRAWS_A_UNIT * count, FEW_DRAWS)
    by_length = {len(series): series for series in units.series}
    references = {
        nobs: unit_reference(null_of(series), unit_request, draws, fewest_draws)
        for nobs, series in by_length.items()
    }
    return Pooled(units, null_of, references, by_pvalue=test == "fisher")


def _judged(pooled: Pooled, test: str, terms: int, request: Request) -> _Tested:
    dependence = pooled.units.dependence(terms, is_integrated=test != "hadri")
    remedy = "pvalue='wild'" if test == "hadri" else "pvalue='wild', or test='cips'"
    null = pooled.null(advice=lambda: assumptions.dependence_notes(dependence.pvalue, remedy))
    return _Tested(pooled.units, dependence, pooled.statistic(), pooled_reference(null, request))


def _short_lag_notes(pooled: Pooled, terms: int) -> list[str]:
    units = pooled.units
    residuals = [
        units.innovations(unit, terms, is_integrated=False) for unit in range(len(units.kept))
    ]
    lags = int(np.median(units.tests.lags[units.kept]))
    return assumptions.short_lag_notes(residuals, lags, pooled.null_mean())


def _by_hadri(panel: Panel, options: Values, missing: str, request: Request) -> _Tested:
    terms = trend_terms(options["trend"])
    if options["lags"] != _PREWHITEN:
        pooled = _pooled(panel, "hadri", options, missing, request)
        tested = _judged(pooled, "hadri", terms, request)
        return tested._replace(warnings=_short_lag_notes(pooled, terms))

    filtered_panel, by_place = prewhitened(panel, terms, missing)
    pooled = _pooled(filtered_panel, "hadri", {**options, "lags": 0}, missing, request)
    kept = [by_place[place] for place in pooled.units.kept.tolist()]
    given = [unit.given for unit in kept]
    orders = sorted({unit.order for unit in kept})
    span = f"{orders[0]} to {orders[-1]}" if len(orders) > 1 else str(orders[0])
    shifts = np.array([unit.excess for unit in kept]) / pooled.scale()
    warnings = assumptions.bounded_filter_notes(pooled.units.names, shifts)
    warnings += assumptions.short_panel_notes([len(series) for series in given])
    return _judged(pooled, "hadri", terms, request)._replace(
        units=pooled.units._replace(series=given, dates=on_one_calendar(given)),
        notes=[_PREWHITENED.format(span)],
        warnings=warnings,
    )


def _by_pooling(
    panel: Panel, test: str, options: Values, missing: str, request: Request
) -> _Tested:
    pooled = _pooled(panel, test, options, missing, request)
    tested = _judged(pooled, test, trend_terms(options["trend"]), request)
    if test != "fisher":
        return tested

    choi = pooled.choi()
    tested = tested._replace(choi=choi, choi_pvalue=math.erfc(-choi / math.sqrt(2)) / 2)
    if tested.reference.is_bootstrap:
        return tested
    # The chi-squared distribution is exact, so the error is that of the statistic itself.
    density = tested.reference.distribution.pdf(tested.statistic)
    return tested._replace(pvalue_se=pooled.fisher_error() * density)


def _hypotheses(test: str, terms: int) -> Hypotheses:
    title = f"{_TITLES[test]} panel test"
    stationary = f"is stationary around {trend_words(terms)}"
    if test == "hadri":
        return Hypotheses(title, f"every unit {stationary}", "at least one has a unit root")
    return Hypotheses(title, "every unit has a unit root", f"at least one {stationary}")


@documented
def panel(
    data: Any,
    test: str = "cips",
    trend: str = "c",
    lags: int | str | None = None,
    *,
    by: By = (),
    max_lags: int | None = None,
    truncated: bool = False,
    pvalue: PValue = "auto",
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> PanelResult:
    """Test whether every unit of a panel has a unit root, with a p-value for this N and T.

    Each unit has its own Dickey-Fuller regression. The null is a unit root in all of them, and a
    rejection means that some units are stationary, not that all are. Hadri's test has the opposite
    null, that all are stationary, and pools KPSS statistics. A unit that cannot be tested is left
    out, and the result names it.

    Parameters
    ----------
    data
        A frame, a dict, a list of series or a matrix, with a column for each unit; or a long table
        with `by`. Units may start and end at different dates, except for "cips".
    test
        "cips" adds the mean of the units to each regression, and so allows for a shock that they
        share. The others assume independent units: "fisher" pools their p-values, "ips" their t
        ratios, and "hadri" their KPSS statistics.
    trend
        The deterministic terms of each unit: "n" for none, "c" for a constant, or "ct" for a trend.
    lags
        The number of lagged differences, or for "hadri" of Bartlett lags. "short" and "long" are 4
        and 12 times (T / 100)^(1/4), rounded down. A rule may choose each unit's own: "aic", "bic",
        "maic" or "t-stat" for "fisher" and "ips", and "auto" for "hadri". The default is 1, but for
        "hadri" it is "prewhiten", which filters each unit by its own autoregression.
    by
        For a long table, the column or columns that say which unit each row belongs to.
    truncated
        For "cips", whether to clip each unit's t ratio, which helps in very short panels.
    pvalue
        "auto" takes the "table", and does as "simulate" for what that does not cover, such as fewer
        than 20 dates. "wild" gives each date one random sign for all the units. It keeps their
        dependence, and allows for volatility that changes.
    replications
        The number of draws. By default "wild" makes 1,999, and "cips" at most 19,999. The other
        tests simulate a unit's distribution with 99,999 or more.

    Returns
    -------
    PanelResult
        The statistic, its p-value and critical values, each unit's own test, and Pesaran's CD test
        of whether the units are independent.

    References
    ----------
    Pesaran (2007), Journal of Applied Econometrics 22, 265-312.

    Maddala and Wu (1999), Oxford Bulletin of Economics and Statistics 61, 631-652.

    Im, Pesaran and Shin (2003), Journal of Econometrics 115, 53-74.

    Hadri (2000), Econometrics Journal 3, 148-161.

    Examples
    --------
    >>> import numpy as np
    >>> walks = np.random.default_rng(0).standard_normal((40, 12)).cumsum(axis=0)
    >>> result = panel(walks)
    >>> result.verdict, len(result.units)
    ('does not reject that every unit has a unit root at 5%', 12)
    """
    request = requested(PValue, pvalue, replications, seed)
    test = choice("test", test, tuple(_TITLES))
    truncated = truth("truncated", truncated)
    options = _checked_options(test, trend, lags, max_lags, truncated)
    specification = {"test": test, **options}
    if test == "cips":
        specification["truncated"] = truncated
        tested = _by_cips(panel_of(data, by), options, truncated, missing, request)
    elif test == "hadri":
        tested = _by_hadri(panel_of(data, by), options, missing, request)
    else:
        tested = _by_pooling(panel_of(data, by), test, options, missing, request)

    units = tested.units
    terms = trend_terms(options["trend"])
    mean = units.mean()
    mean_residuals = detrended(mean.standardised(terms)[0], terms)
    plot_data = PlotData(mean, mean_residuals, fitted="trend of the mean")
    finding = Finding(
        statistic=tested.statistic,
        lags=units.common_lags,
        plot_data=plot_data,
        notes=[*units.notes(), *tested.notes],
        warnings=tested.warnings,
    )
    fields = shared_fields(_hypotheses(test, terms), specification, finding, tested.reference)
    fields["first_label"] = units.first_label()
    fields["last_label"] = units.last_label()
    if tested.pvalue_se is not None:
        fields["pvalue_se"] = tested.pvalue_se
    return PanelResult(
        **fields,
        units=units.tests,
        unit_count=len(units.kept),
        left_out={str(name): error for name, error in units.tests.errors.items()},
        mean_statistic=float(units.statistics.mean()),
        choi=tested.choi,
        choi_pvalue=tested.choi_pvalue,
        cd=tested.dependence.statistic,
        cd_pvalue=tested.dependence.pvalue,
        again=Again(panel, (Panel.of_read(units.names, units.series),), seed),
    )


FAMILY = Family([SeriesTest(panel, separate=True)])
