"""Quantiles and their standard errors from a histogram."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from cvgen.catalogue.grid import Cell
from cvgen.generation.checkpoint import Tally
from cvgen.generation.dependence import inflation, measured_draws
from cvgen.generation.jobs import Job
from cvgen.laws.curve import PROBABILITIES, Curve, quantile_errors, supported
from cvgen.laws.scales import Scale
from cvgen_kernels.backends.histogram import ATOM, BINS, UNDEFINED, lower_edges
from cvgen_kernels.plan import Floats

_FAR = 1e300  # the outer edge of a bin that takes all beyond it


def histogram_curve(
    bins: NDArray[np.int64], counts: NDArray[np.int64], binning: Floats, scale: Scale
) -> Curve:
    """Return the curve of one output's occupied bins, interpolating linearly within a bin.

    Draws for which the statistic is undefined are left out.
    """
    total, at_atom = int(counts[bins != UNDEFINED].sum()), int(counts[bins == ATOM].sum())
    inside = (bins != ATOM) & (bins != UNDEFINED)
    bins, counts, size = bins[inside], counts[inside], total - at_atom
    ends, (centre, spread) = np.cumsum(counts), binning[1:3]

    def quantile(p: Floats) -> Floats:
        index = np.minimum(np.searchsorted(ends, p * size), len(ends) - 1)
        share = 1 - (ends[index] - p * size) / counts[index]
        low, high = lower_edges(bins[index]), lower_edges(bins[index] + 1)
        overflows = (bins[index] == ATOM + 1) | (bins[index] == UNDEFINED - 1)
        return np.where(overflows, np.nan, centre + spread * (low + share * (high - low)))

    values, errors = np.full((2, len(PROBABILITIES)), np.nan)
    kept = supported(size)
    if kept.any():
        values[kept] = quantile(PROBABILITIES[kept])
        errors[kept] = quantile_errors(quantile, PROBABILITIES[kept], size)
    return Curve(scale, values, errors, at_atom / max(total, 1), total)


def _steps(
    bins: NDArray[np.int64], counts: NDArray[np.int64], binning: Floats, scale: Scale
) -> Floats | None:
    """Return the histogram if it shows an atom: two bins with 20 times either neighbour's draws."""
    bins, counts = bins[bins != UNDEFINED], counts[bins != UNDEFINED]
    dense = np.bincount(bins + 1, counts, BINS + 2)
    if not (dense[1:-2] + dense[2:-1] > 20 * (np.maximum(dense[:-3], dense[3:]) + 1)).any():
        return None
    low, high = scale.back(binning[1] + binning[2] * lower_edges(np.array([bins, bins + 1])))
    low = np.where(bins <= ATOM + 1, max(scale.low, -_FAR), low)
    high = np.where(bins == UNDEFINED - 1, _FAR, high)
    return np.array([low, np.where(bins == ATOM, 0, high), counts])


def _rounded(curve: Curve) -> Curve:
    """Drop the digits below a sixteenth of the standard error, which would treble a file's size."""
    quantiles = curve.scale.back(curve.values)
    stretch = curve.scale.stretch(quantiles)
    step = 2.0 ** (np.frexp(np.minimum(curve.errors * stretch, np.abs(quantiles)))[1] - 5)
    quantiles, errors = (np.round(one / step) * step for one in (quantiles, curve.errors * stretch))
    return replace(
        curve, values=curve.scale.forward(quantiles), errors=errors / curve.scale.stretch(quantiles)
    )


def job_curves(job: Job, seed: int, tally: Tally) -> Iterator[tuple[Cell, Curve]]:
    """Yield each of a job's cells with its curve, whose errors count the dependence in groups."""
    from cvgen_kernels.backends.cpu import CpuLauncher

    group, experiment = job.sampler.group, job.experiment(seed)
    if group > 1:
        draws = CpuLauncher().draws(
            experiment, 0, measured_draws(tally.done, group, experiment.effort)
        )
    for output, (members, scale) in enumerate(zip(job.outputs.values(), job.scales, strict=True)):
        curve = histogram_curve(*tally.counts.of(output), tally.binning[output], scale)
        if members[0][0].definition:
            curve = replace(
                curve, steps=_steps(*tally.counts.of(output), tally.binning[output], scale)
            )
        if group > 1:
            factors = inflation(np.abs(draws[output]) if scale.bounds else draws[output], group)
            curve = replace(curve, errors=curve.errors * np.sqrt(factors), inflation=factors)
        if tally.binning.shape[1] > 3:
            curve = _rounded(curve)
        yield from ((cell, curve) for cell in members)
