"""The search of the LM unit-root statistic over break dates, on data.

The kernel's own functions run on arrays of dates, and the best few dates are then fitted by QR. If
the series is too smooth for running sums, every date is. Dates are compared by their "score",
t |t| over the degrees of freedom, which rises with t and needs no root.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cvgen.common.progress import with_progress
from cvgen.errors import SampleError
from cvgen.inference.lag_choice import collinear
from cvgen.inference.least_squares import Regression
from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.backends.numpy_lanes import state_of
from cvgen_kernels.language.lanes import LaneArray
from cvgen_kernels.plan import Floats
from cvgen_kernels.statistics import lee_strazicich as kernel
from cvgen_kernels.statistics import lm_detrending

_AT_A_TIME = 12_000  # choices of dates in a block, so that its arrays stay in the cache
_FINALISTS = 4  # choices of dates that are fitted by QR, in case rounding has misordered them
_LEAST_NOISE = 1e-5  # against the series' size, for the running sums to keep six digits
_MOST_REFITTED = 3e7  # rows in all: about a minute
_BENDS_AT_BREAKS = 6  # two breaks make at most so many large second differences


class _Block(NamedTuple):
    """A column of first dates, a row of second ones, and which of their pairs are allowed.

    With one break, the only second date is T.
    """

    first: NDArray[np.intp]
    second: NDArray[np.intp]
    allowed: NDArray[np.bool_]


def _too_smooth() -> SampleError:
    return SampleError(
        "the series is so smooth beside its breaks or its lags that each choice of "
        "dates needs a fit of its own, which would take minutes: test fewer values"
    )


class Search(NamedTuple):
    """A series less the line through its ends, and the regression that is fitted at each date.

    The first and the last regime keep at least `regime` observations.
    """

    y: Floats
    model: str
    breaks: int
    regime: int
    lags: int

    @property
    def _dummies_a_break(self) -> int:
        """In differences, a break has an impulse and, in model C, also a step."""
        return 2 if self.model == "C" else 1

    @property
    def _freedom(self) -> int:
        rows = len(self.y) - 1 - self.lags
        return rows - (2 + self.lags + self.breaks * self._dummies_a_break)

    def detrended(self, dates: tuple[int, ...]) -> tuple[Floats, list[Floats]]:
        """Return S, the series less the trend fitted to its differences, and that fit's dummies."""
        t = np.arange(len(self.y))
        steps = np.diff(self.y, prepend=0)
        dummies = [t == date for date in dates]
        regimes = np.zeros_like(t)
        if self.model == "C":  # each regime has its own drift
            dummies += [t > date for date in dates]
            regimes = np.searchsorted(dates, t)
        # The first value and the step at each break are fitted exactly, so they get no weight.
        weights = np.ones(len(t))
        weights[np.isin(t, (0, *dates))] = 0.0
        drifts = np.bincount(regimes, steps * weights) / np.bincount(regimes, weights)
        level = ((steps - drifts[regimes]) * weights).cumsum()
        return level, [dummy.astype(float) for dummy in dummies]

    def _exact_t(self, dates: tuple[int, ...]) -> float:
        """Return t by QR, or NaN if the regressors are collinear."""
        level, dummies = self.detrended(dates)
        regression = Regression(level, terms=1, lags=self.lags, start=self.lags + 1, fixed=dummies)
        return float(regression.fit().t)

    def _dates(self, block: _Block, row: int, column: int) -> tuple[int, ...]:
        return (int(block.first[row, 0]), int(block.second[column]))[: self.breaks]

    def _is_rough(self) -> bool:
        """Tell whether the series has enough noise, away from its breaks, for running sums."""
        bends = np.sort(np.diff(self.y, 2) ** 2)[:-_BENDS_AT_BREAKS]
        return bool(bends.sum() > len(bends) * (_LEAST_NOISE * np.abs(self.y).max()) ** 2)

    def _kernel_state(self) -> Any:
        """Return the kernel's declaration, with this series' running sums in its workspace."""
        y = self.y
        plan = kernel.plan(len(y), self.model, self.breaks, [(self.regime, Lags(self.lags))])
        state = state_of(plan)
        summands = np.pad([y, y * y, y * np.arange(len(y))], ((0, 0), (1, 0)))
        sums, squares, tilted = summands.cumsum(axis=1)
        steps = np.diff(y)
        products = [steps[lag:] @ steps[: len(steps) - lag] for lag in range(self.lags + 1)]
        bridge = state.bridge._replace(
            y=np.pad(y, state.bridge.pad).view(LaneArray),
            sums=sums.view(LaneArray),
            squares=squares.view(LaneArray),
            tilted=tilted.view(LaneArray),
            steps=np.array(products).view(LaneArray),
        )
        return state._replace(bridge=bridge)

    def _blocks(self) -> Iterator[_Block]:
        """Yield every allowed choice of dates, a block at a time."""
        nobs = len(self.y)
        gap = self._dummies_a_break + 1  # the least distance between two breaks
        earliest = max(self.regime, self.lags + gap - 1)
        latest = nobs - self.regime
        if self.breaks > 1:
            stop = latest + 1 - gap
            height = max(_AT_A_TIME // nobs, 1)
        else:
            stop = latest + 1
            height = _AT_A_TIME
        for top in with_progress(range(earliest, stop, height), "blocks of dates"):
            first = np.arange(top, min(top + height, stop))[:, None]
            if self.breaks > 1:
                second = np.arange(top + gap, latest + 1)
                yield _Block(first=first, second=second, allowed=second - first >= gap)
            else:
                yield _Block(first=first, second=np.array([nobs]), allowed=first <= nobs)

    def _quick_scores(self, state: Any, first: Any, second: Any) -> Floats:
        """Return the scores from running sums, with NaN where those lose their accuracy.

        The kernel's functions are annotated for single dates, and here take arrays of them.
        """
        trend = lm_detrending.fitted(state.bridge, first, second)
        scores, steps, levels = lm_detrending.plain_square(state.bridge, trend, state.totals)
        if self.lags:
            kernel.fill_lagged(state, trend, self.lags, steps, levels)
            scores = kernel.lagged_square(state.regression, self.lags)
        return np.asarray(scores)

    def _scored_blocks(self) -> Iterator[tuple[_Block, Floats]]:
        """Yield each block with its scores, which are infinite at dates that cannot be used."""
        nobs = len(self.y)
        state = self._kernel_state()
        is_rough = self._is_rough()
        # A smooth series has every choice refitted. Of two dates, about a third are allowed.
        is_hopeless = not is_rough and nobs ** (self.breaks + 1) > 3 * _MOST_REFITTED
        rows_refitted = 0
        for block in self._blocks():
            quick = self._quick_scores(state, block.first, block.second) if is_rough else np.nan
            scores = np.where(block.allowed, quick, np.inf)
            if np.isnan(scores.sum()):  # quicker than a search for NaN, which is rare
                for row, column in np.argwhere(np.isnan(scores)):
                    rows_refitted += nobs
                    if is_hopeless or rows_refitted > _MOST_REFITTED:
                        raise _too_smooth()
                    t = self._exact_t(self._dates(block, row, column))
                    scores[row, column] = np.inf if math.isnan(t) else t * abs(t) / self._freedom
            yield block, scores

    def _best_of(
        self, candidates: list[tuple[float, tuple[int, ...]]]
    ) -> tuple[float, tuple[int, ...]]:
        """Return the least exact t, and its dates, among the candidates with the lowest scores."""
        fits = []
        for score, dates in sorted(candidates)[:_FINALISTS]:
            if score == np.inf:
                break
            t = self._exact_t(dates)
            if not math.isnan(t):
                fits.append((t, dates))
        if not fits:
            raise collinear(Lags(self.lags))
        return min(fits)

    @np.errstate(all="ignore")
    def run(self) -> tuple[float, tuple[int, ...], Floats]:
        """Return the least t, its dates T_B, and the least t at each T_B from `regime` on."""
        nobs = len(self.y)
        least_scores = np.full(nobs + 1, np.inf)  # by date, whether it is the first or the second
        candidates = []
        for block, scores in self._scored_blocks():
            first = block.first[:, 0]
            by_first = scores.min(axis=1)
            least_scores[first] = np.minimum(least_scores[first], by_first)
            least_scores[block.second] = np.minimum(least_scores[block.second], scores.min(axis=0))
            for row in np.argsort(by_first)[:_FINALISTS].tolist():
                dates = self._dates(block, row, int(scores[row].argmin()))
                candidates.append((by_first[row], dates))
        least_t, dates = self._best_of(candidates)

        searched = least_scores[self.regime : nobs - self.regime + 1]
        searched = np.where(searched < np.inf, searched, np.nan)
        profile = np.sign(searched) * np.sqrt(np.abs(searched) * self._freedom)
        return least_t, dates, profile
