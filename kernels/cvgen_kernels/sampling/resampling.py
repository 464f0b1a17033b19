"""The series of a wild bootstrap: a fitted system whose residuals get random signs.

    dy[t] = moves[t] (P y[t-1] + G[1] dy[t-1] + ... + G[k] dy[t-k]) + fixed[t] + s[t] e[t]

y has any number of series, and is 0 before the sample. One sign s[t] serves them all. For the date
d of observation t, it is bit d % 32 of the first word at position d // 32 of substream 1. The
series lie as `algebra.systems` reads them: end to end, with a spare value between each two.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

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
from cvgen_kernels.sampling.philox import WILD_SIGNS, Stream, random_block

_Floats: TypeAlias = NDArray[np.floating[Any]]


class Recursion(NamedTuple):
    """A `Resampling` as `fill_resampled` reads it. The default, with no series, is no bootstrap."""

    series: int = 0
    nobs: int = 0
    lags: int = 0
    corrects: bool = False  # whether P is other than 0
    coupled: int = 0  # the series whose past enters an equation: all of them, or only its own
    dates: Integers = ()
    coefficients: Table = ()  # by matrix (P, G[1], ...), then by equation, then by coupled series
    moves: Table = ()  # these three by series, then by observation
    fixed: Table = ()
    residuals: Table = ()


@dataclass(frozen=True, eq=False)
class Resampling:
    """The terms of the equation above. `fixed` and `residuals` have a row for each series.

    `coefficients` are the matrices P, G[1], ..., G[k] or, with one column, their diagonals.
    `moves` is 0 where the fitted dynamics do not apply, as in the first values or in a halt, and
    otherwise 1. `dates` number the observations, by default from 0.
    """

    coefficients: _Floats
    moves: _Floats
    fixed: _Floats
    residuals: _Floats
    dates: NDArray[np.integer[Any]] | None = None

    @property
    def lags(self) -> int:
        """The number of lagged differences."""
        return len(self.coefficients) - 1

    @property
    def recursion(self) -> Recursion:
        """These terms as kernel source reads them."""
        series, nobs = self.residuals.shape
        return Recursion(
            series=series,
            nobs=nobs,
            lags=self.lags,
            corrects=bool(self.coefficients[0].any()),
            coupled=self.coefficients.shape[2],
            dates=np.arange(nobs) if self.dates is None else self.dates,
            coefficients=self.coefficients,
            moves=np.broadcast_to(self.moves, (series, nobs)),
            fixed=self.fixed,
            residuals=self.residuals,
        )

    def mixed(self, weights: _Floats) -> "Resampling":
        """Return the bootstrap of W y, for an invertible matrix W of `weights`.

        Its matrices are W P W^-1 and W G[j] W^-1, and its observations are dated from 0.
        """
        return Resampling(
            coefficients=weights @ self.coefficients @ np.linalg.inv(weights),
            moves=self.moves,
            fixed=weights @ self.fixed,
            residuals=weights @ self.residuals,
        )


@subroutine
def fill_resampled(stream: Stream, length: int, state: Recursion, path: Rows) -> None:
    """Store the series of the equation above, and zeros in the rest of a sample of this length."""
    nobs = state.nobs
    coupled = state.coupled
    matrix_size = state.series * coupled
    for row in range(length):
        path[row] = 0.0
    word = stream[1]  # only for its type: the first date draws a word
    for t in range(nobs):
        date = state.dates[t]
        if t == 0 or date >> 5 != state.dates[t - 1] >> 5:  # a word has the signs of 32 dates
            word = random_block(stream, WILD_SIGNS, date >> 5)[0]
        bit = (word >> u64(date & 31)) & u64(1)
        sign = where(bit == u64(0), spread(1.0), spread(-1.0))
        for i in range(state.series):
            change = state.fixed[i * nobs + t] + sign * state.residuals[i * nobs + t]
            if t > 0 and state.moves[i * nobs + t]:
                for column in range(coupled):
                    source = column if coupled > 1 else i
                    past = onward(path, source * (nobs + 1))
                    weights = onward(state.coefficients, i * coupled + column)
                    if state.corrects:
                        change += weights[0] * past[t - 1]
                    for lag in range(1, min(state.lags, t - 1) + 1):
                        change += weights[lag * matrix_size] * (past[t - lag] - past[t - lag - 1])
            place = i * (nobs + 1) + t
            path[place] = path[place - 1] + change if t > 0 else change
