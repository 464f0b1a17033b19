"""The series of a wild bootstrap: a fitted system whose residuals get random signs.

    dy[t] = moves[t] (P y[t-1] + G[1] dy[t-1] + ... + G[k] dy[t-k]) + fixed[t] + s[t] e[t]

y has any number of series, and is 0 before the sample. One sign s[t] serves them all. For the date
d of observation t, it is bit d % 32 of the first word at position d // 32 of substream 1. The
series lie as `algebra.systems` reads them.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cvgen_kernels.language.lanes import (
    Integers,
    Rows,
    Table,
    onward,
    spread,
    subroutine,
    u64,
    where,
)
from cvgen_kernels.sampling.philox import Stream, random_block


class Recursion(NamedTuple):
    """A `Resampling` as `fill_resampled` reads it, or none if there are no `series`."""

    series: int = 0
    nobs: int = 0
    lags: int = 0
    corrects: bool = False
    coupled: int = 0
    dates: Integers = ()
    coefficients: Table = ()
    moves: Table = ()
    fixed: Table = ()
    residuals: Table = ()


@dataclass(frozen=True, eq=False)
class Resampling:
    """The terms of the equation above. `fixed` and `residuals` have a row for each series.

    `coefficients` are the matrices P, G[1], ..., G[k] or, with one column, their diagonals.
    `moves` is 0 where the fitted dynamics do not apply, as in the first values or in a halt, and
    otherwise 1. `dates` number the observations, by default from 0.
    """

    coefficients: NDArray[Any]
    moves: NDArray[Any]
    fixed: NDArray[Any]
    residuals: NDArray[Any]
    dates: NDArray[Any] | None = None

    @property
    def lags(self) -> int:
        """The number of lagged differences."""
        return len(self.coefficients) - 1

    @property
    def recursion(self) -> Recursion:
        """Its declaration, filled."""
        count, nobs = self.residuals.shape
        dates = np.arange(nobs) if self.dates is None else self.dates
        form = bool(self.coefficients[0].any()), self.coefficients.shape[2], dates
        tables = self.coefficients, np.broadcast_to(self.moves, (count, nobs)), self.fixed
        return Recursion(count, nobs, self.lags, *form, *tables, self.residuals)

    def mixed(self, weights: NDArray[Any]) -> "Resampling":
        """Return the same for the combinations weights @ y."""
        coefficients = weights @ self.coefficients @ np.linalg.inv(weights)
        return Resampling(coefficients, self.moves, weights @ self.fixed, weights @ self.residuals)


@subroutine
def fill_resampled(stream: Stream, length: int, state: Recursion, path: Rows) -> None:
    """Store the series, and zeros in the rest of a sample of this length."""
    count, coupled, nobs, word = state.series, state.coupled, state.nobs, stream[1]
    for row in range(length):
        path[row] = 0.0
    for t in range(nobs):
        date = state.dates[t]
        if t == 0 or date >> 5 != state.dates[t - 1] >> 5:
            word = random_block(stream, 1, date >> 5)[0]
        sign = where(((word >> u64(date & 31)) & u64(1)) == u64(0), spread(1.0), spread(-1.0))
        for i in range(count):
            step = state.fixed[i * nobs + t] + sign * state.residuals[i * nobs + t]
            for other in range(coupled if t and state.moves[i * nobs + t] else 0):
                past = onward(path, (other if coupled > 1 else i) * (nobs + 1))
                weights = onward(state.coefficients, i * coupled + other)
                if state.corrects:
                    step += weights[0] * past[t - 1]
                for lag in range(1, min(state.lags, t - 1) + 1):
                    step += weights[lag * count * coupled] * (past[t - lag] - past[t - lag - 1])
            place = i * (nobs + 1) + t
            path[place] = path[place - 1] + step if t else step
