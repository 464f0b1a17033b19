"""Quantiles and their standard errors from a histogram."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cvgen.distributions.grid import Cell
from cvgen.generation.checkpoint import Tally
from cvgen.generation.jobs import Job
from cvgen.laws.curve import PROBABILITIES, Curve, quantile_errors, supported
from cvgen.laws.scales import Scale
from cvgen_kernels.backends.histogram import ATOM, BINS, UNDEFINED, Counts, lower_edges
from cvgen_kernels.plan import Floats

_FAR = 1e300  # the outer edge of a bin that takes all beyond it
_LOWEST_BIN = ATOM + 1
_HIGHEST_BIN = UNDEFINED - 1
_SPIKE = 20  # two bins with this many times the draws of either neighbour hold an atom


class Quantiles(NamedTuple):
    """Each output's quantiles at `PROBABILITIES` and their standard errors, on its scale."""

    values: Floats
    errors: Floats
    at_atom: NDArray[np.int64]  # draws that are exactly zero
    totals: NDArray[np.int64]  # draws that have a statistic, with those at the atom


def histogram_quantiles(counts: Counts, binning: Floats) -> Quantiles:
    """Return the quantiles of each output's draws, with the errors of independent draws.

    A quantile is interpolated linearly within its bin. It is NaN if too few draws lie beyond it, or
    if its bin is an outermost one. Draws at the atom, and those with no statistic, are left out.
    """
    outputs, bins = np.divmod(counts.indices, BINS)
    is_atom = bins == ATOM
    at_atom = np.zeros(len(binning), np.int64)
    at_atom[outputs[is_atom]] = counts.counts[is_atom]

    # The histograms lie end to end, so one running total ranks the draws of all the outputs.
    in_bin = np.where(is_atom | (bins == UNDEFINED), 0, counts.counts)
    before_bin = np.append(0, np.cumsum(in_bin))
    first_bins = np.searchsorted(counts.indices, BINS * np.arange(len(binning) + 1))
    before_output = before_bin[first_bins]
    sizes = np.diff(before_output)

    # Each of these has an element for each quantile that can be estimated.
    rows, columns = np.nonzero(supported(sizes[:, None]))
    offset = before_output[rows]
    size = sizes[rows]
    centre = binning[rows, 1]
    spread = binning[rows, 2]

    def quantile(p: Floats) -> Floats:
        rank = p * size
        index = np.searchsorted(before_bin, offset + np.ceil(rank).astype(np.int64)) - 1
        above_in_bin = before_bin[index + 1] - offset - rank
        share_below = 1 - above_in_bin / in_bin[index]
        own_bin = bins[index]
        low = lower_edges(own_bin)
        high = lower_edges(own_bin + 1)
        overflows = (own_bin == _LOWEST_BIN) | (own_bin == _HIGHEST_BIN)
        return np.where(overflows, np.nan, centre + spread * (low + share_below * (high - low)))

    values, errors = np.full((2, len(binning), len(PROBABILITIES)), np.nan)
    values[rows, columns] = quantile(PROBABILITIES[columns])
    errors[rows, columns] = quantile_errors(quantile, PROBABILITIES[columns], size)
    return Quantiles(values=values, errors=errors, at_atom=at_atom, totals=sizes + at_atom)


def _has_spike(bins: NDArray[np.int64], counts: NDArray[np.int64]) -> bool:
    """Tell whether a histogram shows an atom, which rounding may have split between two bins."""
    dense = np.bincount(bins + 1, counts, BINS + 2)  # with an empty bin at each end
    pairs = dense[1:-2] + dense[2:-1]
    larger_neighbours = np.maximum(dense[:-3], dense[3:])
    return bool((pairs > _SPIKE * (larger_neighbours + 1)).any())


def _steps(
    bins: NDArray[np.int64], counts: NDArray[np.int64], binning: Floats, scale: Scale
) -> Floats | None:
    """Return the lower edges, upper edges and counts of one output's bins, if it has an atom."""
    is_defined = bins != UNDEFINED
    bins = bins[is_defined]
    counts = counts[is_defined]
    if not _has_spike(bins, counts):
        return None
    centre, spread = binning[1:3]
    low, high = scale.back(centre + spread * lower_edges(np.array([bins, bins + 1])))
    low[bins <= _LOWEST_BIN] = max(scale.low, -_FAR)
    high[bins == _HIGHEST_BIN] = _FAR
    high[bins == ATOM] = 0
    return np.array([low, high, counts])


def _rounded(scale: Scale, values: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """Drop the digits below a sixteenth of the standard error, which would treble a file's size."""
    quantiles = scale.back(values)
    errors = errors * scale.stretch(quantiles)
    # A quantile that is smaller than its error keeps digits too, so that it is not rounded to 0.
    _, exponent = np.frexp(np.minimum(errors, np.abs(quantiles)))
    step = 2.0 ** (exponent - 5)  # x lies in [2^(exponent - 1), 2^exponent)
    quantiles = np.round(quantiles / step) * step
    errors = np.round(errors / step) * step
    return scale.forward(quantiles), errors / scale.stretch(quantiles)


def _inflation(job: Job, seed: int, replications: int) -> Floats:
    """Return each output's inflation. If no gauge saw the job's first draws, make them again."""
    from cvgen_kernels.backends.cpu import CpuLauncher

    if job.gauge is not None and job.gauge.factors is not None:
        return job.gauge.factors
    gauge = job.gauge_for(replications)
    gauge.take(0, gauge.wanted, lambda count: CpuLauncher().draws(job.experiment(seed), 0, count))
    assert gauge.factors is not None
    return gauge.factors


def job_curves(job: Job, seed: int, tally: Tally) -> Iterator[tuple[Cell, Curve]]:
    """Yield each of a job's cells with its curve, whose errors count the dependence in groups."""
    values, errors, at_atom, totals = histogram_quantiles(tally.counts, tally.binning)
    inflation = None
    if job.sampler.group > 1:
        inflation = _inflation(job, seed, tally.done)
        errors *= np.sqrt(inflation)
    is_coarse = tally.binning.shape[1] > 3  # the bins of a job that may have thousands of cells
    if is_coarse:
        for scale, outputs in job.by_scale():
            values[outputs], errors[outputs] = _rounded(scale, values[outputs], errors[outputs])
    atoms = at_atom / np.maximum(totals, 1)
    for output, cells in enumerate(job.outputs.values()):
        entry, _ = cells[0]
        scale = job.scales[output]
        steps = None
        if entry.definition:  # only a user's statistic may be discrete
            bins, counts = tally.counts.of(output)
            steps = _steps(bins, counts, tally.binning[output], scale)
        curve = Curve(
            scale=scale,
            values=values[output],
            errors=errors[output],
            atom=float(atoms[output]),
            replications=int(totals[output]),
            inflation=1.0 if inflation is None else inflation[output],
            steps=steps,
        )
        for cell in cells:
            yield cell, curve
