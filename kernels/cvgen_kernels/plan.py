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
Kernel: TypeAlias = Callable[[Sample, int, Any], None]
"""kernel(sample, nobs, state), where `state` is annotated with the kernel's declaration."""


class Plan:
    """A kernel with its declaration filled for one sample size.

    `effort` is the rough cost of an observation, in random normals. It only sizes batches.
    `sampler` is the quickest that the kernel bears for tables, on its null process. It may depend
    on all but the outputs, so that a cell does not depend on the cells beside it.
    A kernel that may have thousands of outputs asks for `coarse` histograms.
    `stream` names its random numbers, by default after the kernel. `pilot` draws place its bins.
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
        self._sampler, self.coarse, self.stream = sampler, coarse, stream or kernel.__name__
        self.kernel, self.nobs, self.packed = kernel, nobs, pack(declared)
        self.declared, self.outputs = declared, self.packed.outputs
        self.name, self.effort = kernel.__name__, effort * nobs + 3 * self.outputs
        self.pilot = 1024 if self.effort < 1e4 else 128

    @property
    def sampler(self) -> Sampler:
        """The sampler of its tables."""
        return self._sampler

    @property
    def identity(self) -> object:
        """What its draws depend on, apart from the series."""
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
    def dtype(self) -> Any:
        """The type of its sums and draws."""
        return np.float32 if self.sampler.single else np.float64

    @property
    def label(self) -> str:
        """The name of the compiled kernel that it runs."""
        if self.sampler != INDEPENDENT:
            return f"{self.plan.name}, groups in {self.sampler.precision}"
        return self.plan.name + ("" if self.process.is_plain else ", stored series")

    @property
    def effort(self) -> float:
        """Rough cost of a replication, in units of one random normal."""
        if wild := self.process.wild:
            return self.plan.effort + wild.residuals.size * (1 + wild.coefficients[:, 0].size / 4)
        each = 1 if self.process.is_plain else 4 if self.process.innovations == "normal" else 25
        series = each * (self.plan.nobs + self.process.burn_in) / self.sampler.group
        return self.plan.effort / (3 if self.sampler.single else 1) + series
