"""The series that kernels are run on: ARMA errors, heavy tails, drift and alternatives.

    u[t] = sum ar[i] u[t-i] + e[t] + sum ma[j] e[t-j]
    x[t] = root x[t-1] + u[t]
    y[t] = x[t] + drift t + level_break DU[t] + drift_break DT[t] + w[t]

w is an independent Gaussian random walk whose steps have the variance `variance_ratio`. x and w
start from 0. So do u and e, `burn_in` steps before the first observation.

A sample of several series has them end to end. These equations then describe the first, of length
`others_from`, and the rest is a Gaussian random walk: see `algebra.systems`.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from cvgen_kernels.language.declarations import Packed, pack
from cvgen_kernels.language.elementary import cos, exp, log, sin
from cvgen_kernels.language.lanes import (
    Real,
    Rows,
    Table,
    Word,
    Work,
    f64_from_bits,
    i64,
    portable,
    spread,
    sqrt,
    subroutine,
    u64,
)
from cvgen_kernels.sampling.normals import next_normal, no_normals
from cvgen_kernels.sampling.philox import LOW, Stream, random_block
from cvgen_kernels.sampling.resampling import Recursion, Resampling, fill_resampled

INNOVATIONS = ("normal", "student-t", "stable")
NORMAL, STUDENT_T, STABLE = range(len(INNOVATIONS))


class LagPolynomial(NamedTuple):
    """Coefficients on lags 1 to `order`, and the values that they multiply, newest first."""

    order: int
    coefficients: Table
    history: Work


class Equations(NamedTuple):
    """A `Process` as the functions that fill a path read it."""

    root: float
    ar: LagPolynomial
    ma: LagPolynomial
    innovations: int
    shape: float
    burn_in: int
    drift: float
    drift_break: float
    level_break: float
    break_date: int
    walk_scale: float
    others_from: int
    wild: Recursion


@dataclass(frozen=True)
class Process:
    """The parameters of the equations above, with T_B as `break_date`; or a `wild` bootstrap."""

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
    others_from: int = 0
    level_break: float = 0.0
    wild: Resampling | None = None

    @property
    def is_plain(self) -> bool:
        """Whether only the root is set, so that `sample.fill_plain` can make the series."""
        return self == Process(self.root)

    @cached_property
    def packed(self) -> Packed:
        """Its `Equations`."""
        return pack(
            Equations(
                root=self.root,
                ar=LagPolynomial(len(self.ar), self.ar, history=len(self.ar) + 1),
                ma=LagPolynomial(len(self.ma), self.ma, history=len(self.ma) + 1),
                innovations=INNOVATIONS.index(self.innovations),
                shape=self.shape,
                burn_in=self.burn_in,
                drift=self.drift,
                drift_break=self.drift_break,
                level_break=self.level_break,
                break_date=self.break_date,
                walk_scale=self.variance_ratio**0.5,
                others_from=self.others_from,
                wild=self.wild.recursion if self.wild else Recursion(),
            )
        )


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
def _lagged_sum(lags: LagPolynomial) -> Real:
    """Return the weighted sum of a history, and shift it to free row 0."""
    total = spread(0.0)
    for lag in range(lags.order - 1, -1, -1):
        total += lags.coefficients[lag] * lags.history[lag]
        if lag > 0:
            lags.history[lag] = lags.history[lag - 1]
    return total


@portable
def _forget(lags: LagPolynomial) -> None:
    for lag in range(lags.order):
        lags.history[lag] = 0.0


@subroutine
def _fill_errors(stream: Stream, nobs: int, state: Equations, path: Rows) -> None:
    _forget(state.ar)
    _forget(state.ma)
    queue = no_normals()
    for index in range(state.burn_in + nobs):
        if state.innovations == NORMAL:
            e, queue = next_normal(stream, 0, index, queue)
        else:
            e = _heavy_tailed(stream, index, state.innovations, state.shape)
        u = e + _lagged_sum(state.ar)
        u += _lagged_sum(state.ma)
        state.ar.history[0], state.ma.history[0] = u, e
        path[max(index - state.burn_in, 0)] = u


@subroutine
def fill_process(stream: Stream, nobs: int, state: Equations, path: Rows, _: Rows) -> None:
    """Store the series y of any `Process`. It takes the arguments of `fill_plain`."""
    if state.wild.series:
        fill_resampled(stream, nobs, state.wild, path)
        return
    first = state.others_from if state.others_from else nobs
    _fill_errors(stream, first, state, path)
    x, walk, queue = spread(0.0), spread(0.0), no_normals()
    for t in range(first):
        x = state.root * x + path[t]
        if state.walk_scale > 0.0:
            step, queue = next_normal(stream, 2, t, queue)
            walk += state.walk_scale * step
        trend = state.drift * (t + 1) + state.drift_break * max(t + 1 - state.break_date, 0)
        path[t] = x + walk + trend + state.level_break * (t >= state.break_date)
    walk = spread(0.0)
    for t in range(first, nobs):
        step, queue = next_normal(stream, 4, t - first, queue)
        path[t] = walk = walk + step
