"""The series that a user's function is handed: one row a date, with a value of each series."""

from typing import NamedTuple

from cvgen_kernels.algebra.systems import sample_length
from cvgen_kernels.language.lanes import Output, portable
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
    cursor = rewind()
    for t in range(state.nobs):
        y, cursor = observe(sample, t, cursor)
        state.values[t * state.number] = y
    for series in range(1, state.number):
        start = series * (state.nobs + 1)
        origin, cursor = observe(sample, start - 1, cursor)
        for t in range(state.nobs):
            y, cursor = observe(sample, start + t, cursor)
            state.values[t * state.number + series] = y - origin
            if not state.walks:  # a step is measured from the value before it
                origin = y


def plan(nobs: int, number: int, walks: bool) -> Plan:
    """Plan `number` series of `nobs` values, where all but the first are `walks` or white noise."""
    state = Handed(nobs=nobs, number=number, walks=walks, values=nobs * number)
    # The kernel only copies, and `Plan` already charges for each output.
    return Plan(handed, sample_length(nobs, number), state, effort=0)
