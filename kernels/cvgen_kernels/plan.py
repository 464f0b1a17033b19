"""The kernel contract: what a launcher needs to run one kernel on simulated series."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cvgen_kernels.language.declarations import Declared, pack, with_outputs
from cvgen_kernels.sampling.groups import INDEPENDENT, Sampler
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.sampling.sample import Sample

Floats: TypeAlias = NDArray[np.floating[Any]]
Kernel: TypeAlias = Callable[[Sample, int, Declared], None]
"""kernel(sample, nobs, state), where `state` is annotated with the kernel's declaration."""

# Efforts are rough costs, in units of the time that one random normal takes.
_OUTPUT_EFFORT = 3  # of storing and counting one output
_PLAIN_STEP_EFFORT = 1  # of one observation of white noise or a plain autoregression
_NORMAL_STEP_EFFORT = 4  # of any other process with normal innovations
_HEAVY_TAILED_STEP_EFFORT = 25
_SINGLE_PRECISION_SPEEDUP = 3

# A kernel whose replication takes this effort or more gets the smaller pilot run.
_COSTLY_EFFORT = 1e4
_PILOT_DRAWS = 1024
_COSTLY_PILOT_DRAWS = 128


class Plan:
    """A kernel with its declaration filled for one sample size.

    Parameters
    ----------
    kernel
        Computes the outputs of one replication.
    nobs
        The length of the sample that it reads.
    declared
        Its declaration, filled with settings, tables and numbers of rows.
    effort
        The rough cost of one observation, in random normals. It sizes batches and the pilot run.
    sampler
        The quickest sampler that is accurate enough for this kernel's tables, on its null process.
        It must not depend on the outputs, so that a cell does not depend on the cells beside it.
    coarse
        Whether to count in coarse histograms, as a kernel that may have thousands of outputs does.
    stream
        The name of its random numbers, by default the kernel's.

    Attributes
    ----------
    effort
        The rough cost of a whole replication, apart from simulating the series.
    outputs
        The number of values that a replication gives.
    pilot
        The number of draws in the pilot run, which places the bins of the histograms.
    """

    def __init__(
        self,
        kernel: Kernel,
        nobs: int,
        declared: Declared,
        effort: float = 1.0,
        sampler: Sampler = INDEPENDENT,
        coarse: bool = False,
        stream: str = "",
    ) -> None:
        self.kernel = kernel
        self.name = kernel.__name__
        self.stream = stream or kernel.__name__
        self.nobs = nobs
        self.declared = declared
        self.packed = pack(declared)
        self.outputs = self.packed.outputs
        self.coarse = coarse
        self.effort = effort * nobs + _OUTPUT_EFFORT * self.outputs
        self.pilot = _PILOT_DRAWS if self.effort < _COSTLY_EFFORT else _COSTLY_PILOT_DRAWS
        self._sampler = sampler

    @property
    def sampler(self) -> Sampler:
        """The sampler of its tables. A user's function overrides this, to choose by a trial."""
        return self._sampler

    @property
    def identity(self) -> object:
        """A key that is equal for plans that give the same draws on the same series."""
        settings = self.packed.integers.tobytes() + self.packed.table.tobytes()
        return self.kernel, self.nobs, hashlib.sha256(settings).digest()

    def named(self, rows: Floats) -> Declared:
        """Return the declaration with these rows of results in its `Output` fields."""
        return with_outputs(self.declared, rows)


@dataclass(frozen=True)
class Experiment:
    """A plan, the process it is run on, the key of its random stream, and how that is drawn."""

    plan: Plan
    process: Process
    key: int
    sampler: Sampler = INDEPENDENT

    @property
    def dtype(self) -> type[Any]:
        """The NumPy type of its sums and draws."""
        return np.float32 if self.sampler.single else np.float64

    @property
    def label(self) -> str:
        """The name of the compiled kernel that it runs."""
        if self.sampler != INDEPENDENT:
            return f"{self.plan.name}, groups in {self.sampler.precision}"
        if self.process.is_plain:
            return self.plan.name
        return f"{self.plan.name}, stored series"

    @property
    def effort(self) -> float:
        """The rough cost of a replication with its series, in random normals."""
        wild = self.process.wild
        if wild is not None:
            # Each value costs about a normal, and each coefficient of its equation a quarter more.
            coefficients = wild.coefficients[:, 0].size
            return self.plan.effort + wild.residuals.size * (1 + coefficients / 4)
        steps = self.plan.nobs + self.process.burn_in
        series_effort = _step_effort(self.process) * steps / self.sampler.group
        if self.sampler.single:
            return self.plan.effort / _SINGLE_PRECISION_SPEEDUP + series_effort
        return self.plan.effort + series_effort


def _step_effort(process: Process) -> int:
    """Return the rough cost of simulating one observation."""
    if process.is_plain:
        return _PLAIN_STEP_EFFORT
    if process.innovations == "normal":
        return _NORMAL_STEP_EFFORT
    return _HEAVY_TAILED_STEP_EFFORT
