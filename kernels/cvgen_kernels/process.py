"""The series that kernels are run on: ARMA errors, heavy tails, drift and alternatives.

    u[t] = sum ar[i] u[t-i] + e[t] + sum ma[j] e[t-j]
    x[t] = root x[t-1] + u[t]
    y[t] = x[t] + drift t + drift_break DT[t] + sqrt(variance_ratio) w[t]

w is an independent Gaussian random walk. x and w start from 0. So do u and e, `burn_in` steps
before the first observation.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cvgen_kernels.elementary import cos, exp, log, sin
from cvgen_kernels.lanes import (
    Integers,
    Real,
    Rows,
    Table,
    Word,
    f64_from_bits,
    i64,
    onward,
    portable,
    spread,
    sqrt,
    subroutine,
    u64,
)
from cvgen_kernels.normals import next_normal, no_normals
from cvgen_kernels.philox import LOW, Stream, random_block

INNOVATIONS = ("normal", "student-t", "stable")
STUDENT_T = INNOVATIONS.index("student-t")


@dataclass(frozen=True)
class Process:
    """The parameters of the equations above; `break_date` is the T_B of DT."""

    root: float = 0.0
    ar: tuple[float, ...] = ()
    ma: tuple[float, ...] = ()
    innovations: str = "normal"
    shape: float = 0.0
    burn_in: int = 0
    drift: float = 0.0
    drift_break: float = 0.0
    break_date: int = 0
    variance_ratio: float = 0.0

    @property
    def is_plain(self) -> bool:
        """Whether only the root is set, so that `sample.fill_plain` can make the series."""
        return self == Process(self.root)

    def rows(self, nobs: int) -> int:
        """Return the rows that either way of filling a path needs."""
        return nobs + 7 + len(self.ar) + len(self.ma)

    def settings(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Return the integers and the table that `fill_process` reads."""
        kind = INNOVATIONS.index(self.innovations)
        integers = [len(self.ar), len(self.ma), kind, self.burn_in, self.break_date]
        table = [self.root, self.shape, self.drift, self.drift_break, self.variance_ratio**0.5]
        return np.array(integers, np.int64), np.array([*table, *self.ar, *self.ma], np.float64)


@portable
def _uniform(high: Word, low: Word) -> Real:
    """Return (k + 1/2) / 2^52 for 52 random bits k, so neither 0 nor 1."""
    mantissa = ((high & LOW) << u64(20)) | ((low & LOW) >> u64(12))
    return (f64_from_bits(i64(mantissa | u64(0x3FF0000000000000))) - 1.0) + 2.0**-53


@subroutine
def _heavy_tailed(stream: Stream, index: int, kind: int, shape: float) -> Real:
    """Return Student's t (Bailey, 1994) or a symmetric stable (Chambers, Mallows, Stuck, 1976)."""
    a, b, c, d = random_block(stream, 1, index)
    exponential = -log(_uniform(a, b))
    angle = math.pi * (_uniform(c, d) - 0.5)
    if kind == STUDENT_T:
        return sqrt(shape * (exp(exponential * (2.0 / shape)) - 1.0)) * sin(angle)
    power = (1.0 - shape) * log(cos((1.0 - shape) * angle) / exponential) - log(cos(angle))
    return sin(shape * angle) * exp(power / shape)


@portable
def _lagged_sum(coefficients: Table, history: Rows, order: int) -> Real:
    """Return the weighted sum of a history, newest first, and shift it to free row 0."""
    total = spread(0.0)
    for lag in range(order - 1, -1, -1):
        total += coefficients[lag] * history[lag]
        if lag > 0:
            history[lag] = history[lag - 1]
    return total


@subroutine
def _fill_errors(stream: Stream, nobs: int, integers: Integers, table: Table, path: Rows) -> None:
    ar_order, ma_order, kind, burn_in = integers[0], integers[1], integers[2], integers[3]
    past_u, past_e = onward(path, nobs), onward(path, nobs + ar_order + 1)
    for row in range(ar_order + ma_order + 2):
        past_u[row] = 0.0
    queue = no_normals()
    for index in range(burn_in + nobs):
        if kind == 0:
            e, queue = next_normal(stream, 0, index, queue)
        else:
            e = _heavy_tailed(stream, index, kind, table[1])
        u = e + _lagged_sum(onward(table, 5), past_u, ar_order)
        u += _lagged_sum(onward(table, 5 + ar_order), past_e, ma_order)
        past_u[0], past_e[0] = u, e
        path[max(index - burn_in, 0)] = u


@subroutine
def fill_process(stream: Stream, nobs: int, integers: Integers, table: Table, path: Rows) -> None:
    """Store the series y of any `Process`."""
    _fill_errors(stream, nobs, integers, table, path)
    root, drift, drift_break, walk_scale = table[0], table[2], table[3], table[4]
    x, walk, queue = spread(0.0), spread(0.0), no_normals()
    for t in range(nobs):
        x = root * x + path[t]
        if walk_scale > 0.0:
            step, queue = next_normal(stream, 2, t, queue)
            walk += walk_scale * step
        path[t] = x + walk + (drift * (t + 1) + drift_break * max(t + 1 - integers[4], 0))
