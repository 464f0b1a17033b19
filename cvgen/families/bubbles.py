"""The SADF and GSADF tests, whose alternative is explosive, and the dating of their episodes."""

import functools
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue.entry import Entry, check_effort
from cvgen.catalogue.lag_options import most_lags
from cvgen.catalogue.parameters import MOST_NOBS, Values
from cvgen.common.arguments import integer, real
from cvgen.common.text import counted, label_text
from cvgen.distributions.bubbles import GSADF, SADF
from cvgen.errors import DataError, unsuited
from cvgen.inference import routes
from cvgen.inference.detrending import checked_residuals
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.result import Finding, Hypotheses, Result
from cvgen.inference.routes import Null, Request
from cvgen.inference.wild import walk_null
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.observations.checked import ROUNDING, Missing, Observations
from cvgen.observations.intake import observations
from cvgen.plots.results import PlotData
from cvgen_kernels.backends.choosing import evaluate
from cvgen_kernels.plan import Experiment, Floats, Plan
from cvgen_kernels.sampling.process import Process

_MOST_NOBS = 50_000  # the fewest simulated sequences of this length take 400 MB
_FEWEST, _USUAL, _HELD_VALUES = 999, 9_999, 10_000_000
_WALK = Process(1.0)
_FEWEST_SIGNS, _QUIET = 40, 1e-7  # a share of all the squared steps, which leaves sums nine digits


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


def _plan(entry: Entry, values: Values, by_end: bool, guarded: bool) -> tuple[Plan, int]:
    """Return a search's plan, and its outputs: the statistic, or else one for each end.

    If `guarded`, it leaves out the windows that are flat to rounding.
    """
    recipe = entry.recipe_for({"lags": 0, **values} if guarded else values)
    plan = recipe.planner(*recipe.arguments, [recipe.output], by_end, guarded * ROUNDING**2)
    return plan, plan.named(np.empty(plan.outputs)).search.number


def _may_be_flat(values: Values, y: Floats) -> bool:
    """Tell whether a wild draw may have a window that the quick kernel's sums would misjudge.

    That takes lags, a stretch far quieter than the rest, or few enough signs to fall in a pattern.
    """
    if most_lags(values) or values["window"] < _FEWEST_SIGNS:
        return True
    squares, half = np.cumsum(np.diff(y, prepend=y[0]) ** 2), values["window"] // 2
    quietest = np.min(squares[half:] - squares[:-half])
    return bool(quietest <= _QUIET * squares[-1] + ROUNDING * (y @ y))


