"""The error-correction form of an ARDL on data: its orders, its tests and its null.

With orders (p, q[1], ..., q[k]), the regression is

    dy[t] = trend + a y[t-1] + b'x[t] + dy at lags 1..p-1 + each dx[j] at lags 0..q[j]-1 + e[t].
"""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from cvgen.inference.detrending import trend_columns
from cvgen.inference.least_squares import Columns, full_rank_factor, swept, wald_statistic
from cvgen.inference.wild import autoregressive_null, damped, side_by_side
from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.algebra.systems import CASES
from cvgen_kernels.plan import Floats
from cvgen_kernels.sampling.resampling import Resampling
from cvgen_kernels.statistics import bounds as kernel

_LEFT_OUT = (
    "The changes of y move with those of {}, which an order of 0 leaves out. That can make the "
    "p-values far too small. Give it an order of 1 or more, or use pvalue='wild'."
)
_NORMAL_AT_5_PERCENT = 1.96  # two-sided


class _Regressors(NamedTuple):
    """The named columns of one regression. `differences` has each series' own, by lag."""

    differences: list[Columns]
    fixed: Columns
    trend: Columns
    levels: Columns
    change: tuple[str, Floats]

    @property
    def rows(self) -> int:
        """The number of observations."""
        return len(self.change[1])


