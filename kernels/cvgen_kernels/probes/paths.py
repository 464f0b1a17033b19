"""Kernels with no statistic: the simulated series itself, and the floor for benchmarks."""

from typing import NamedTuple

from cvgen_kernels.language.lanes import Output, portable
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample, observe, rewind


class Path(NamedTuple):
    """The first `kept` observations."""

    kept: int
    values: Output


@portable
def path(sample: Sample, nobs: int, state: Path) -> None:
    """Write the first observations of the series."""
    cursor = rewind()
    for t in range(state.kept):
        state.values[t], cursor = observe(sample, t, cursor)


def plan(nobs: int, kept: int | None = None) -> Plan:
    """Plan to simulate `nobs` observations and return the first `kept`, by default all."""
    kept = nobs if kept is None else kept
    return Plan(path, nobs, Path(kept, values=kept), effort=0)
