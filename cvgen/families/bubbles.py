"""The SADF and GSADF tests, whose alternative is explosive, and the dating of their episodes."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cvgen.catalogue.entry import Entry, check_effort
from cvgen.catalogue.lag_options import most_lags
from cvgen.catalogue.parameters import MOST_NOBS, Values
from cvgen.common.arguments import integer, real
from cvgen.common.text import counted, label_text
from cvgen.distributions.bubbles import GSADF, SADF
from cvgen.errors import DataError, unsuited
from cvgen.inference.again import Again
from cvgen.inference.detrending import checked_residuals
from cvgen.inference.drawing import LEAST_DRAWS, draws_of
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.judging import Finding, Hypotheses, shared_fields
from cvgen.inference.null import Null, PValue, Reference, Request, requested
from cvgen.inference.result import Result
from cvgen.inference.routes import draw_count, reference_for
from cvgen.inference.summaries import Line
from cvgen.inference.wild import walk_null
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.observations.checked import ROUNDING, Missing, Observations
from cvgen.observations.intake import observations
from cvgen.plots.results import PlotData
from cvgen_kernels.backends.choosing import evaluate
from cvgen_kernels.plan import Experiment, Floats, Plan
from cvgen_kernels.sampling.process import Process

_MOST_NOBS = 50_000  # the fewest simulated sequences of this length take 400 MB
_FEWEST_DRAWS = 999
_USUAL_DRAWS = 9_999
_MOST_KEPT_VALUES = 10_000_000  # of simulated sequences, which have one for each date
_WALK = Process(1.0)
_FEWEST_SIGNS = 40  # in a window: fewer can fall in a pattern that its regression fits exactly
_QUIET = 1e-7  # a share of all the squared steps, which leaves sums nine digits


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

    def _details(self) -> list[Line]:
        spans = [f"{label_text(first)} to {label_text(last)}" for first, last in self.episodes]
        return [("episodes", "; ".join(spans) or "none")]


class _Search(NamedTuple):
    """A search over windows. If it is `guarded`, it leaves out those that are flat to rounding."""

    entry: Entry
    items: tuple[tuple[str, int], ...]
    guarded: bool = False

    @property
    def values(self) -> Values:
        """The distribution's values, which are kept as `items` so that a search can be cached."""
        return dict(self.items)

    @property
    def most_sequences(self) -> int:
        """The most draws of a whole sequence that are kept in memory."""
        return min(max(_MOST_KEPT_VALUES // int(self.values["nobs"]), _FEWEST_DRAWS), _USUAL_DRAWS)

    def plan(self, by_end: bool = False) -> Plan:
        """Return the plan of the statistic, or of the largest t ratio at each end of a window."""
        # Stating the lags selects the kernel that can see a flat window.
        values = {"lags": 0, **self.values} if self.guarded else self.values
        noise = ROUNDING**2 if self.guarded else 0.0
        recipe = self.entry.recipe_for(values)
        return recipe.planner(*recipe.arguments, [recipe.output], by_end, noise)

    def sequences(self, process: Process, seed: int) -> Floats:
        """Return a row of draws for each end."""
        plan = self.plan(by_end=True)
        ends = plan.named(np.empty(plan.outputs)).search.number
        request = Request("simulate", self.most_sequences, seed)
        return draws_of(plan, process, request, ends)[0]


def _may_be_flat(values: Values, y: Floats) -> bool:
    """Tell whether a wild draw may have a window that the quick kernel's sums would misjudge.

    That takes lags, a stretch far quieter than the rest, or few enough signs to fall in a pattern.
    """
    if most_lags(values) or values["window"] < _FEWEST_SIGNS:
        return True
    summed_squares = np.cumsum(np.diff(y, prepend=y[0]) ** 2)
    half_window = values["window"] // 2
    quietest = np.min(summed_squares[half_window:] - summed_squares[:-half_window])
    return bool(quietest <= _QUIET * summed_squares[-1] + ROUNDING * (y @ y))


def _upper_quantiles(rows: Floats, alpha: float) -> Floats:
    """Return each row's critical value, by its order statistic. The rows are reordered."""
    draws = rows.shape[1]
    rank = min(math.ceil((1 - alpha) * (draws + 1) - 1e-9), draws)
    np.nan_to_num(rows, copy=False, nan=-np.inf).partition(rank - 1)
    return rows[:, rank - 1].copy()


@functools.lru_cache(maxsize=32)
def _forward_critical(
    items: tuple[tuple[str, int], ...],
    guarded: bool,
    process: Process,
    seed: int,
    alpha: float,
    so_far: bool,
) -> Floats:
    """Return quantiles of the t from the first row to each end, or of the largest `so_far`."""
    forward = _Search(SADF, items, guarded).sequences(process, seed)
    if so_far:
        np.fmax.accumulate(forward, out=forward)
    return _upper_quantiles(forward, alpha)


def _reference(
    search: _Search, wild_search: _Search, y: Floats, ends: int, request: Request
) -> Reference:
    """Return what judges the statistic. A bootstrap keeps each end's draws, if they are few."""
    null = Null(
        entry=search.entry,
        values=search.values,
        plan=search.plan,
        simulated_on="random walks",
        wild=lambda: walk_null(y, 1, most_lags(search.values)),
        wild_plan=wild_search.plan,
        usual_draws=_USUAL_DRAWS,
        fewest_draws=_FEWEST_DRAWS,
    )
    draws = integer("replications", draw_count(null, request), LEAST_DRAWS, 2**62)
    if draws <= search.most_sequences:
        null.wild_plan = lambda: wild_search.plan(by_end=True)
        null.wild_outputs = ends
    return reference_for(null, request._replace(replications=draws))


def _critical_sequence(
    wild_search: _Search, reference: Reference, ends: int, seed: int, alpha: float
) -> Floats:
    """Return the critical value at each end, under the null that judged the statistic.

    For GSADF, Phillips, Shi and Yu take SADF's values for the sample so far. Those lie above its
    own quantiles in a plain random walk, but need not where volatility has just risen.
    """
    items = wild_search.items
    is_general = wild_search.entry is GSADF
    if not reference.is_bootstrap:
        return _forward_critical(items, False, _WALK, seed, alpha, is_general)

    process = reference.process
    assert process
    has_each_end = len(reference.draws) == ends
    sequences = reference.draws if has_each_end else wild_search.sequences(process, seed)
    own = _upper_quantiles(sequences, alpha)
    if not is_general:
        return own
    return np.fmax(own, _forward_critical(items, wild_search.guarded, process, seed, alpha, True))


def _sequence(search: _Search, y: Floats) -> tuple[Floats, list[str]]:
    """Return the statistic at each end, with a note on the windows that have none."""
    plan = search._replace(guarded=True).plan(by_end=True)
    check_effort(Experiment(plan, _WALK, 0))
    outputs = evaluate(plan, y)
    sequence = outputs.search.statistics
    reason = "the series is constant, or follows its own past exactly"
    if np.isnan(sequence).all():
        raise DataError(f"no window has a t statistic, because in each {reason}")
    skipped = int(outputs.skipped[0])
    if not skipped:
        return sequence, []
    return sequence, [f"The search leaves out {counted(skipped, 'window')}, in which {reason}."]


def _runs(is_above: NDArray[np.bool_], shortest: int) -> list[tuple[int, int]]:
    """Return the first and last position of each run that is long enough."""
    edges = np.flatnonzero(np.diff(is_above, prepend=False, append=False)).reshape(-1, 2)
    return [(first, stop - 1) for first, stop in edges.tolist() if stop - first >= shortest]


def _at_each_date(by_end: Floats, nobs: int) -> Floats:
    """Put NaN at the dates before the first window ends."""
    return np.append(np.full(nobs - len(by_end), np.nan), by_end)


def _checked_duration(min_duration: int | None, nobs: int) -> int:
    if min_duration is None:
        return round(math.log(nobs))
    duration = integer("min_duration", min_duration, 1, MOST_NOBS)
    if duration > nobs:
        raise unsuited("min_duration", duration, f"at most the series' {nobs:,} values")
    return duration


def _test(
    function: Callable[..., BubbleResult],
    entry: Entry,
    series: Observations,
    options: Values,
    request: Request,
) -> BubbleResult:
    """Run one of the two tests, given its public function and its distribution."""
    nobs = len(series)
    alpha = real("alpha", options["alpha"], 0.001, 0.5)
    if nobs > _MOST_NOBS:
        raise DataError(f"the series has {nobs:,} values; {entry.name} takes {_MOST_NOBS:,}")
    values = entry.resolve({"window": options["window"], "lags": options["lags"], "nobs": nobs})
    demeaned = checked_residuals(series, 1)
    min_duration = _checked_duration(options["min_duration"], nobs)

    y, _ = series.standardised(0)
    search = _Search(entry, tuple(values.items()))
    by_end, notes = _sequence(search, y)
    statistic = float(np.nanmax(by_end))
    wild_search = search._replace(guarded=_may_be_flat(values, y))
    reference = _reference(search, wild_search, y, len(by_end), request)

    sequence = _at_each_date(by_end, nobs)
    critical_by_end = _critical_sequence(wild_search, reference, len(by_end), request.seed, alpha)
    critical = _at_each_date(critical_by_end, nobs)
    with extrapolating_quietly():
        rejects = reference.distribution.pvalue(statistic) <= alpha
    runs = _runs(sequence > critical, min_duration) if rejects else []

    hypotheses = Hypotheses(
        title=f"{entry.name.upper()} test",
        null="the series has a unit root",
        alternative="it is explosive for some of the time",
    )
    plot_data = PlotData(
        series, demeaned, sequence, first_date=1, fitted="mean", critical=critical, shaded=runs
    )
    finding = Finding(statistic, most_lags(values), plot_data, notes)
    return BubbleResult(
        **shared_fields(hypotheses, values, finding, reference),
        alpha=alpha,
        episodes=tuple((series.label(first), series.label(last)) for first, last in runs),
        min_duration=min_duration,
        sequence=sequence,
        critical_sequence=critical,
        again=Again(function, (series.values,), request.seed),
    )


@documented
def gsadf(
    y: ArrayLike,
    window: float | None = None,
    lags: int | str = 0,
    *,
    pvalue: PValue = "auto",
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
    request = requested(PValue, pvalue, replications, seed)
    options = {"window": window, "lags": lags, "alpha": alpha, "min_duration": min_duration}
    return _test(gsadf, GSADF, observations(y, missing), options, request)


@documented
def sadf(
    y: ArrayLike,
    window: float | None = None,
    lags: int | str = 0,
    *,
    pvalue: PValue = "auto",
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
    request = requested(PValue, pvalue, replications, seed)
    options = {"window": window, "lags": lags, "alpha": alpha, "min_duration": min_duration}
    return _test(sadf, SADF, observations(y, missing), options, request)


FAMILY = Family([SeriesTest(sadf, short="SADF"), SeriesTest(gsadf, short="GSADF")])
