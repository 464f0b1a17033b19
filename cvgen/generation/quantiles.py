"""Quantiles and their standard errors from a histogram."""

from collections.abc import Iterator
from typing import Any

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


def histogram_quantiles(counts: Counts, binning: Floats) -> tuple[Floats, Floats, Any, Any]:
    """Return each output's quantiles and their errors, and its draws at the atom and in all.

    A quantile is interpolated within its bin. Draws with no statistic are left out.
    """
    outputs, bins = np.divmod(counts.indices, BINS)
    at_atom = np.zeros(len(binning), np.int64)
    at_atom[outputs[bins == ATOM]] = counts.counts[bins == ATOM]
    held = np.where((bins == ATOM) | (bins == UNDEFINED), 0, counts.counts)
    ends = np.append(0, np.cumsum(held))
    bounds = ends[np.searchsorted(counts.indices, BINS * np.arange(len(binning) + 1))]
    rows, columns = np.nonzero(supported((sizes := np.diff(bounds))[:, None]))
    before, size, centre, spread = bounds[rows], sizes[rows], *binning[rows, 1:3].T

    def quantile(p: Floats) -> Floats:
        index = np.searchsorted(ends, before + np.ceil(p * size).astype(np.int64)) - 1
        share = 1 - (ends[index + 1] - before - p * size) / held[index]
        low, high = lower_edges(bins[index]), lower_edges(bins[index] + 1)
        overflows = (bins[index] == ATOM + 1) | (bins[index] == UNDEFINED - 1)
        return np.where(overflows, np.nan, centre + spread * (low + share * (high - low)))

    values, errors = np.full((2, len(binning), len(PROBABILITIES)), np.nan)
    values[rows, columns] = quantile(PROBABILITIES[columns])
    errors[rows, columns] = quantile_errors(quantile, PROBABILITIES[columns], size)
    return values, errors, at_atom, sizes + at_atom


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


def _rounded(scale: Scale, values: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """Drop the digits below a sixteenth of the standard error, which would treble a file's size."""
    quantiles = scale.back(values)
    errors = errors * scale.stretch(quantiles)
    step = 2.0 ** (np.frexp(np.minimum(errors, np.abs(quantiles)))[1] - 5)
    quantiles, errors = (np.round(one / step) * step for one in (quantiles, errors))
    return scale.forward(quantiles), errors / scale.stretch(quantiles)


def _inflation(job: Job, seed: int, replications: int) -> Any:
    """Return each output's factors. A run that began elsewhere makes its first draws again."""
    from cvgen_kernels.backends.cpu import CpuLauncher

    if job.gauge and job.gauge.factors is not None:
        return job.gauge.factors
    gauge = job.gauge_for(replications)
    gauge.take(lambda: CpuLauncher().draws(job.experiment(seed), 0, gauge.wanted))
    return gauge.factors


def job_curves(job: Job, seed: int, tally: Tally) -> Iterator[tuple[Cell, Curve]]:
    """Yield each of a job's cells with its curve, whose errors count the dependence in groups."""
    values, errors, at_atom, totals = histogram_quantiles(tally.counts, tally.binning)
    factors = [1.0] * len(values)
    if job.sampler.group > 1:
        errors *= np.sqrt(factors := _inflation(job, seed, tally.done))
    for scale, alike in job.by_scale() if tally.binning.shape[1] > 3 else ():
        values[alike], errors[alike] = _rounded(scale, values[alike], errors[alike])
    atoms = (at_atom / np.maximum(totals, 1)).tolist()
    rows: Any = zip(job.scales, values, errors, atoms, totals.tolist(), factors, strict=True)
    for output, (members, row) in enumerate(zip(job.outputs.values(), rows, strict=True)):
        steps = None
        if members[0][0].definition:
            steps = _steps(*tally.counts.of(output), tally.binning[output], row[0])
        curve = Curve(*row, steps=steps)  # type: ignore[misc]
        yield from ((cell, curve) for cell in members)
