"""Unit-root and stationarity tests of a panel."""

from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any

import numpy as np

from cvgen.catalogue.parameters import TREND, Values, trend_terms, truth
from cvgen.common.arguments import choice
from cvgen.distributions.cips import CIPS
from cvgen.errors import ParameterError
from cvgen.families import dickey_fuller, kpss
from cvgen.families.panel import cips
from cvgen.families.panel.pooling import pooled
from cvgen.families.panel.units import Units, units_of
from cvgen.inference.detrending import detrended, trend_words
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.many import Many
from cvgen.inference.result import Finding, Hypotheses, Result, pvalue_text
from cvgen.inference.routes import (
    MOST_BOOTSTRAP_DRAWS,
    USUAL_DRAWS,
    Again,
    Null,
    PValue,
    Reference,
    Request,
    reference_for,
    requested,
)
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.observations.checked import Missing, Observations
from cvgen.observations.panel import By, Panel, panel_of
from cvgen.plots.results import PlotData

_TITLES = {"cips": "CIPS", "fisher": "Fisher", "ips": "Im-Pesaran-Shin", "hadri": "Hadri"}
# Each unit's distribution errs alike, so its error must shrink with their number.
_DRAWS_A_UNIT = 500
_DEPENDENT = (
    "The CD test rejects independence: the units move together. This p-value assumes that they do "
    "not, and can be far too small. Use pvalue='wild'{}."
)


@dataclass(frozen=True, kw_only=True)
class PanelResult(Result):
    """A `Result` of a panel. `nobs` is the length of its longest unit.

    Attributes
    ----------
    units
        A `Many` with each unit's own Dickey-Fuller test, or KPSS test for "hadri".
    unit_count, left_out
        The number of units in the test, and by name why any other could not be tested.
    mean_statistic
        The mean of the units' own statistics.
    choi, choi_pvalue
        For "fisher", Choi's Z and its p-value for independent units.
    cd, cd_pvalue
        Pesaran's test that the units' own residuals are uncorrelated, and its two-sided p-value.
    """

    units: Many = field(repr=False, compare=False)
    unit_count: int
    left_out: dict[str, str]
    mean_statistic: float
    choi: float | None = None
    choi_pvalue: float | None = None
    cd: float | None
    cd_pvalue: float | None

    @property
    def verdict(self) -> str:
        """The outcome in words."""
        claims = ["has a unit root", "are stationary"]
        if self.specification["test"] == "hadri":
            claims = ["is stationary", "have a unit root"]
        tested = f"that every unit {claims[0]} at {100 * self.alpha:g}%"
        if self.pvalue > self.alpha:
            return f"does not reject {tested}"
        return f"rejects {tested}: some units {claims[1]}, not necessarily all"

    def _details(self) -> list[tuple[str, str]]:
        left_out = f", and {len(self.left_out):,} left out" * bool(self.left_out)
        lines = [
            ("units", f"{self.unit_count:,}{left_out}"),
            ("mean statistic", f"{self.mean_statistic:.7g}, of the units' own tests"),
        ]
        for name, value, pvalue in [
            ("Choi's Z", self.choi, self.choi_pvalue),
            ("CD", self.cd, self.cd_pvalue),
        ]:
            if value is not None and pvalue is not None:
                lines.append((name, f"{value:.4g} (p {pvalue_text(pvalue, False)})"))
        return lines


def _pooled(
    units: Units, test: str, own: Values, request: Request
) -> tuple[float, Reference, Values]:
    """Return the statistic of a test that pools the units' own, what judges it, and more fields."""

    def null_of(series: Observations) -> Null:
        if test == "hadri":
            return kpss.examined(series, own["trend"], own["lags"])[0]
        given = {key: own[key] for key in ("trend", "lags", "max_lags")}
        return dickey_fuller.examined(series, given).null()

    found = pooled(
        units, null_of, Request(own["pvalue"], own["replications"], own["seed"]), test == "fisher"
    )
    reference = (
        found.by_wild_bootstrap(request) if request.route == "wild" else found.if_independent()
    )
    statistic, more = found.statistic(), dict[str, Any]()
    if test == "fisher":
        more = {"choi": (choi := found.choi()), "choi_pvalue": NormalDist().cdf(choi)}
        if request.route != "wild":
            more["pvalue_se"] = found.fisher_error() * reference.distribution.pdf(statistic)
    return statistic, reference, more


