"""The tests of Hylleberg, Engle, Granger and Yoo (1990), and Dickey and Fuller's (1981) F tests.

y[t] - y[t-S] is regressed on its lags, the deterministic terms, and filters of y that each keep one
frequency's unit roots. A filter is (1 - L^S) y divided by that frequency's factor, so it obeys a
recursion. Two lags of a pair's filter span what its sums of cosines and sines do. With S = 1 this
is the Dickey-Fuller regression.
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
    """`values` has the series, its seasonal difference, each filter and then the `table`.

    If the sample is `summed`, its steps are the seasonal differences. A filter's `recursion` has
    its weights on the seasonal difference and on its own two last values.
    """

    period: int
    summed: bool
    filters: int
    recursion: Table
    length: int
    table: Table
    values: Work
    wald: Wald


@portable
def seasonal_roots(sample: Sample, nobs: int, state: SeasonalRoots) -> None:
    """Write each output's statistic."""
    y, changes, cursor = state.values, onward(state.values, nobs), rewind()
    lag = 1 if state.summed else state.period
    for t in range(nobs):
        value, cursor = observe(sample, t, cursor)
        y[t] = value
        changes[t] = value - y[t - lag] if t >= lag else value
    for number in range(state.filters):
        rows, weights = onward(y, (2 + number) * nobs), onward(state.recursion, 3 * number)
        last = before = spread(0.0)
        for t in range(nobs):
            last, before = weights[0] * changes[t] + weights[1] * last + weights[2] * before, last
            rows[t] = last
    for t in range(state.length):
        y[(2 + state.filters) * nobs + t] = state.table[t]
    run_tests(state.wald, y)


def frequencies(period: int) -> dict[str, tuple[int, ...]]:
    """Return each statistic's columns among the period's filters, the single ones first."""
    singles = {"zero": (0,)} | ({} if period % 2 else {"nyquist": (1,)})
    firsts = enumerate(range(len(singles), period, 2), 1)
    pairs = {f"pair {number}": (first, first + 1) for number, first in firsts}
    return singles | pairs | {"seasonal": (*range(1, period),), "all": (*range(period),)}


def restriction_of(period: int, statistic: str, terms: int) -> Restriction:
    """Return a test among the columns of the filters, and after them of so many trend terms."""
    tested = frequencies(period).get(statistic) or (0, *(1 + one for one in PHIS[statistic]))
    others = (one for one in range(period + terms) if one not in tested)
    return Restriction(tested, (*others,), statistic in ("zero", "nyquist"))


def plan(
    nobs: int,
    period: int,
    terms: int,
    dummies: bool,
    outputs: Sequence[tuple[str, Lags]],
    summed: bool = True,
    fixed: Fixed = NO_FIXED,
) -> Plan:
    """Plan one output for each statistic and lag option. Data are not `summed`."""
    cosines = 2 * np.cos(2 * np.pi * np.arange(1, (period + 1) // 2) / period)
    singles = [(1, 1, 0), (-1, -1, 0)][: 2 - period % 2]
    recursion = [*singles, *((1, cosine, -1) for cosine in cosines)]
    ends, start = nobs * (2 + np.arange(len(recursion))) - 1, nobs * (2 + len(recursion))
    filters = [
        *ends[: len(singles)],
        *(end - lag for end in ends[len(singles) :] for lag in (1, 0)),
    ]
    table, given = (Fixed(period) if dummies else fixed).table(nobs)
    trend, tested = [*(start + nobs * np.arange(terms))], terms * (period == 1)
    most = max(lags.most for _, lags in outputs)
    tests, effort = wald(
        range(period, nobs),
        nobs,
        [[(nobs - lag, period + lag) for lag in range(1, most + 1)]],
        [*(start + terms * nobs + one for one in given), *trend[tested:]],
        filters + trend[:tested],
        [(lags, restriction_of(period, name, tested)) for name, lags in outputs],
    )
    table = np.append(polynomials(nobs, terms).T, table)
    layout = len(table), table, start + len(table)
    state = SeasonalRoots(period, summed, len(recursion), recursion, *layout, tests)
    effort = 0.5 + period / 5 + effort / nobs
    return Plan(seasonal_roots, nobs, state, effort, coarse=True)