class Ardl(NamedTuple):
    """The `levels` of y and each x, under their `names`, with the `fixed` columns and the case."""

    names: list[str]
    levels: Floats
    fixed: list[tuple[str, Floats]]
    trend: str

    def _regressors(self, orders: Sequence[int]) -> _Regressors:
        start = max(orders)
        nobs = self.levels.shape[1]
        steps = np.diff(self.levels, prepend=0)
        differences = []
        for place, (name, order) in enumerate(zip(self.names, orders, strict=True)):
            first_lag = 1 if place == 0 else 0  # dy[t] itself is the dependent variable
            lagged = [steps[place, start - lag : nobs - lag] for lag in range(first_lag, order)]
            differences.append([(f"a change of {name}", column) for column in lagged])
        levels_of_x = zip(self.names[1:], self.levels[1:, start:], strict=True)
        return _Regressors(
            differences=differences,
            fixed=[(name, column[start:]) for name, column in self.fixed],
            trend=trend_columns(nobs - start, sum(CASES[self.trend])),
            levels=[(self.names[0], self.levels[0, start - 1 : -1]), *levels_of_x],
            change=(f"the change of {self.names[0]}", steps[0, start:]),
        )

    def chosen(self, option: Lags) -> tuple[int, ...]:
        """Return the orders of least AIC or BIC among all models, on the rows that they share."""
        largest = self._regressors([option.most] * len(self.names))
        blocks = largest.differences
        required = [*largest.trend, *largest.levels, *largest.fixed]
        optional = list(chain(*reversed(blocks)))
        factor = full_rank_factor([*required, *optional, largest.change])
        # dy[t] and the optional columns, net of the required ones. They are reversed because a
        # sweep takes the last variable: dy[t] comes first, and each block ends in its shortest lag.
        net = factor[len(required) :, len(required) :][:, ::-1]

        cross_products: Floats = (net.T @ net)[..., None]  # the last axis runs over the models
        for block in reversed(blocks):
            remaining = len(cross_products) - len(block)
            by_order = [cross_products]
            for _ in block:  # a sweep adds this series' next lag to every model so far
                by_order.append(swept(by_order[-1]))
            trimmed = [products[:remaining, :remaining] for products in by_order]
            cross_products = np.concatenate(trimmed, axis=-1)
        squares = cross_products.ravel()  # only dy[t] is left, so this is each model's RSS

        # Each model's number of differences of each series, in the same order.
        counts = np.indices([len(block) + 1 for block in blocks]).reshape(len(blocks), -1)
        charges = option.penalty(largest.rows) * counts.sum(axis=0) / largest.rows
        best = np.argmin(np.log(squares) + charges)
        of_y, *of_x = counts[:, best].tolist()
        return (of_y + 1, *of_x)

    def tests(self, orders: Sequence[int]) -> tuple[dict[str, float], Floats]:
        """Return the three statistics by name, and the coefficients of the levels."""
        model = self._regressors(orders)
        # If the levels alone are collinear, this gives the plainer message.
        full_rank_factor([*model.trend, *model.fixed, *model.levels])
        untested = [*model.fixed, *chain(*model.differences)]
        columns = [*untested, *model.trend, *model.levels, model.change]
        factor = full_rank_factor(columns)[len(untested) :, len(untested) :]
        freedom = model.rows - (len(columns) - 1)
        terms = len(model.trend)
        statistics = {}
        for name in kernel.STATISTICS:
            restriction = kernel.restriction_of(len(self.names), self.trend, name, terms)
            statistics[name] = float(wald_statistic(factor, restriction, freedom))
        coefficients = np.linalg.solve(factor[:-1, :-1], factor[:-1, -1])
        return statistics, coefficients[terms:]

    def correlation_root(self) -> Floats:
        """Return the upper triangular M for which M M' is the correlation of the series' changes.

        The changes are net of the free trend and the fixed columns.
        """
        free_terms, _ = CASES[self.trend]
        steps = np.diff(self.levels)
        deterministic = trend_columns(steps.shape[1], free_terms)
        deterministic += [(name, column[1:]) for name, column in self.fixed]
        changes = [
            (f"the change of {name}", row) for name, row in zip(self.names, steps, strict=True)
        ]
        # R'R has the cross-products and R' is lower triangular, so the series go in reversed.
        factor = full_rank_factor([*deterministic, *reversed(changes)])
        net = factor[len(deterministic) :, len(deterministic) :]
        net = net * np.sign(net.diagonal())[:, None]  # QR leaves each row's sign open
        root = net.T[::-1, ::-1]
        return np.asarray(root / np.linalg.norm(root, axis=1, keepdims=True))

    def notes(self, orders: Sequence[int]) -> list[str]:
        """Name each regressor of order 0 whose change is correlated with that of y, at 5%."""
        steps = np.diff(self.levels)
        correlations = np.atleast_2d(np.corrcoef(steps))[0]
        scores = np.abs(correlations) * steps.shape[1] ** 0.5
        return [
            _LEFT_OUT.format(name)
            for name, order, score in zip(self.names, orders, scores, strict=True)
            if order == 0 and score > _NORMAL_AT_5_PERCENT
        ]

    def null(self, orders: Sequence[int]) -> Resampling:
        """Return y fitted with no levels, and x held as it is (after McNown, Sam and Goh, 2018).

        The draws leave out what the trend and the fixed columns explain, since a drift that is only
        noise would pass for a trend in every draw.
        """
        model = self._regressors(orders)
        free_terms, _ = CASES[self.trend]
        differences = [column for _, column in chain(*model.differences)]
        deterministic = [column for _, column in (*model.fixed, *model.trend[:free_terms])]
        columns = np.reshape([*differences, *deterministic], (-1, model.rows))
        coefficients = np.linalg.lstsq(columns.T, model.change[1])[0]

        of_y = slice(0, orders[0] - 1)
        of_x = slice(of_y.stop, len(differences))
        of_terms = slice(of_x.stop, None)
        by_x = coefficients[of_x] @ columns[of_x]
        by_terms = coefficients[of_terms] @ columns[of_terms]
        own_lags = damped(coefficients[of_y, None, None]).ravel()

        start = max(orders)
        explained = np.pad(by_x + by_terms, (start, 0))
        null = autoregressive_null(self.levels[0], own_lags, start, explained)
        null.fixed[0, start:] = by_x
        return side_by_side([null], list(self.levels[1:]))
