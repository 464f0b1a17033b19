"""The SADF and GSADF tests, whose alternative is explosive, and the dating of their episodes."""

import contextlib
import functools
import math
from dataclasses import dataclass, field, replace
from typing import Any, get_args

import numpy as np

from cvgen.basics.arguments import choice, integer, real
from cvgen.basics.text import counted, label_text
from cvgen.catalogue.bubbles import GSADF, SADF
from cvgen.catalogue.entry import Entry
from cvgen.catalogue.lags import most_lags
from cvgen.catalogue.parameters import Values
from cvgen.errors import DataError, NotCoveredError
from cvgen.frozen import Distribution
from cvgen.laws.empirical import EmpiricalLaw
from cvgen.laws.scales import REAL_LINE
from cvgen.lookup import distribution
from cvgen.observations.checked import ROUNDING, Missing, Observations, observations
from cvgen.running.experiments import check_effort, checked_seed
from cvgen.series.detrending import checked_residuals
from cvgen.series.fitted_nulls import bootstrap_draws
from cvgen.series.result import Result, described, verdict, without_nobs
from cvgen.series.unit_root_laws import QUICK_EFFORT, PValue
from cvgen.series.wild import volatility_notes, wild_note, wild_null
from cvgen_kernels.backends.interpreter import evaluate
from cvgen_kernels.plan import Experiment, Floats, Plan
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import windows

_MOST_NOBS = 50_000  # the fewest simulated sequences of this length take 400 MB
_FEWEST, _USUAL, _HELD_VALUES = 999, 9_999, 10_000_000
_WALK = Process(1.0)


@dataclass(frozen=True, kw_only=True)
class BubbleResult(Result):
    """A `Result` that dates its bubbles.

    Attributes
    ----------
    episodes
        The first and last label of each explosive stretch; none unless the test rejects at `alpha`.
    sequence, critical_sequence
        The statistic of the windows that end at each observation, and its critical value at
        `alpha`. Both are NaN before the first window ends.
    """

    episodes: tuple[tuple[Any, Any], ...]
    min_duration: int
    sequence: Floats = field(compare=False)
    critical_sequence: Floats = field(compare=False)

    def _details(self) -> list[tuple[str, str]]:
        spans = [f"{label_text(first)} to {label_text(last)}" for first, last in self.episodes]
        return [("episodes", "; ".join(spans) or "none")]


