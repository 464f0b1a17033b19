"""The tests of Hylleberg, Engle, Granger and Yoo (1990), and Dickey and Fuller's (1981) F tests.

The seasonal difference d[t] = y[t] - y[t-S] is regressed on its lags, the deterministic terms, and
lagged filters of y that each keep one frequency's unit roots. A filter is d divided by that
frequency's factor of 1 - L^S, so it obeys a recursion:

    frequency 0:       f[t] = d[t] + f[t-1],
    frequency pi:      f[t] = -d[t] - f[t-1],
    a pair at +-w:     f[t] = d[t] + 2 cos(w) f[t-1] - f[t-2].

The first two enter as f[t-1], and have t tests. A pair enters as f[t-1] and f[t-2], which span what
its sums of cosines and sines do, and has an F test. With S = 1 this is the Dickey-Fuller
regression.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.algebra.systems import NO_FIXED, Fixed
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.algebra.wald import Restriction, Wald, run_tests, wald
from cvgen_kernels.language.lanes import Table, Work, onward, portable, spread
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample, observe, rewind

PHIS = {"phi1": (0,), "phi2": (0, 1), "phi3": (1,)}
"""The polynomial terms that each F test restricts, beside the level."""


class SeasonalRoots(NamedTuple):
    """If the sample is `summed`, it is a random walk whose steps are the seasonal differences."""

    period: int
    summed: bool
    filters: int
    recursion: Table  # each filter's weights on d[t], f[t-1] and f[t-2]
    length: int  # of the table
    table: Table  # the deterministic columns
    values: Work  # the series, d and each filter, T values each, and then the table
    wald: Wald


@portable
def seasonal_roots(sample: Sample, nobs: int, state: SeasonalRoots) -> None:
    """Write each output's statistic."""
    y = state.values
    differences = onward(state.values, nobs)
    lag = 1 if state.summed else state.period
    cursor = rewind()
    for t in range(nobs):
        value, cursor = observe(sample, t, cursor)
        y[t] = value
        differences[t] = value - y[t - lag] if t >= lag else value
    for index in range(state.filters):
        filtered = onward(state.values, (2 + index) * nobs)
        weights = onward(state.recursion, 3 * index)
        last = spread(0.0)
        second_last = spread(0.0)
        for t in range(nobs):
            current = weights[0] * differences[t] + weights[1] * last + weights[2] * second_last
            filtered[t] = current
            second_last = last
            last = current
    deterministic = onward(state.values, (2 + state.filters) * nobs)
    for t in range(state.length):
        deterministic[t] = state.table[t]
    run_tests(state.wald, state.values)


def frequencies(period: int) -> dict[str, tuple[int, ...]]:
    """Return each statistic's columns among the period's filters, the single ones first."""
    columns: dict[str, tuple[int, ...]] = {"zero": (0,)}
    if period % 2 == 0:
        columns["nyquist"] = (1,)
    for pair, first in enumerate(range(len(columns), period, 2), 1):
        columns[f"pair {pair}"] = (first, first + 1)
    columns["seasonal"] = tuple(range(1, period))
    columns["all"] = tuple(range(period))
    return columns


def restriction_of(period: int, statistic: str, terms: int) -> Restriction:
    """Return a test among the columns of the filters, and after them of so many trend terms."""
    if statistic in PHIS:
        tested = (0, *(1 + term for term in PHIS[statistic]))
    else:
        tested = frequencies(period)[statistic]
    others = tuple(column for column in range(period + terms) if column not in tested)
    return Restriction(tested=tested, others=others, signed=statistic in ("zero", "nyquist"))


def _filters(nobs: int, period: int) -> tuple[list[tuple[float, float, float]], list[int]]:
    """Return each filter's recursion, and the starts of the `period` regressors that they give."""
    recursions = [(1.0, 1.0, 0.0)]
    starts = [2 * nobs - 1]
    if period % 2 == 0:
        recursions.append((-1.0, -1.0, 0.0))
        starts.append(3 * nobs - 1)
    angles = 2 * np.pi * np.arange(1, (period + 1) // 2) / period
    for cosine in np.cos(angles):
        filter_start = (2 + len(recursions)) * nobs
        recursions.append((1.0, 2 * cosine, -1.0))
        starts += [filter_start - 2, filter_start - 1]
    return recursions, starts


def plan(
    nobs: int,
    period: int,
    terms: int,
    dummies: bool,
    outputs: Sequence[tuple[str, Lags]],
    summed: bool = True,
    fixed: Fixed = NO_FIXED,
) -> Plan:
    """Plan one output for each statistic and lag option. Data are not `summed`.

    Seasonal `dummies` take the place of any `fixed` regressors.
    """
    recursions, filter_starts = _filters(nobs, period)
    if dummies:
        fixed = Fixed(seasons=period)
    fixed_values, fixed_starts = fixed.table(nobs)
    table = np.append(polynomials(nobs, terms).T, fixed_values)
    table_start = (2 + len(recursions)) * nobs
    trend_starts = [table_start + term * nobs for term in range(terms)]
    nuisance = [table_start + terms * nobs + start for start in fixed_starts]
    tested_terms = terms if period == 1 else 0  # only Dickey and Fuller's tests restrict the trend
    most = max(lags.most for _, lags in outputs)
    tests, tests_effort = wald(
        rows=range(period, nobs),
        dependent=nobs,
        blocks=[[(nobs - lag, period + lag) for lag in range(1, most + 1)]],
        nuisance=nuisance + trend_starts[tested_terms:],
        interest=filter_starts + trend_starts[:tested_terms],
        outputs=[(lags, restriction_of(period, name, tested_terms)) for name, lags in outputs],
    )
    state = SeasonalRoots(
        period=period,
        summed=summed,
        filters=len(recursions),
        recursion=recursions,
        length=len(table),
        table=table,
        values=table_start + len(table),
        wald=tests,
    )
    # Storing an observation, its filters, and its share of the regressions.
    effort = 0.5 + period / 5 + tests_effort / nobs
    return Plan(seasonal_roots, nobs, state, effort=effort, coarse=True)
