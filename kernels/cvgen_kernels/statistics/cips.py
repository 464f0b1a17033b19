"""Pesaran's (2007) CIPS statistic: the mean t of regressions with the cross-section mean in them.

Each unit's Dickey-Fuller regression gains the lagged mean, and its differences from lag 0. A shock
that all units share alike cancels there, so independent walks have the distribution of walks with
one. The units lie as `algebra.systems` reads them, and are read twice, so none is kept.
"""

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


class Fits(NamedTuple):
    """The regressions, by descending lags. Each has the outputs from its `first` up to the next's.

    An output has a `place`, `bounds` on each t, and the number of first `units` that it averages.
    """

    number: int
    lags: Integers
    starts: Integers
    picks: Integers
    first: Integers
    place: Integers
    bounds: Table
    units: Integers


class Cips(NamedTuple):
    """`values` has the sum of the units, its changes, one unit, its changes, and the `trend`.

    Of the `size` columns, the `shared` ones are the same for every unit.
    """

    nobs: int
    units: int
    terms: int
    trend: Table
    size: int
    shared: int
    starts: Integers
    fits: Fits
    values: Work
    common: Work
    products: Work
    factor: Work
    statistics: Output


@portable
def _read(sample: Sample, nobs: int, unit: int, cursor: Cursor, rows: Rows) -> Cursor:
    """Store a unit's levels, and after them the change from each date to the next."""
    origin = spread(0.0)
    if unit:
        origin, cursor = observe(sample, unit * (nobs + 1) - 1, cursor)
    for t in range(nobs):
        y, cursor = observe(sample, unit * (nobs + 1) + t, cursor)
        rows[t] = y - origin
        rows[nobs + t - (t > 0)] = rows[t] - rows[t - (t > 0)]
    return cursor


@subroutine
def _add_unit(state: Cips, unit: int) -> None:
    fits, values, rows, lags = state.fits, state.values, state.nobs - 1, state.fits.lags[0]
    for entry in range(packed(state.shared, 0)):
        state.products[entry] = state.common[entry]
    shifted_gram(values, state.starts, state.shared, state.size, lags, rows, state.products)
    for fit in range(fits.number):
        while lags > fits.lags[fit]:
            lags -= 1
            add_row(values, state.starts, state.size, lags, state.products)
        picks, size = onward(fits.picks, fits.starts[fit]), fits.starts[fit + 1] - fits.starts[fit]
        t = wald_statistic(state.products, picks, size, i64(0), spread(rows - lags), state.factor)
        for output in range(fits.first[fit], fits.first[fit + 1]):
            held = smaller(fits.bounds[2 * output + 1], larger(fits.bounds[2 * output], t))
            share = (unit < fits.units[output]) / fits.units[output]
            place = fits.place[output]
            state.statistics[place] = (
                state.statistics[place] + held * share if unit else held * share
            )


@portable
def cips(sample: Sample, _: int, state: Cips) -> None:
    """Write each output's statistic."""
    nobs, values, own, cursor = (
        state.nobs,
        state.values,
        onward(state.values, 2 * state.nobs),
        rewind(),
    )
    for t in range(state.terms * nobs):
        values[4 * nobs + t] = state.trend[t]
    for unit in range(state.units):
        cursor = _read(sample, nobs, unit, cursor, own)
        for t in range(2 * nobs - 1):
            values[t] = values[t] + own[t] if unit else own[t]
    shifted_gram(
        values, state.starts, i64(0), state.shared, state.fits.lags[0], nobs - 1, state.common
    )
    cursor = rewind()
    for unit in range(state.units):
        cursor = _read(sample, nobs, unit, cursor, own)
        _add_unit(state, unit)


def plan(nobs: int, units: int, outputs: Sequence[tuple[int, int, bool, bool]]) -> Plan:
    """Plan outputs of so many lags and trend terms, truncated or not, of all units or only one."""
    places = sorted(range(len(outputs)), key=outputs.__getitem__, reverse=True)
    ordered = [outputs[place] for place in places]
    designs = list(dict.fromkeys(one[:2] for one in ordered))
    most, terms = designs[0][0], max(one[1] for one in designs)
    shared, lagged = terms + most + 2, np.arange(-most, 1)
    starts = [*nobs * (4 + np.arange(terms)), 0, *nobs + lagged, 2 * nobs, *3 * nobs + lagged]
    picks = [
        [
            *range(trend),
            terms,
            *range(shared - 1 - lags, shared),
            *range(len(starts) - 1 - lags, len(starts) - 1),
            shared,
            len(starts) - 1,
        ]
        for lags, trend in designs
    ]
    fits = Fits(
        len(designs),
        [lags for lags, _ in designs],
        np.cumsum([0, *map(len, picks)]),
        np.concatenate(picks),
        np.cumsum([0, *(sum(one[:2] == design for one in ordered) for design in designs)]),
        places,
        [TRUNCATION[trend] if cut else (-np.inf, np.inf) for _, trend, cut, _ in ordered],
        [1 if alone else units for *_, alone in ordered],
    )
    layout = terms, polynomials(nobs, terms).T, len(starts), shared, starts
    square = packed(len(starts), 0)
    state = Cips(
        nobs, units, *layout, fits, (4 + terms) * nobs, square, square, square, len(outputs)
    )
    solved = sum(40 + len(one) ** 3 / 5 for one in picks) / nobs
    effort = 1 + (2 * len(starts) + (terms + 3) * most + solved) / 8
    return Plan(cips, sample_length(nobs, units), state, effort, coarse=True)
