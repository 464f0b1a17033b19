"""The Dickey-Fuller test and those with one break or two, whose null is a unit root."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from cvgen.basics.text import label_text
from cvgen.catalogue import entry_named
from cvgen.catalogue.axes import TRIMS
from cvgen.catalogue.entry import Entry
from cvgen.catalogue.lags import chosen_lags
from cvgen.catalogue.parameters import Values, trend_terms
from cvgen.catalogue.unit_root import LUMSDAINE_PAPELL, break_dates
from cvgen.errors import not_allowed
from cvgen.laws.curve import PROBABILITIES
from cvgen.observations.checked import Missing, Observations, observations
from cvgen.series.detrending import checked_residuals, known_break, trend_words, without_break
from cvgen.series.lag_choice import choose, choose_pair, dropped_notes
from cvgen.series.result import Result, described, pvalue_text, verdict, without_nobs
from cvgen.series.unit_root_laws import Arma, Method, PValue, pvalue_without_lags, unit_root_law
from cvgen.series.wild import volatility_notes
from cvgen_kernels.algebra.breaks import MODELS, least_before_break
from cvgen_kernels.plan import Floats

Lags: TypeAlias = int | Literal["aic", "bic", "maic", "t-stat"]
LagSearch: TypeAlias = Literal["once", "each-break"]

_TITLES = {
    "zivot-andrews": "Zivot-Andrews test",
    "perron": "Perron test",
    "dickey-fuller": "Dickey-Fuller test",
    "phillips-perron": "Phillips-Perron test",
    "df-gls": "DF-GLS test",
    "ng-perron": "Ng-Perron test",
    "lumsdaine-papell": "Lumsdaine-Papell test",
}
_BREAKS = {"A": "level", "B": "slope", "C": "level and slope"}


@dataclass(frozen=True, kw_only=True)
class UnitRootResult(Result):
    """A `Result` with the textbook p-value beside its own: that of the table for no lags."""

    no_lags_pvalue: float | None

    def _details(self) -> list[tuple[str, str]]:
        if self.no_lags_pvalue is None or self.no_lags_pvalue == self.pvalue:
            return []
        beyond = min(self.no_lags_pvalue, 1 - self.no_lags_pvalue) < PROBABILITIES[0]
        return [("no-lags p-value", pvalue_text(self.no_lags_pvalue, beyond))]


@dataclass(frozen=True, kw_only=True)
class TwoBreakResult(UnitRootResult):
    """A `UnitRootResult` whose `last_before_break` and `first_after_break` are pairs of labels."""

    def breaks(self) -> list[tuple[Any, Any]]:
        """Return the labels on either side of each break."""
        return list(zip(self.last_before_break, self.first_after_break, strict=True))


def _narrowing_notes(series: Observations, profile: Floats, first: int) -> list[str]:
    usable = np.flatnonzero(np.isfinite(profile))
    if len(usable) == len(profile):
        return []
    start = label_text(series.label(first + usable[0] - 1))
    return [
        f"The search leaves out {len(profile) - len(usable)} of {len(profile)} dates, at which "
        "the lags leave too few observations or collinear regressors; it starts with a break "
        f"after {start}."
    ]


def judged(
    entry: Entry,
    values: Values,
    residuals: Floats,
    method: Method,
    statistic: float,
    lags: int,
    picture: dict[str, Any],
) -> UnitRootResult:
    """Return the result of any unit-root test, given the fields that `described` makes."""
    model = values.get("model")
    terms = 2 if model else trend_terms(values["trend"])
    law, notes = unit_root_law(entry, values, residuals, terms, method)
    notes += [] if law.method == "wild" else volatility_notes(residuals, terms, lags)
    kind, breaks = (
        (TwoBreakResult, "two breaks")
        if entry is LUMSDAINE_PAPELL
        else (UnitRootResult, "one break")
    )
    around = trend_words(terms) + (f" with {breaks} in {_BREAKS[model]}" if model else "")
    return kind(
        test=_TITLES[entry.name],
        null="the series has a unit root" + (" and no break" if "trim" in values else ""),
        alternative=f"it is stationary around {around}",
        specification=without_nobs(values),
        lags=lags,
        no_lags_pvalue=pvalue_without_lags(entry, values, statistic),
        **verdict(law, statistic),
        **{**picture, "notes": (*picture["notes"], *notes)},
    )


def _test(name: str, series: Observations, parameters: Values, *options: Any) -> UnitRootResult:
    entry, nobs, method = entry_named(name), len(series), Method(*options)
    values = entry.resolve({**parameters, "nobs": nobs})
    dates = break_dates(values, nobs)
    terms = 2 if dates else trend_terms(values["trend"])
    residuals = checked_residuals(series, terms)
    chosen = choose(residuals, terms, dates, chosen_lags(values))
    best, notes = int(np.nanargmin(chosen.t)), dropped_notes(chosen.dropped)
    if dates:
        model, first, date = dates[0], dates[1], dates[1] + best
        profile = chosen.t if name == "zivot-andrews" else None
        notes += _narrowing_notes(series, chosen.t, first)
        picture = described(
            series, without_break(residuals, date, model), notes, date, profile, first
        )
    else:
        picture = described(series, residuals, notes)
    statistic, lags = float(chosen.t[best]), int(chosen.lags[best])
    return judged(entry, values, residuals, method, statistic, lags, picture)


def zivot_andrews(
    y: Any,
    model: str = "A",
    trim: float = 0.15,
    lags: Lags = "aic",
    *,
    max_lags: int | None = None,
    lag_search: LagSearch = "once",
    pvalue: PValue = "auto",
    arma: Arma = None,
    replications: int = 99_999,
    seed: int = 0,
    missing: Missing = "refuse",
) -> UnitRootResult:
    """Test a unit root against stationarity with a break at an unknown date (Zivot, Andrews, 1992).

    Parameters
    ----------
    lags, max_lags
        Lagged differences, or a rule that chooses up to `max_lags`: by default 12 (T / 100)^(1/4).
    lag_search
        "once" chooses with no break, as statsmodels and arch do; "each-break" is the paper's way.
    pvalue
        "table" is for this T, trim and lag option. Where the table ends, "auto" simulates if that
        takes a few seconds, and otherwise both take the nearest table, with a note.
        "simulate" repeats the very procedure, lag rule included, `replications` times. "wild"
        repeats it on the series' own residuals with random signs, for volatility that changes.
    arma
        With "simulate", give the random walks ARMA(p, q) steps fitted to the differences. "auto"
        takes the orders up to (2, 2) with the least BIC.

    Examples
    --------
    >>> from cvgen.series import example
    >>> result = zivot_andrews(example("real_gnp"), model="A", lags=8)
    >>> round(result.statistic, 6), result.last_before_break
    (-5.576386, 1929)
    """
    parameters = {
        "model": model,
        "trim": trim,
        "lags": lags,
        "max_lags": max_lags,
        "lag_search": lag_search,
    }
    return _test(
        "zivot-andrews", observations(y, missing), parameters, pvalue, arma, replications, seed
    )


def lumsdaine_papell(
    y: Any,
    model: str = "A",
    trim: float = 0.15,
    lags: Lags = "aic",
    *,
    max_lags: int | None = None,
    pvalue: PValue = "auto",
    arma: Arma = None,
    replications: int = 9_999,
    seed: int = 0,
    missing: Missing = "refuse",
) -> UnitRootResult:
    """Test a unit root against two breaks at unknown dates (Lumsdaine and Papell, 1997).

    Both are of the model's kind, and each of the three regimes keeps the share `trim`. A rule
    chooses the lags once, with no break. The other options are those of `zivot_andrews`.

    Examples
    --------
    >>> from cvgen.series import example
    >>> result = lumsdaine_papell(example("real_gnp"), lags=2)
    >>> round(result.statistic, 2), result.last_before_break
    (-6.88, (1929, 1940))
    """
    series, method = observations(y, missing), Method(pvalue, arma, replications, seed)
    given = {"model": model, "trim": trim, "lags": lags, "max_lags": max_lags, "nobs": len(series)}
    values, residuals = LUMSDAINE_PAPELL.resolve(given), checked_residuals(series, 2)
    model, regime = values["model"], TRIMS.count(values["trim"], len(series))
    chosen, dates = choose_pair(residuals, model, regime, chosen_lags(values))
    notes = dropped_notes(chosen.dropped)
    if chosen.lags[0] > regime - least_before_break(MODELS.index(model)):
        notes += _narrowing_notes(series, chosen.t, regime + 1)
    fitted = without_break(residuals, dates[0], model, dates[1])
    picture = {
        **described(series, fitted, notes, None, chosen.t, regime + 1),
        "last_before_break": tuple(series.label(date - 1) for date in dates),
        "first_after_break": tuple(series.label(date) for date in dates),
    }
    statistic, order = float(np.nanmin(chosen.t)), int(chosen.lags[0])
    return judged(LUMSDAINE_PAPELL, values, residuals, method, statistic, order, picture)


def perron(
    y: Any,
    model: str = "A",
    break_fraction: float | None = None,
    lags: Lags = "aic",
    *,
    last_before_break: Any = None,
    max_lags: int | None = None,
    lag_search: LagSearch = "once",
    pvalue: PValue = "auto",
    arma: Arma = None,
    replications: int = 99_999,
    seed: int = 0,
    missing: Missing = "refuse",
) -> UnitRootResult:
    """Run the regression of `zivot_andrews` at a known break, given as a fraction or a label.

    Examples
    --------
    >>> from cvgen.series import example
    >>> round(perron(example("real_gnp"), last_before_break=1929, lags=8).statistic, 2)
    -5.58
    """
    series = observations(y, missing)
    fraction = known_break(series, break_fraction, last_before_break)
    if fraction is None:
        raise not_allowed("break_fraction", None, "given, or else last_before_break")
    parameters = {
        "model": model,
        "break_fraction": fraction,
        "lags": lags,
        "max_lags": max_lags,
        "lag_search": lag_search,
    }
    return _test("perron", series, parameters, pvalue, arma, replications, seed)


def dickey_fuller(
    y: Any,
    trend: str | int = "c",
    lags: Lags = "aic",
    *,
    max_lags: int | None = None,
    lag_search: LagSearch = "once",
    pvalue: PValue = "auto",
    arma: Arma = None,
    replications: int = 99_999,
    seed: int = 0,
    missing: Missing = "refuse",
) -> UnitRootResult:
    """Run the augmented Dickey-Fuller test; the options are those of `zivot_andrews`.

    Examples
    --------
    >>> from cvgen.series import example
    >>> round(dickey_fuller(example("real_gnp"), trend="ct", lags=1).statistic, 2)
    -2.99
    """
    parameters = {"trend": trend, "lags": lags, "max_lags": max_lags, "lag_search": lag_search}
    return _test(
        "dickey-fuller", observations(y, missing), parameters, pvalue, arma, replications, seed
    )
