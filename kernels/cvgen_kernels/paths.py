"""Kernels with no statistic: the simulated series itself, and the floor for benchmarks."""

from cvgen_kernels.lanes import Integers, Rows, Table, portable
from cvgen_kernels.plan import Plan
from cvgen_kernels.sample import Sample, observe, rewind


@portable
def path(sample: Sample, nobs: int, integers: Integers, _: Table, work: Rows, out: Rows) -> None:
    """Write the first observations of the series."""
    cursor = rewind()
    for t in range(integers[0]):
        out[t], cursor = observe(sample, t, cursor)


def plan(nobs: int, kept: int | None = None) -> Plan:
    """Plan to simulate `nobs` observations and return the first `kept`, by default all."""
    kept = nobs if kept is None else kept
    return Plan(path, nobs, [kept], [], outputs=kept, effort=0)