def _most_sequences(values: Values) -> int:
    return min(max(_HELD_VALUES // int(values["nobs"]), _FEWEST), _USUAL)


def _sequences(entry: Entry, values: Values, process: Process, seed: int, guarded: bool) -> Floats:
    """Return a row of draws for each end."""
    plan, ends = _plan(entry, values, True, guarded)
    request = Request("simulate", _most_sequences(values), seed)
    return routes.draws_of(plan, process, request, ends)[0]


@functools.lru_cache(maxsize=32)
def _forward_critical(
    values: Any, process: Process, seed: int, guarded: bool, alpha: float, so_far: bool
) -> Floats:
    """Return quantiles of the t from the first row to each end, or of the largest `so_far`."""
    forward = _sequences(SADF, dict(values), process, seed, guarded)
    return _quantiles(np.fmax.accumulate(forward, out=forward) if so_far else forward, alpha)


def _quantiles(rows: Floats, alpha: float) -> Floats:
    place = min(math.ceil((1 - alpha) * (rows.shape[1] + 1) - 1e-9), rows.shape[1]) - 1
    np.nan_to_num(rows, copy=False, nan=-np.inf).partition(place)
    return rows[:, place].copy()


def _judged(
    entry: Entry, values: Values, series: Observations, request: Request, alpha: float
) -> tuple[routes.Reference, Floats]:
    """Return the statistic's distribution, and the critical sequence under the same null.

    For GSADF, Phillips, Shi and Yu take SADF's values for the sample so far. Those lie above its
    own quantiles in a plain random walk, but need not where volatility has just risen.
    """
    count, lags, seed = request.replications, most_lags(values), request.seed
    is_wild, y = request.route == "wild", series.standardised(0)[0]
    guarded = is_wild and _may_be_flat(values, y)
    if count is None:
        usual = routes.FEW_DRAWS if is_wild else _USUAL
        is_quick = _plan(entry, values, False, guarded)[0].effort * usual <= routes.QUICK_EFFORT
        count = usual if is_quick else _FEWEST
    count = integer("replications", count, 19, 2**62)
    by_end = is_wild and count <= _most_sequences(values)
    null = Null(
        entry,
        values,
        lambda: _plan(entry, values, by_end, guarded)[0],
        _plan(entry, values, True, guarded)[1] if by_end else 1,
        np.fmax.reduce,
        wild=lambda: walk_null(y, 1, lags),
        data=(series.values,),
        simulated_on="random walks",
    )
    reference, critical = routes.reference_for(null, request._replace(replications=count)), []
    process = reference.process or _WALK
    if process.wild:
        draws = reference.draws if by_end else _sequences(entry, values, process, seed, guarded)
        critical.append(_quantiles(draws, alpha))
    if entry is GSADF or not critical:
        critical.append(
            _forward_critical(tuple(values.items()), process, seed, guarded, alpha, entry is GSADF)
        )
    return reference, np.fmax.reduce(critical)


def _sequence(entry: Entry, values: Values, y: Floats) -> tuple[Floats, list[str]]:
    """Return the statistic at each end, with a note on the windows that have none."""
    plan = _plan(entry, values, True, True)[0]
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
    entry: Entry, series: Observations, given: Values, request: Request, alpha: float, least: Any
) -> BubbleResult:
    nobs, alpha = len(series), real("alpha", alpha, 0.001, 0.5)
    if nobs > _MOST_NOBS:
        raise DataError(f"the series has {nobs:,} values; {entry.name} takes {_MOST_NOBS:,}")
    values, y = entry.resolve({**given, "nobs": nobs}), checked_residuals(series, 1)
    least = round(math.log(nobs)) if least is None else integer("min_duration", least, 1, MOST_NOBS)
    if least > nobs:
        raise unsuited("min_duration", least, f"at most the series' {nobs:,} values")
    sequence, notes = _sequence(entry, values, series.standardised(0)[0])
    reference, critical = _judged(entry, values, series, request, alpha)
    statistic = float(np.nanmax(sequence))
    sequence, critical = (
        np.append(np.full(nobs - len(one), np.nan), one) for one in (sequence, critical)
    )
    with extrapolating_quietly():
        rejects = reference.distribution.pvalue(statistic) <= alpha
    stretches = _stretches(sequence > critical, least) if rejects else []
    plot = PlotData(series, y, sequence, 1, "mean", critical, stretches)
    return BubbleResult._of(
        Hypotheses(
            f"{entry.name.upper()} test",
            "the series has a unit root",
            "it is explosive for some of the time",
        ),
        values,
        Finding(statistic, most_lags(values), plot, notes),
        reference,
        episodes=tuple((series.label(first), series.label(last)) for first, last in stretches),
        alpha=alpha,
        min_duration=least,
        sequence=sequence,
        critical_sequence=critical,
    )


@documented
def gsadf(
    y: ArrayLike,
    window: float | None = None,
    lags: int | str = 0,
    *,
    pvalue: routes.PValue = "auto",
    alpha: float = 0.05,
    min_duration: int | None = None,
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> BubbleResult:
    """Test a unit root against explosive episodes anywhere in the sample, and date them.

    The regression is dy[t] = a + g y[t-1] + lagged differences + e[t], on every window of the
    sample. The null is a unit root throughout, g = 0. The statistic is the largest t ratio of g,
    and large values reject. An episode is a run of dates at which the windows that end there
    reject.

    Parameters
    ----------
    window
        The least number of observations in a regression, or their share of the sample; by default
        T (0.01 + 1.8 / sqrt(T)).
    lags
        The number of lagged differences in each regression.
    pvalue
        "auto" takes the "table", and does as "simulate" where that ends. Prices need "wild", the
        bootstrap for volatility that changes.
    alpha
        The size of the test, and of the critical sequence that dates the episodes.
    min_duration
        The least number of observations in an episode; by default ln T.
    replications
        The number of draws for a simulated or bootstrap p-value. By default it is 9,999 or, for
        "wild", 1,999; and 999 if those would take more than a few seconds.

    Returns
    -------
    BubbleResult
        The statistic, its p-value and critical values, and the explosive episodes.

    References
    ----------
    Phillips, Shi and Yu (2015), International Economic Review 56, 1043-1078.

    Examples
    --------
    >>> import numpy as np
    >>> y = 100 + np.random.default_rng(0).standard_normal(120).cumsum()
    >>> y[60:80] += 1.15 ** np.arange(20)
    >>> gsadf(y).episodes
    ((74, 79),)
    """
    given, request = (
        {"window": window, "lags": lags},
        routes.requested(routes.PValue, pvalue, replications, seed),
    )
    return _test(GSADF, observations(y, missing), given, request, alpha, min_duration)


@documented
def sadf(
    y: ArrayLike,
    window: float | None = None,
    lags: int | str = 0,
    *,
    pvalue: routes.PValue = "auto",
    alpha: float = 0.05,
    min_duration: int | None = None,
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> BubbleResult:
    """Test a unit root against an explosive episode, in windows that begin at the first date.

    The regression is dy[t] = a + g y[t-1] + lagged differences + e[t], up to each date in turn. The
    null is a unit root throughout, g = 0. The statistic is the largest t ratio of g, and large
    values reject. After a first bubble it has little power against a second: use `gsadf` for that.

    Parameters
    ----------
    window
        The least number of observations in a regression, or their share of the sample; by default
        T (0.01 + 1.8 / sqrt(T)).
    lags
        The number of lagged differences in each regression.
    pvalue
        "auto" takes the "table", and does as "simulate" where that ends. Prices need "wild", the
        bootstrap for volatility that changes.
    alpha
        The size of the test, and of the critical sequence that dates the episodes.
    min_duration
        The least number of observations in an episode; by default ln T.
    replications
        The number of draws for a simulated or bootstrap p-value. By default it is 9,999 or, for
        "wild", 1,999; and 999 if those would take more than a few seconds.

    Returns
    -------
    BubbleResult
        The statistic, its p-value and critical values, and the explosive episodes.

    References
    ----------
    Phillips, Wu and Yu (2011), International Economic Review 52, 201-226.

    Examples
    --------
    >>> from cvgen.series import example
    >>> result = sadf(example("stock_prices"))
    >>> round(result.statistic, 2), result.episodes
    (1.0, ())
    """
    given, request = (
        {"window": window, "lags": lags},
        routes.requested(routes.PValue, pvalue, replications, seed),
    )
    return _test(SADF, observations(y, missing), given, request, alpha, min_duration)


FAMILY = Family([SeriesTest(sadf, short="SADF"), SeriesTest(gsadf, short="GSADF")])
