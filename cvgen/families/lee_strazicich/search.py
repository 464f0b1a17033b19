"""The search of the LM unit-root statistic over break dates, on data.

The kernel's own functions run on arrays of dates, and the best few dates are then fitted by QR. If
the series is too smooth for running sums, every date is.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cvgen.common.progress import with_progress
from cvgen.errors import SampleError
from cvgen.inference.lag_choice import collinear
from cvgen.inference.least_squares import Regression
from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.backends.numpy_lanes import state_of
from cvgen_kernels.language.lanes import LaneArray
from cvgen_kernels.plan import Floats
from cvgen_kernels.statistics import lee_strazicich as kernel

_AT_A_TIME, _REFITTED = 12_000, 4  # choices of dates
_LEAST_NOISE = 1e-5  # against the series' size, for the running sums to keep six digits
_MOST_REFITTED = 3e7  # rows in all: about a minute


class Search(NamedTuple):
    """A series less the line through its ends, and the regression that is fitted at each date."""

    y: Floats
    model: str
    breaks: int
    regime: int
    lags: int

    def detrended(self, dates: tuple[int, ...]) -> tuple[Floats, list[Floats]]:
        """Return S, and the dummies of the differences."""
        t, steps = np.arange(len(self.y)), np.diff(self.y, prepend=0)
        regimes, is_plain = (
            np.searchsorted(dates, t) * (self.model == "C"),
            ~np.isin(t, (0, *dates)),
        )
        means = np.bincount(regimes, steps * is_plain) / np.bincount(regimes, is_plain)
        dummies = [t == date for date in dates] + [t > date for date in dates if self.model == "C"]
        return ((steps - means[regimes]) * is_plain).cumsum(), [1.0 * one for one in dummies]

    def _refitted(self, dates: tuple[int, ...]) -> float:
        level, dummies = self.detrended(dates)
        return float(Regression(level, 1, self.lags, self.lags + 1, fixed=dummies).fit().t)

    def _state(self) -> Any:
        y, lags, steps = self.y, self.lags, np.diff(self.y)
        plan = kernel.plan(len(y), self.model, self.breaks, [(self.regime, Lags(lags))])
        sums = np.pad([y, y * y, y * np.arange(len(y))], ((0, 0), (1, 0))).cumsum(axis=1)
        products = np.array([steps[lag:] @ steps[: len(steps) - lag] for lag in range(lags + 1)])
        state = state_of(plan)
        rows = (one.view(LaneArray) for one in (np.pad(y, state.bridge.pad), *sums, products))
        return state._replace(bridge=kernel.Bridge._make([*state.bridge[:4], *rows]))

    def _blocks(self) -> Iterator[tuple[Any, Any, Any]]:
        """Yield a column of first dates, a row of second ones, and which pairs are allowed."""
        nobs, gap = len(self.y), 2 + (self.model == "C")
        last, start = nobs - self.regime, max(self.regime, self.lags + gap - 1)
        stop, height = (
            last + 1 - gap * (self.breaks > 1),
            max(_AT_A_TIME // nobs ** (self.breaks - 1), 1),
        )
        for top in with_progress(range(start, stop, height), "blocks of dates"):
            first = np.arange(top, min(top + height, stop))[:, None]
            second = np.arange(top + gap, last + 1) if self.breaks > 1 else np.array([nobs])
            yield first, second, second - first >= gap * (self.breaks > 1)

    def _quick(self, state: Any, first: Any, second: Any) -> Floats:
        trend = kernel.fitted(state.bridge, first, second)
        square, steps, levels = kernel.plain_square(state.bridge, trend, state.totals)
        if self.lags:
            kernel.fill_lagged(state, trend, self.lags, steps, levels)
            square = kernel.lagged_square(state.regression, self.lags)
        return np.asarray(square)

    @np.errstate(all="ignore")
    def run(self) -> tuple[float, tuple[int, ...], Floats]:
        """Return the least t, its dates T_B, and the least t of each date from the regime's on."""
        nobs, state, left = len(self.y), self._state(), _MOST_REFITTED
        bends = np.sort(np.diff(self.y, 2) ** 2)[:-6]  # two breaks make at most six large ones
        is_rough = bends.sum() > len(bends) * (_LEAST_NOISE * np.abs(self.y).max()) ** 2
        freedom = nobs - 3 - 2 * self.lags - self.breaks * (1 + (self.model == "C"))
        profile, best = np.full(nobs + 1, np.inf), []
        for first, second, allowed in self._blocks():
            squares = self._quick(state, first, second) if is_rough else allowed * np.nan
            squares = np.where(allowed, squares, np.inf)
            for row, column in np.argwhere(np.isnan(squares)) if np.isnan(squares.sum()) else ():
                if (left := left - nobs) < 0 or (
                    not is_rough and nobs ** (self.breaks + 1) > 3 * _MOST_REFITTED
                ):
                    raise SampleError(
                        "the series is so smooth beside its breaks or its lags that each choice of "
                        "dates needs a fit of its own, which would take minutes: test fewer values"
                    )
                t = self._refitted((int(first[row, 0]), int(second[column]))[: self.breaks])
                squares[row, column] = t * abs(t) / freedom if t == t else np.inf
            profile[first[:, 0]] = np.minimum(profile[first[:, 0]], by_row := squares.min(axis=1))
            profile[second] = np.minimum(profile[second], squares.min(axis=0))
            for row in np.argsort(by_row)[:_REFITTED].tolist():
                best.append((by_row[row], int(first[row, 0]), int(second[squares[row].argmin()])))
        dates = [one[1 : 1 + self.breaks] for one in sorted(best)[:_REFITTED] if one[0] < np.inf]
        fits = [(t, one) for one in dates if (t := self._refitted(one)) == t]
        if not fits:
            raise collinear(Lags(self.lags))
        profile = np.where(profile < np.inf, profile, np.nan)[self.regime : nobs - self.regime + 1]
        return *min(fits), np.sign(profile) * np.sqrt(np.abs(profile) * freedom)