@dataclass(frozen=True)
class _Null:
    """A search on series simulated from one process."""

    entry: Entry
    values: Values
    process: Process
    seed: int

    def plan(self, by_end: bool) -> Plan:
        recipe = self.entry.recipe_for(self.values)
        return recipe.planner(*recipe.arguments, [recipe.output], by_end)

    @property
    def held(self) -> int:
        """The most sequences to simulate."""
        return min(max(_HELD_VALUES // int(self.values["nobs"]), _FEWEST), _USUAL)

    def draws(self, count: int, by_end: bool) -> tuple[Floats, dict[str, Any]]:
        """Return a row for each end, or one of the statistic, and their provenance."""
        plan = self.plan(by_end)
        outputs = plan.named(np.empty(plan.outputs)).search.number
        return bootstrap_draws(plan, self.process, count, self.seed, outputs=outputs)

    def critical(self, alpha: float, own: Floats | None = None) -> Floats:
        """Return the critical sequence, given any draws of the search's own sequence.

        For GSADF, Phillips, Shi and Yu take SADF's values for the sample so far. Those lie above
        its own quantiles in a plain random walk, but need not where volatility has just risen.
        """
        if self.entry is SADF and own is not None:
            return _quantiles(own, alpha)
        found = _forward_critical(
            tuple(self.values.items()), self.process, self.seed, alpha, self.entry is GSADF
        )
        return found if own is None else np.fmax(found, _quantiles(own, alpha))


@functools.lru_cache(maxsize=32)
def _forward_critical(
    values: Any, process: Process, seed: int, alpha: float, so_far: bool
) -> Floats:
    """Return quantiles of the t from the first row to each end, or of the largest `so_far`."""
    null = _Null(SADF, dict(values), process, seed)
    forward = null.draws(null.held, True)[0]
    return _quantiles(np.fmax.accumulate(forward, out=forward) if so_far else forward, alpha)


def _quantiles(rows: Floats, alpha: float) -> Floats:
    place = min(math.ceil((1 - alpha) * (rows.shape[1] + 1) - 1e-9), rows.shape[1]) - 1
    np.nan_to_num(rows, copy=False, nan=-np.inf).partition(place)
    return rows[:, place].copy()


def _judged(
    null: _Null, pvalue: str, count: int | None, alpha: float
) -> tuple[Distribution, Floats, list[str]]:
    """Return the statistic's law, the critical sequence, and notes on them."""
    entry, wild = null.entry, pvalue == "wild"
    if pvalue in ("auto", "table"):
        with contextlib.suppress(*[NotCoveredError] * (pvalue == "auto")):
            return distribution(entry.name, method="table", **null.values), null.critical(alpha), []
    count = count or (_USUAL if null.plan(False).effort * _USUAL <= QUICK_EFFORT else _FEWEST)
    rows, record = null.draws(count, wild and count <= null.held)
    draws, own = np.fmax.reduce(rows), None
    if wild:
        own = rows if count <= null.held else null.draws(null.held, True)[0]
    name = "wild" if wild else "simulate"
    law = Distribution(
        entry.name, null.values, "upper", name, record, EmpiricalLaw(draws, REAL_LINE)
    )
    simulated = f"The p-value repeats this procedure on {count:,} random walks."
    note = wild_note(null.process, count, null.seed) if wild else simulated
    return law, null.critical(alpha, own), [note]


def _sequence(entry: Entry, values: Values, y: Floats) -> tuple[Floats, list[str]]:
    """Return the statistic at each end, with a note on the windows that have none."""
    plan = windows.plan(
        len(y), entry is GSADF, most_lags(values), [values["window"]], True, ROUNDING**2
    )
    check_effort(Experiment(plan, _WALK, 0))
    found = evaluate(plan, y)
    reason = "the series is constant, or follows its own past exactly"
    if np.isnan(found.search.statistics).all():
        raise DataError(f"no window has a t statistic, because in each {reason}")
    skipped = int(found.skipped[0])
    note = f"The search leaves out {counted(skipped, 'window')}, in which {reason}."
    return found.search.statistics, [note] if skipped else []


def _stretches(above: Any, least: int) -> list[tuple[int, int]]:
    """Return the first and last position of each run that is long enough."""
    edges = np.flatnonzero(np.diff(above, prepend=False, append=False)).reshape(-1, 2)
    return [(first, stop - 1) for first, stop in edges.tolist() if stop - first >= least]


def _test(
    entry: Entry,
    series: Observations,
    given: Values,
    pvalue: str,
    alpha: float,
    least: Any,
    count: Any,
    seed: int,
) -> BubbleResult:
    nobs, alpha = len(series), real("alpha", alpha, 0.001, 0.5)
    if nobs > _MOST_NOBS:
        raise DataError(f"the series has {nobs:,} values; {entry.name} takes {_MOST_NOBS:,}")
    values, y = entry.resolve({**given, "nobs": nobs}), checked_residuals(series, 1)
    least = round(math.log(nobs)) if least is None else integer("min_duration", least, 1, nobs)
    lags, pvalue = most_lags(values), choice("pvalue", pvalue, get_args(PValue))
    null = _Null(
        entry, values, wild_null(y, 1, lags) if pvalue == "wild" else _WALK, checked_seed(seed)
    )
    count = count if count is None else integer("replications", count, 19, 2**62)
    sequence, notes = _sequence(entry, values, series.standardised(1)[0])
    law, critical, more = _judged(null, pvalue, count, alpha)
    notes += more + ([] if pvalue == "wild" else volatility_notes(y, 1, lags))
    found = verdict(law, float(np.nanmax(sequence)))
    sequence, critical = (
        np.append(np.full(nobs - len(one), np.nan), one) for one in (sequence, critical)
    )
    stretches = _stretches(sequence > critical, least) if found["pvalue"] <= alpha else []
    about = described(series, y, notes, None, sequence, 1)
    about["picture"] = replace(about["picture"], fitted="mean", critical=critical, shaded=stretches)
    return BubbleResult(
        test=f"{entry.name.upper()} test",
        null="the series has a unit root",
        alternative="it is explosive for some of the time",
        specification=without_nobs(values),
        lags=lags,
        episodes=tuple((series.label(first), series.label(last)) for first, last in stretches),
        alpha=alpha,
        min_duration=least,
        sequence=sequence,
        critical_sequence=critical,
        **found,
        **about,
    )


def gsadf(
    y: Any,
    window: float | None = None,
    lags: int = 0,
    *,
    pvalue: PValue = "auto",
    alpha: float = 0.05,
    min_duration: int | None = None,
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> BubbleResult:
    """Test a unit root against explosive episodes, and date them (Phillips, Shi and Yu, 2015).

    Parameters
    ----------
    window
        The least rows of a regression, or their share; by default T (0.01 + 1.8 / sqrt(T)).
    pvalue
        "auto" takes the table, and simulates where that ends. Prices need "wild", the bootstrap
        for volatility that changes.
    alpha, min_duration
        An episode is a run of at least so many observations, by default ln T, above the critical
        sequence at that level.
    replications
        By default 9,999, or 999 if those would take more than a few seconds.

    Examples
    --------
    >>> import numpy as np
    >>> y = 100 + np.random.default_rng(0).standard_normal(120).cumsum()
    >>> y[60:80] += 1.15 ** np.arange(20)
    >>> gsadf(y).episodes
    ((74, 79),)
    """
    given = {"window": window, "lags": lags}
    return _test(
        GSADF, observations(y, missing), given, pvalue, alpha, min_duration, replications, seed
    )


def sadf(
    y: Any,
    window: float | None = None,
    lags: int = 0,
    *,
    pvalue: PValue = "auto",
    alpha: float = 0.05,
    min_duration: int | None = None,
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> BubbleResult:
    """Do as `gsadf` with the windows that begin at the first row (Phillips, Wu and Yu, 2011).

    Examples
    --------
    >>> from cvgen.series import example
    >>> result = sadf(example("stock_prices"))
    >>> round(result.statistic, 2), result.episodes
    (1.0, ())
    """
    given = {"window": window, "lags": lags}
    return _test(
        SADF, observations(y, missing), given, pvalue, alpha, min_duration, replications, seed
    )
