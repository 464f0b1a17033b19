"""Integer histograms whose bins widen with distance from the centre of a distribution.

A draw is mapped to the real line (identity, log, logit or asinh), then to z = (value - centre) /
spread. Its bin is read from the bits of 1 + |z|: 1,024 equal bins to each doubling, out to 2^32.
Bins are thus 0.001 spreads wide at the centre and 0.1% of |z| in a heavy tail.

A binning has a row (support, centre, spread) for each output. A fourth column limits the doublings,
which saves memory while counting: all that lies beyond goes to the outermost bins.
"""

from dataclasses import dataclass
from typing import Any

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
    sqrt,
    where,
)

REAL_LINE, POSITIVE, UNIT_INTERVAL, HEAVY_TAILED = range(4)

_PER_DOUBLING = 1024
DOUBLINGS = 32
_EACH_SIDE = DOUBLINGS * _PER_DOUBLING
ATOM = 0
"""The bin of exact zeros of a distribution on the positive half-line."""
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
        """Return the occupied bins of an array with the shape `dense_shape`."""
        occupied, width = np.flatnonzero(counts.ravel() != 0), counts.shape[1]
        outputs, bins = np.divmod(occupied, width)
        bins += (BINS - width) // 2 * (np.sign(bins // 2) + (bins >= width - 2))
        return cls(outputs * BINS + bins, counts.ravel()[occupied].astype(np.int64))

    def __add__(self, other: "Counts") -> "Counts":
        indices = np.concatenate([self.indices, other.indices])
        order = np.argsort(indices, kind="stable")  # two sorted runs merge in linear time
        indices, counts = indices[order], np.concatenate([self.counts, other.counts])[order]
        starts = np.flatnonzero(np.diff(indices, prepend=-1))
        return Counts(indices[starts], np.add.reduceat(counts, starts))

    def of(self, output: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Return one output's occupied bins and their counts."""
        bins = slice(*np.searchsorted(self.indices, [output * BINS, (output + 1) * BINS]))
        return self.indices[bins] - output * BINS, self.counts[bins]


def dense_shape(binning: NDArray[Any]) -> tuple[int, int]:
    """Return the outputs, and the bins of each, that counting needs."""
    each_side = int(binning[0, 3]) * _PER_DOUBLING if binning.shape[1] > 3 else _EACH_SIDE
    return len(binning), 2 * each_side + 2


@portable
def bin_of(draw: Real, support: int, centre: float, spread: float, bins: int) -> Word:
    """Return a draw's place among `bins`. In single precision a zero is rounding, and no atom."""
    value, each_side = draw, (bins >> 1) - 1
    if support == POSITIVE:
        value = log(abs(draw))  # a two-sided statistic is binned by its size
    elif support == UNIT_INTERVAL:
        value = log(abs(draw / (1.0 - draw)))
    elif support == HEAVY_TAILED:
        value = log(abs(draw) + sqrt(draw * draw + 1.0))
        value = where(draw < 0.0, -value, value)
    z = (value - centre) * (f32(1) / spread)
    steps = smaller(octave_steps(1.0 + abs(z)), i32(each_side - 1))
    index = where(z < 0.0, i32(each_side) - steps, i32(each_side + 1) + steps)
    if support == POSITIVE and not SINGLE:
        index = where(draw == 0.0, i32(ATOM), index)
    return where(z == z, index, i32(bins - 1))


def lower_edges(bins: NDArray[np.int64]) -> NDArray[np.float64]:
    """Return the z at which each bin starts."""
    offset = bins - (_EACH_SIDE + 1)
    doublings, within = np.divmod(np.abs(offset), _PER_DOUBLING)
    return np.asarray(np.sign(offset) * (2.0**doublings * (1 + within / _PER_DOUBLING) - 1))