def _own_options(test: str, given: Values, request: Request, count: int) -> Values:
    """Return the options of the units' own tests."""
    draws = int(
        np.clip(_DRAWS_A_UNIT * count * (test != "cips"), USUAL_DRAWS, MOST_BOOTSTRAP_DRAWS)
    )
    is_own = test != "cips" and request.route != "wild"
    draws, route = (
        (request.drawing(draws).replications, request.route) if is_own else (draws, "auto")
    )
    if test == "hadri":  # the exact distribution takes the lags as fixed
        is_chosen = str(given["lags"]).lower() == "auto"
        route = "simulate" if is_chosen else "auto" if route == "table" else route
    return given | {"pvalue": route, "replications": draws, "seed": request.seed}


@documented
def panel(
    data: Any,
    test: str = "cips",
    trend: str = "c",
    lags: int | str = 1,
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
        "maic" or "t-stat" for "fisher" and "ips", and "auto" for "hadri".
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
    >>> walks = np.random.default_rng(0).standard_normal((40, 12)).cumsum(axis=0)
    >>> result = panel(walks)
    >>> result.verdict, len(result.units)
    ('does not reject that every unit has a unit root at 5%', 12)
    """
    request, test = requested(PValue, pvalue, replications, seed), choice("test", test, (*_TITLES,))
    given: Values = {"trend": TREND.check("trend", trend), "lags": lags}
    if (truncated := truth("truncated", truncated)) and test != "cips":
        raise ParameterError("truncated applies only with test='cips'")
    if test in ("fisher", "ips"):
        given["max_lags"] = max_lags
    elif max_lags is not None:
        raise ParameterError("max_lags applies only with test='fisher' or 'ips'")
    elif test == "cips":
        CIPS.resolve({**given, "units": 2})
    held, terms, is_hadri = panel_of(data, by), trend_terms(given["trend"]), test == "hadri"
    own = _own_options(test, given | {"missing": missing}, request, len(held.names))
    with extrapolating_quietly():
        units = units_of(held, "kpss" if is_hadri else "dickey-fuller", own)
    if test == "cips":
        null, statistic = cips.examined(
            units.balanced(), units.names, given := given | {"truncated": truncated}
        )
        reference, more = (
            reference_for(null, request, statistic)._replace(advice=list),
            dict[str, Any](),
        )
    else:
        statistic, reference, more = _pooled(units, test, own, request)
    (cd, cd_pvalue), notes = units.dependence(terms, not is_hadri), units.notes()
    if test != "cips" and request.route != "wild" and cd_pvalue is not None and cd_pvalue <= 0.05:
        notes.append(_DEPENDENT.format("" if is_hadri else ", or test='cips'"))
    claims = "has a unit root", f"is stationary around {trend_words(terms)}"
    mean, used = units.mean(), set(units.tests.lags[units.kept].tolist())
    plot = PlotData(mean, detrended(mean.standardised(terms)[0], terms), fitted="trend of the mean")
    again = Again("panel", (Panel.of_read(units.names, units.series),), request.seed)
    return PanelResult._of(
        Hypotheses(
            f"{_TITLES[test]} panel test",
            f"every unit {claims[is_hadri]}",
            f"at least one {claims[not is_hadri]}",
        ),
        {"test": test, **{key: one for key, one in given.items() if one is not None}},
        Finding(statistic, int(*used) if len(used) == 1 else None, plot, notes),
        reference._replace(again=again),
        units=units.tests,
        unit_count=len(units.kept),
        left_out={str(name): error for name, error in units.tests.errors.items()},
        mean_statistic=float(units.tests.statistic[units.kept].mean()),
        cd=cd,
        cd_pvalue=cd_pvalue,
        **units.span() | more,
    )


FAMILY = Family([SeriesTest(panel, separate=True)])
