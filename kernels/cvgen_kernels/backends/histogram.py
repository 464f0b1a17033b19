"""Integer histograms whose bins widen with distance from the centre of a law.

A draw is mapped to the real line (identity, log or logit), then to z = (value - centre) / spread.
Its bin is read from the bits of 1 + |z|: 1,024 equal bins to each doubling, out to 2^32.
Bins are thus 0.001 spreads wide at the centre and 0.1% of |z| in a heavy tail.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cvgen_kernels.language.elementary import log, octave_steps
from cvgen_kernels.language.lanes import (
    SINGLE,
    Real,
    Word,
    f32,
    i32,
    portable,
    smaller,
    where,
)

REAL_LINE, POSITIVE, UNIT_INTERVAL = 0, 1, 2

_PER_DOUBLING = 1024
_EACH_SIDE = 32 * _PER_DOUBLING
ATOM = 0
"""The bin of exact zeros of a law on the positive half-line."""
UNDEFINED = 2 * _EACH_SIDE + 1
"""The bin of NaN. The bins next to it and to `ATOM` also take all that lies beyond them."""
BINS = UNDEFINED + 1


@dataclass(frozen=True)
class Counts:
    """The occupied bins of several histograms, as ascending indices output * BINS + bin."""

    indices: NDArray[np.int64]
    counts: NDArray[np.int64]

    @classmethod
    def from_dense(cls, counts: NDArray[np.int64]) -> "Counts":
        """Return the occupied bins of an array with one row of `BINS` for each output."""
        occupied = np.flatnonzero(counts.ravel() != 0)
        return cls(occupied, counts.ravel()[occupied].astype(np.int64))

    def __add__(self, other: "Counts") -> "Counts":
        indices = np.concatenate([self.indices, other.indices])
        order = np.argsort(indices, kind="stable")  # two sorted runs merge in linear time
        indices, counts = indices[order], np.concatenate([self.counts, other.counts])[order]
        starts = np.flatnonzero(np.diff(indices, prepend=-1))
        return Counts(indices[starts], np.add.reduceat(counts, starts))

    def of(self, output: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Return one output's occupied bins and their counts."""
        own = slice(*np.searchsorted(self.indices, [output * BINS, (output + 1) * BINS]))
        return self.indices[own] - output * BINS, self.counts[own]


@portable
def bin_of(draw: Real, support: int, centre: float, spread: float) -> Word:
    """Return the bin of a draw. In single precision a zero is mere rounding, and no atom."""
    value = draw
    if support == POSITIVE:
        value = log(abs(draw))  # a two-sided statistic is binned by its size
    elif support == UNIT_INTERVAL:
        value = log(abs(draw / (1.0 - draw)))
    z = (value - centre) * (f32(1) / spread)
    steps = smaller(octave_steps(1.0 + abs(z)), i32(_EACH_SIDE - 1))
    index = where(z < 0.0, i32(_EACH_SIDE) - steps, i32(_EACH_SIDE + 1) + steps)
    if support == POSITIVE and not SINGLE:
        index = where(draw == 0.0, i32(ATOM), index)
    return where(z == z, index, i32(UNDEFINED))


def lower_edges(bins: NDArray[np.int64]) -> NDArray[np.float64]:
    """Return the z at which each bin starts."""
    offset = bins - (_EACH_SIDE + 1)
    doublings, within = np.divmod(np.abs(offset), _PER_DOUBLING)
    return np.asarray(np.sign(offset) * (2.0**doublings * (1 + within / _PER_DOUBLING) - 1))
