"""Integer histograms whose bins widen with distance from the centre of a distribution.

A draw is mapped to the real line (identity, log, logit or asinh), then to z = (value - centre) /
spread. Its bin is read from the bits of 1 + |z|: 1,024 equal bins to each doubling, out to 2^32.
Bins are thus 0.001 spreads wide at the centre and 0.1% of |z| in a heavy tail.

A binning has a row (support, centre, spread) for each output. A fourth column limits the doublings,
which saves memory while counting: all that lies beyond goes to the outermost bins.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cvgen_kernels.language.elementary import STEP_BITS, log, octave_steps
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
from cvgen_kernels.plan import Floats

# The supports, as a binning's first column has them, and how each maps a draw to the real line.
REAL_LINE = 0  # identity
POSITIVE = 1  # log
UNIT_INTERVAL = 2  # logit
HEAVY_TAILED = 3  # asinh

_PER_DOUBLING = 2**STEP_BITS
DOUBLINGS = 32
_EACH_SIDE = DOUBLINGS * _PER_DOUBLING
ATOM = 0
"""The bin of exact zeros of a distribution on the positive half-line."""
UNDEFINED = 2 * _EACH_SIDE + 1
"""The bin of NaN. The bins next to it and to `ATOM` also take all that lies beyond them."""
BINS = UNDEFINED + 1
CENTRAL_BINS = 2 * _PER_DOUBLING
"""The bins with |z| < 1. In a coarse histogram they take nearly every draw."""


def _among_all(bins: NDArray[np.int64], width: int) -> NDArray[np.int64]:
    """Return the places among all `BINS` of some bins of a histogram that has only `width`."""
    # A histogram with fewer doublings lacks `margin` bins on each side. Its first two bins and its
    # last two keep their places at the ends, and the rest go to the middle.
    margin = (BINS - width) // 2
    shifts = np.where(bins < 2, 0, margin)
    shifts[bins >= width - 2] = 2 * margin
    return bins + shifts


@dataclass(frozen=True)
class Counts:
    """The occupied bins of several histograms, as ascending indices output * BINS + bin."""

    indices: NDArray[np.int64]
    counts: NDArray[np.int64]

    @classmethod
    def from_dense(cls, counts: NDArray[np.int64]) -> "Counts":
        """Return the occupied bins of an array with the shape `dense_shape`."""
        width = counts.shape[1]
        occupied = np.flatnonzero(counts.ravel() != 0)
        outputs, bins = np.divmod(occupied, width)
        return cls(
            indices=outputs * BINS + _among_all(bins, width),
            counts=counts.ravel()[occupied].astype(np.int64),
        )

    @classmethod
    def from_centres(
        cls, centres: NDArray[np.int64], strays: NDArray[np.int64], width: int
    ) -> "Counts":
        """Return the occupied bins of histograms with `width` bins, given in two parts.

        `centres` has a row of each output's middle bins. Each draw that fell in another bin is
        listed in `strays`, as output * width + bin.
        """
        kept = centres.shape[1]
        if kept == width:
            return cls.from_dense(centres)
        occupied = np.flatnonzero(centres.ravel() != 0)
        skipped = BINS - kept  # for each output, half on either side
        indices = occupied + occupied // kept * skipped + skipped // 2
        counts = centres.ravel()[occupied].astype(np.int64)
        distinct, stray_counts = np.unique(strays, return_counts=True)
        outputs, bins = np.divmod(distinct, width)
        stray_indices = outputs * BINS + _among_all(bins, width)
        places = np.searchsorted(indices, stray_indices)
        return cls(
            indices=np.insert(indices, places, stray_indices),
            counts=np.insert(counts, places, stray_counts),
        )

    def __add__(self, other: "Counts") -> "Counts":
        indices = np.concatenate([self.indices, other.indices])
        counts = np.concatenate([self.counts, other.counts])
        order = np.argsort(indices, kind="stable")  # two sorted runs merge in linear time
        indices = indices[order]
        starts = np.flatnonzero(np.diff(indices, prepend=-1))  # of each run of equal indices
        return Counts(indices=indices[starts], counts=np.add.reduceat(counts[order], starts))

    def of(self, output: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Return one output's occupied bins and their counts."""
        start, stop = np.searchsorted(self.indices, [output * BINS, (output + 1) * BINS])
        return self.indices[start:stop] - output * BINS, self.counts[start:stop]


def dense_shape(binning: Floats) -> tuple[int, int]:
    """Return the outputs, and the bins of each, that counting needs."""
    doublings = int(binning[0, 3]) if binning.shape[1] > 3 else DOUBLINGS
    each_side = doublings * _PER_DOUBLING
    return len(binning), 2 * each_side + 2  # with one bin for an atom, and one for NaN


@portable
def bin_of(draw: Real, support: int, centre: float, spread: float, bins: int) -> Word:
    """Return a draw's place among `bins`. In single precision a zero is rounding, and no atom."""
    each_side = (bins >> 1) - 1
    value = draw
    if support == POSITIVE:
        value = log(abs(draw))  # a two-sided statistic is binned by its size
    elif support == UNIT_INTERVAL:
        value = log(abs(draw / (1.0 - draw)))
    elif support == HEAVY_TAILED:
        value = log(abs(draw) + sqrt(draw * draw + 1.0))  # asinh |draw|, with no cancellation
        value = where(draw < 0.0, -value, value)
    z = (value - centre) * (f32(1) / spread)  # a float32 1 keeps the precision of `spread`
    steps = smaller(octave_steps(1.0 + abs(z)), i32(each_side - 1))
    index = where(z < 0.0, i32(each_side) - steps, i32(each_side + 1) + steps)
    if support == POSITIVE and not SINGLE:
        index = where(draw == 0.0, i32(ATOM), index)
    is_defined = z == z  # false for NaN alone
    return where(is_defined, index, i32(bins - 1))


def lower_edges(bins: NDArray[np.int64]) -> NDArray[np.float64]:
    """Return the z at which each bin starts."""
    steps_from_zero = bins - (_EACH_SIDE + 1)
    doublings, steps = np.divmod(np.abs(steps_from_zero), _PER_DOUBLING)
    size = 2.0**doublings * (1 + steps / _PER_DOUBLING) - 1
    return np.asarray(np.sign(steps_from_zero) * size)
