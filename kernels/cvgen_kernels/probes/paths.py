"""A kernel that returns the simulated series itself. Benchmarks time the sampling alone by it."""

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
        y, cursor = observe(sample, t, cursor)
        state.values[t] = y


def plan(nobs: int, kept: int | None = None) -> Plan:
    """Plan to simulate `nobs` observations and return the first `kept`, by default all."""
    if kept is None:
        kept = nobs
    return Plan(path, nobs, Path(kept=kept, values=kept), effort=0)
