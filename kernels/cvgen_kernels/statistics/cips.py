"""Pesaran's (2007) CIPS statistic: the mean t of regressions with the cross-section mean in them.

With m[t] the mean over the units, a unit's t is that of a in

    dy[t] = trend + a y[t-1] + b m[t-1] + sum over j = 0..k of d[j] dm[t-j]
            + sum over j = 1..k of c[j] dy[t-j] + e[t].

The sum of the units serves as well as their mean. A shock that all units share alike cancels in
this regression, so independent walks have the distribution of walks with one. The units lie as
`algebra.systems` reads them, and are read twice, so none is kept.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.matrices import add_row, packed, shifted_gram
from cvgen_kernels.algebra.systems import sample_length
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.algebra.wald import wald_statistic
from cvgen_kernels.language.lanes import (
    Integers,
    Output,
    Rows,
    Table,
    Work,
    i64,
    larger,
    onward,
    portable,
    smaller,
    spread,
    subroutine,
)
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Cursor, Sample, observe, rewind

TRUNCATION = ((-6.12, 4.16), (-6.19, 2.61), (-6.42, 1.70))
"""Pesaran's bounds on a unit's t, by the number of trend terms."""

# Where each part of the stored values starts, in runs of T. Changes follow their levels.
_SUM = 0
_UNIT = 2
_TREND = 4


class Fits(NamedTuple):
    """The regressions, by descending lags, and then their outputs."""

    number: int
    lags: Integers
    starts: Integers  # of each regression's picks
    picks: Integers  # its columns, ending in y[t-1] and dy[t]
    first: Integers  # its first output
    place: Integers  # of each output among the statistics
    bounds: Table  # the output's lower and upper bound on each t
    units: Integers  # how many of the first units it averages


class Cips(NamedTuple):
    """Of the `size` columns, the first `shared` are the same for every unit."""

    nobs: int
    units: int
    terms: int
    trend: Table
    size: int
    shared: int
    starts: Integers  # of each column, in `values`
    fits: Fits
    values: Work  # the sum of the units, its changes, one unit, its changes, and the trend
    common: Work  # the products of the shared columns
    products: Work
    factor: Work
    statistics: Output


@portable
def _read(sample: Sample, nobs: int, unit: int, cursor: Cursor, rows: Rows) -> Cursor:
    """Store a unit's levels, and after them the change from each date to the next."""
    start = unit * (nobs + 1)
    changes = onward(rows, nobs)
    origin = spread(0.0)
    if unit:
        origin, cursor = observe(sample, start - 1, cursor)
    for t in range(nobs):
        y, cursor = observe(sample, start + t, cursor)
        rows[t] = y - origin
        previous = max(t - 1, 0)  # spares a branch: what t = 0 writes, t = 1 overwrites
        changes[previous] = rows[t] - rows[previous]
    return cursor


@subroutine
def _add_unit(state: Cips, unit: int) -> None:
    """Fit every regression to the stored unit, and add its share to each output's mean."""
    fits = state.fits
    rows = state.nobs - 1
    lags = fits.lags[0]
    for entry in range(packed(state.shared, 0)):
        state.products[entry] = state.common[entry]
    shifted_gram(state.values, state.starts, state.shared, state.size, lags, rows, state.products)
    for fit in range(fits.number):
        while lags > fits.lags[fit]:  # one lag fewer gives one row more
            lags -= 1
            add_row(state.values, state.starts, state.size, lags, state.products)
        picks = onward(fits.picks, fits.starts[fit])
        size = fits.starts[fit + 1] - fits.starts[fit]
        t = wald_statistic(state.products, picks, size, i64(0), spread(rows - lags), state.factor)
        for output in range(fits.first[fit], fits.first[fit + 1]):
            lower = fits.bounds[2 * output]
            upper = fits.bounds[2 * output + 1]
            truncated = smaller(upper, larger(lower, t))
            share = 1.0 / fits.units[output] if unit < fits.units[output] else 0.0
            place = fits.place[output]
            if unit == 0:
                state.statistics[place] = truncated * share
            else:
                state.statistics[place] += truncated * share


