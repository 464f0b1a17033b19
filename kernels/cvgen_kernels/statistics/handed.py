"""The series that a user's function is handed: one row a date, with a value of each series."""

from typing import NamedTuple

from cvgen_kernels.algebra.systems import sample_length
from cvgen_kernels.language.lanes import Output, portable, spread
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample, observe, rewind


class Handed(NamedTuple):
    """`number` series of `nobs` values. All but the first are `walks`, or else their steps."""

    nobs: int
    number: int
    walks: bool
    values: Output


@portable
def handed(sample: Sample, nobs: int, state: Handed) -> None:
    """Write the series of a sample that is laid out as in `algebra.systems`."""
    cursor, origin = rewind(), spread(0.0)
    for t in range(state.nobs):
        state.values[t * state.number], cursor = observe(sample, t, cursor)
    for series in range(1, state.number):
        start = series * (state.nobs + 1)
        origin, cursor = observe(sample, start - 1, cursor)
        for t in range(state.nobs):
            y, cursor = observe(sample, start + t, cursor)
            state.values[t * state.number + series] = y - origin
            if not state.walks:
                origin = y


def plan(nobs: int, number: int, walks: bool) -> Plan:
    """Plan the series."""
    return Plan(handed, sample_length(nobs, number), Handed(nobs, number, walks, nobs * number), 0)
