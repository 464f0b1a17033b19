"""Whether the table sampler's errors are honest, and what single precision does to its quantiles.

Usage: python -m studies.table_sampler [precision | scatter [SEEDS]]
"""

import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cvgen.common.text import columns
from cvgen.distributions.grid import PRESETS, grid_cells
from cvgen.generation.checkpoint import Tally
from cvgen.generation.jobs import Job, group_into_jobs
from cvgen.generation.quantiles import job_curves
from cvgen.laws.curve import PROBABILITIES, Curve, quantile_errors
from cvgen.laws.scales import expit, logit
from cvgen.running.cores import available_threads
from cvgen_kernels.backends.cpu import CpuLauncher
from cvgen_kernels.plan import Floats
from cvgen_kernels.sampling.groups import INDEPENDENT

# One job of each kernel, at its most dependent and least well conditioned, and its longest T.
KERNELS: dict[str, tuple[Any, dict[str, Any], int]] = {
    "kpss": ("kpss", {"trend": "ctt"}, 5000),
    "kpss with lags": ("kpss", {"trend": "ct", "lags": 5}, 5000),
    "kpss-unit-root": ("kpss-unit-root", {"trend": "n"}, 5000),
    "kpss-unit-root, ctt": ("kpss-unit-root", {"trend": "ctt"}, 5000),
    "dickey-fuller": ("dickey-fuller", {"trend": "ct"}, 5000),
    "dickey-fuller, ctt": ("dickey-fuller", {"trend": "ctt"}, 5000),
    "zivot-andrews": (["zivot-andrews", "perron"], {}, 5000),
    "drift": (["drift-r2", "drift-break-t", "drift-r2-sup", "drift-break-t-sup"], {}, 5000),
    "stock": ("stock", {"trend": "ctt", "integration": 1}, 5000),
    "stock, broken, I(0)": ("stock", {"trend": "broken", "integration": 0}, 300),
    "stock, broken, I(1)": ("stock", {"trend": "broken", "integration": 1}, 300),
}
_SCATTERED = np.isin(PROBABILITIES.round(6), [0.01, 0.05, 0.1, 0.5, 0.9, 0.95, 0.99])


def job_of(kernel: str, nobs: int) -> Job:
    """Return a kernel's job at one sample size."""
    names, parameters, _ = KERNELS[kernel]
    (job,) = group_into_jobs(grid_cells(names, None, {**parameters, "nobs": nobs}))
    return job


def _quantiles(ordered: Floats, probabilities: Floats) -> Floats:
    return ordered[(probabilities * len(ordered)).astype(int)]


def precision_shifts(job: Job, count: int, seed: int) -> Floats:
    """Return single less double on the same series, by output and probability, in reference errors.

    A quantile's shift is that of the sorted draws, averaged over a window of log-odds.
    """
    single = job.experiment(seed)
    double = replace(single, sampler=replace(single.sampler, single=False))
    probabilities = PROBABILITIES[np.minimum(PROBABILITIES, 1 - PROBABILITIES) * count >= 20]
    low, high = ((count * expit(logit(probabilities) + side)).astype(int) for side in (-0.5, 0.5))
    shifts = []
    both = (CpuLauncher().draws(experiment, 0, count) for experiment in (single, double))
    for cells, *pair in zip(job.outputs.values(), *both, strict=True):
        scale = cells[0][0].scale(cells[0][1])
        rounded, exact = (
            np.sort(scale.forward(np.abs(draws) if scale.bounds else draws)) for draws in pair
        )
        sums = np.cumsum(np.nan_to_num(rounded - exact, neginf=0))  # a size may round to 0
        errors = quantile_errors(partial(_quantiles, exact), probabilities, count)
        shifts.append((sums[high] - sums[low]) / (high - low) / errors)
    return np.array(shifts) * (PRESETS["reference"] / count) ** 0.5


def _curves(job: Job, seed: int, replications: int, binning: Floats) -> list[Curve]:
    counts = CpuLauncher().counts(job.experiment(seed), binning, 0, replications)
    curves = (curve for _, curve in job_curves(job, seed, Tally(binning, replications, counts)))
    return list({id(curve): curve for curve in curves}.values())


def scatter(job: Job, seeds: int, replications: int) -> tuple[float, float, float | None]:
    """Return the quantiles' scatter over their errors, and their largest bias in standard errors.

    The bias is that of the mean over seeds, against independent draws and against any exact law.
    """
    binning = job.binning(job.experiment(0))
    runs = [_curves(job, seed, replications, binning) for seed in range(seeds)]
    values, errors = (
        np.array([[getattr(curve, name)[_SCATTERED] for curve in run] for run in runs])
        for name in ("values", "errors")
    )
    mean = values.mean(axis=0)
    variance = values.var(axis=0, ddof=1)
    other = _curves(replace(job, sampler=INDEPENDENT), seeds, seeds * replications // 4, binning)
    theirs, noise = (
        np.array([getattr(curve, name)[_SCATTERED] for curve in other])
        for name in ("values", "errors")
    )
    biases = []
    for output, cells in list(enumerate(job.outputs.values()))[::8]:
        entry, cell = cells[0]
        law = entry.exact_law(cell)
        if law:
            exact = entry.scale(cell).forward(law.quantile(PROBABILITIES[_SCATTERED], False))
            biases.append(np.abs(mean[output] - exact) / np.sqrt(variance[output] / seeds))
    return (
        float(np.sqrt(np.mean(variance / np.mean(errors**2, axis=0)))),
        float(np.max(np.abs(mean - theirs) / np.sqrt(variance / seeds + noise**2))),
        float(np.max(biases)) if biases else None,
    )


def largest_shift(job: Job, count: int, seeds: int = 12) -> tuple[float, float]:
    """Return the largest shift that is known to 0.02, and the largest beyond 4 of its own errors.

    Rounding also jitters each draw, which moves no law, but blurs this where draws are few.
    """
    shifts = np.array([precision_shifts(job, count, seed) for seed in range(seeds)])
    size = np.abs(shifts.mean(axis=0))
    error = shifts.std(axis=0, ddof=1) / seeds**0.5
    return float(size[error < 0.02].max()), float(np.max(size - 4 * error, initial=0))


def _precision_rows(kernel: str) -> Iterator[list[object]]:
    for nobs in (20, 100, KERNELS[kernel][2]):
        shifts = largest_shift(job_of(kernel, nobs), 2**17 if nobs < 2000 else 2**15)
        yield [kernel, nobs, *(f"{shift:.3f}" for shift in shifts)]


def _scatter_rows(kernel: str, seeds: int) -> Iterator[list[object]]:
    for nobs in (24, 100, min(1000, KERNELS[kernel][2])):
        job = job_of(kernel, nobs)
        figures = scatter(job, seeds, 32_768)
        yield [
            kernel,
            nobs,
            job.sampler.group,
            *("" if figure is None else f"{figure:.2f}" for figure in figures),
        ]


def main(study: str = "precision", seeds: str = "200") -> None:
    """Print one row for each kernel and sample size."""
    heading: list[object] = [
        "kernel",
        "T",
        "largest shift known to 0.02",
        "largest beyond its noise",
    ]
    if study != "precision":
        heading = ["kernel", "T", "group", "scatter", "against independent", "against exact"]
    with ThreadPoolExecutor(available_threads()) as pool:
        rows = pool.map(
            lambda kernel: list(
                _precision_rows(kernel)
                if study == "precision"
                else _scatter_rows(kernel, int(seeds))
            ),
            KERNELS,
        )
        print(columns([heading, *(row for own in rows for row in own)]))


if __name__ == "__main__":
    main(*sys.argv[1:])