@portable
def cips(sample: Sample, _: int, state: Cips) -> None:
    """Write each output's statistic."""
    nobs = state.nobs
    total = onward(state.values, _SUM * nobs)
    own = onward(state.values, _UNIT * nobs)
    trend = onward(state.values, _TREND * nobs)
    for t in range(state.terms * nobs):
        trend[t] = state.trend[t]
    cursor = rewind()
    for unit in range(state.units):
        cursor = _read(sample, nobs, unit, cursor, own)
        for t in range(2 * nobs - 1):
            total[t] = total[t] + own[t] if unit else own[t]
    most = state.fits.lags[0]
    shifted_gram(state.values, state.starts, i64(0), state.shared, most, nobs - 1, state.common)
    cursor = rewind()
    for unit in range(state.units):
        cursor = _read(sample, nobs, unit, cursor, own)
        _add_unit(state, unit)


def _column_starts(nobs: int, terms: int, most: int) -> list[int]:
    """Return the columns: the trend, and for the sum and then the unit, a level and its changes.

    The changes run from the longest lag to lag 0.
    """
    starts = [(_TREND + term) * nobs for term in range(terms)]
    for part in (_SUM, _UNIT):
        changes = (part + 1) * nobs
        starts += [part * nobs, *range(changes - most, changes + 1)]
    return starts


def _picks(lags: int, own_terms: int, terms: int, most: int) -> list[int]:
    """Return one regression's columns, among those for `terms` trend terms and the `most` lags."""
    sum_level = terms
    sum_change = sum_level + 1 + most
    unit_level = sum_change + 1
    unit_change = unit_level + 1 + most
    return [
        *range(own_terms),
        sum_level,
        *range(sum_change - lags, sum_change + 1),
        *range(unit_change - lags, unit_change),
        unit_level,
        unit_change,
    ]


def plan(nobs: int, units: int, outputs: Sequence[tuple[int, int, bool, bool]]) -> Plan:
    """Plan outputs of so many lags and trend terms, truncated or not, of all units or only one."""
    places = sorted(range(len(outputs)), key=outputs.__getitem__, reverse=True)
    designs: Counter[tuple[int, int]] = Counter()  # each regression's number of outputs
    bounds = []
    averaged = []
    for place in places:
        lags, own_terms, is_truncated, is_one_unit = outputs[place]
        designs[lags, own_terms] += 1
        bounds.append(TRUNCATION[own_terms] if is_truncated else (-np.inf, np.inf))
        averaged.append(1 if is_one_unit else units)
    most = max(lags for lags, _ in designs)
    terms = max(own_terms for _, own_terms in designs)
    starts = _column_starts(nobs, terms, most)
    size = len(starts)
    picks = [_picks(lags, own_terms, terms, most) for lags, own_terms in designs]
    fits = Fits(
        number=len(designs),
        lags=[lags for lags, _ in designs],
        starts=np.cumsum([0, *map(len, picks)]),
        picks=np.concatenate(picks),
        first=np.cumsum([0, *designs.values()]),
        place=places,
        bounds=bounds,
        units=averaged,
    )
    state = Cips(
        nobs=nobs,
        units=units,
        terms=terms,
        trend=polynomials(nobs, terms).T,
        size=size,
        shared=terms + most + 2,
        starts=starts,
        fits=fits,
        values=(_TREND + terms) * nobs,
        common=packed(size, 0),
        products=packed(size, 0),
        factor=packed(size, 0),
        statistics=len(outputs),
    )
    # Multiply-adds for a unit and date: the products of its level and change with every column,
    # those of its lags that no shift gives, and a share of each regression's factor.
    factors = sum(40 + len(columns) ** 3 / 5 for columns in picks) / nobs
    effort = 1 + (2 * size + (terms + 3) * most + factors) / 8
    return Plan(cips, sample_length(nobs, units), state, effort=effort, coarse=True)
