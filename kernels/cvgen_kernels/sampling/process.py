"""The series that kernels are run on: ARMA errors, heavy tails, drift and alternatives.

    u[t] = sum ar[i] u[t-i] + e[t] + sum ma[j] e[t-j]
    x[t] = root x[t-1] + u[t]
    y[t] = x[t] + drift t + level_break DU[t] + drift_break DT[t] + w[t]

DU[t] is 1 after the date T_B, and DT[t] is then t - T_B. Both are 0 up to that date.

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
from cvgen_kernels.sampling.philox import (
    ADDED_WALK,
    HEAVY_TAILS,
    LOW,
    NORMALS,
    OTHER_SERIES,
    Stream,
    random_block,
)
from cvgen_kernels.sampling.resampling import Recursion, Resampling, fill_resampled

INNOVATIONS = ("normal", "student-t", "stable")
NORMAL, STUDENT_T, STABLE = range(len(INNOVATIONS))

_BITS_OF_ONE = u64(0x3FF0000000000000)  # 1.0 as a float64


class LagPolynomial(NamedTuple):
    """Coefficients on lags 1 to `order`, and the values that they multiply, newest first."""

    order: int
    coefficients: Table
    history: Work


def _lag_polynomial(coefficients: tuple[float, ...]) -> LagPolynomial:
    order = len(coefficients)
    # The newest value is always stored, so even a polynomial of order 0 needs a row.
    return LagPolynomial(order=order, coefficients=coefficients, history=order + 1)


class Equations(NamedTuple):
    """A `Process` as the functions that fill a path read it."""

    root: float
    ar: LagPolynomial
    ma: LagPolynomial
    innovations: int  # an index of INNOVATIONS
    shape: float
    burn_in: int
    drift: float
    drift_break: float
    level_break: float
    break_date: int
    walk_scale: float  # the standard deviation of the steps of w
    others_from: int
    wild: Recursion


@dataclass(frozen=True)
class Process:
    """The parameters of the equations above, or a `wild` bootstrap that takes their place.

    `innovations` names the distribution of e, from `INNOVATIONS`. `shape` is the degrees of freedom
    of Student's t, or the index of the stable distribution. `break_date` is T_B. `others_from` is 0
    for a single series.
    """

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
        """Its `Equations`, laid out in the buffers that a back end reads."""
        equations = Equations(
            root=self.root,
            ar=_lag_polynomial(self.ar),
            ma=_lag_polynomial(self.ma),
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
        return pack(equations)


@portable
def _uniform(high: Word, low: Word) -> Real:
    """Return (k + 1/2) / 2^52 for 52 random bits k of two words, so neither 0 nor 1."""
    mantissa = ((high & LOW) << u64(20)) | ((low & LOW) >> u64(12))
    from_one_to_two = f64_from_bits(i64(mantissa | _BITS_OF_ONE))  # 1 + k / 2^52
    return (from_one_to_two - 1.0) + 2.0**-53


@subroutine
def _heavy_tailed(stream: Stream, index: int, kind: int, shape: float) -> Real:
    """Return Student's t (Bailey, 1994) or a symmetric stable (Chambers, Mallows, Stuck, 1976).

    With E standard exponential, V uniform on (-pi/2, pi/2) and a for the `shape`:

        Student's t = sqrt(a (exp(2 E / a) - 1)) sin(V)
        stable      = sin(a V) ((cos((1 - a) V) / E)^(1 - a) / cos(V))^(1 / a)
    """
    a, b, c, d = random_block(stream, HEAVY_TAILS, index)
    exponential = -log(_uniform(a, b))
    angle = math.pi * (_uniform(c, d) - 0.5)
    if kind == STUDENT_T:
        return sqrt(shape * (exp(exponential * (2.0 / shape)) - 1.0)) * sin(angle)
    log_base = (1.0 - shape) * log(cos((1.0 - shape) * angle) / exponential) - log(cos(angle))
    return sin(shape * angle) * exp(log_base / shape)


@portable
def _lagged_sum(lags: LagPolynomial) -> Real:
    """Return the sum of coefficient times past value, and shift the history to free its row 0."""
    total = spread(0.0)
    for lag in range(lags.order - 1, -1, -1):
        total += lags.coefficients[lag] * lags.history[lag]
        if lag > 0:
            lags.history[lag] = lags.history[lag - 1]
    return total


@portable
def _clear_history(lags: LagPolynomial) -> None:
    for lag in range(lags.order):
        lags.history[lag] = 0.0


@subroutine
def _fill_errors(stream: Stream, nobs: int, state: Equations, path: Rows) -> None:
    """Store u[t] = sum ar[i] u[t-i] + e[t] + sum ma[j] e[t-j], after the burn-in."""
    _clear_history(state.ar)
    _clear_history(state.ma)
    queue = no_normals()
    for index in range(state.burn_in + nobs):
        if state.innovations == NORMAL:
            e, queue = next_normal(stream, NORMALS, index, queue)
        else:
            e = _heavy_tailed(stream, index, state.innovations, state.shape)
        u = e + _lagged_sum(state.ar)
        u += _lagged_sum(state.ma)
        state.ar.history[0] = u
        state.ma.history[0] = e
        path[max(index - state.burn_in, 0)] = u  # the burn-in goes to row 0, and is overwritten


@subroutine
def fill_process(stream: Stream, nobs: int, state: Equations, path: Rows, _: Rows) -> None:
    """Store the series y of any `Process`. It takes the arguments of `fill_plain`."""
    if state.wild.series:
        fill_resampled(stream, nobs, state.wild, path)
        return
    first_length = state.others_from if state.others_from else nobs
    _fill_errors(stream, first_length, state, path)

    x = spread(0.0)
    w = spread(0.0)
    queue = no_normals()
    for t in range(first_length):
        x = state.root * x + path[t]
        if state.walk_scale > 0.0:
            step, queue = next_normal(stream, ADDED_WALK, t, queue)
            w += state.walk_scale * step
        date = t + 1  # the equations count from 1
        du = 1.0 if date > state.break_date else 0.0
        dt = max(date - state.break_date, 0)
        trend = state.drift * date + state.drift_break * dt
        path[t] = x + w + trend + state.level_break * du

    others = spread(0.0)
    for t in range(first_length, nobs):
        step, queue = next_normal(stream, OTHER_SERIES, t - first_length, queue)
        others += step
        path[t] = others
