"""The error-correction form of an ARDL on data: its orders, its tests and its null."""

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


class Ardl(NamedTuple):
    """The `levels` of a regression, under their `names`, with its `fixed` columns and its case."""

    names: list[str]
    levels: Floats
    fixed: list[tuple[str, Floats]]
    trend: str

    def columns(self, orders: Sequence[int]) -> tuple[list[Columns], Columns, Columns]:
        """Return each series' differences by lag, the fixed columns, and the tested with dy."""
        start, nobs, steps = max(orders), self.levels.shape[1], np.diff(self.levels, prepend=0)
        blocks = [
            [(f"a change of {name}", row[start - lag : nobs - lag]) for lag in range(not i, order)]
            for i, (name, row, order) in enumerate(zip(self.names, steps, orders, strict=True))
        ]
        tested = [
            *trend_columns(nobs - start, sum(CASES[self.trend])),
            (self.names[0], self.levels[0, start - 1 : -1]),
            *zip(self.names[1:], self.levels[1:, start:], strict=True),
            (f"the change of {self.names[0]}", steps[0, start:]),
        ]
        return blocks, [(name, row[start:]) for name, row in self.fixed], tested

    def chosen(self, option: Lags) -> tuple[int, ...]:
        """Return the orders of least AIC or BIC among all models, on the rows that they share."""
        blocks, fixed, (*tested, change) = self.columns([option.most] * len(self.names))
        optional = [column for block in blocks for column in block[::-1]]
        factor = full_rank_factor([*tested, *fixed, *optional[::-1], change])
        net = factor[-len(optional) - 1 :, : -len(optional) - 2 : -1]
        held: Floats = (net.T @ net)[..., None]
        for block in blocks[::-1]:  # each adds an axis of models, by sweeping out its lags in turn
            kept, models = len(held) - len(block), [held]
            models += [held := swept(held) for _ in block]
            held = np.concatenate([one[:kept, :kept] for one in models], axis=-1)
        orders, rows = (
            np.indices([len(block) + 1 for block in blocks]).reshape(len(blocks), -1),
            len(change[1]),
        )
        best = np.argmin(np.log(held.ravel()) + option.penalty(rows) * orders.sum(axis=0) / rows)
        return (int(orders[0, best]) + 1, *orders[1:, best].tolist())

    def tests(self, orders: Sequence[int]) -> tuple[dict[str, float], Floats]:
        """Return the three statistics, and the coefficients of the levels."""
        blocks, fixed, tested = self.columns(orders)
        full_rank_factor(
            [*tested[: -len(self.names) - 1], *fixed, *tested[-len(self.names) - 1 : -1]]
        )
        columns, terms = [*fixed, *chain(*blocks), *tested], sum(CASES[self.trend])
        factor = full_rank_factor(columns)[-len(tested) :, -len(tested) :]
        freedom, found = len(tested[0][1]) - len(columns) + 1, {}
        for name in kernel.STATISTICS:
            restriction = kernel.restriction_of(len(self.names), self.trend, name, terms)
            found[name] = float(wald_statistic(factor, restriction, freedom))
        return found, np.linalg.solve(factor[:-1, :-1], factor[:-1, -1])[terms:]

    def notes(self, orders: Sequence[int]) -> list[str]:
        """Name each regressor of order 0 whose change is correlated with that of y, at 5%."""
        steps = np.diff(self.levels)
        moves = np.abs(np.atleast_2d(np.corrcoef(steps))[0]) * steps.shape[1] ** 0.5 > 1.96
        return [
            _LEFT_OUT.format(name)
            for name, order, does in zip(self.names, orders, moves, strict=True)
            if does and not order
        ]

    def null(self, orders: Sequence[int]) -> Resampling:
        """Return y fitted with no levels, and x held as it is (after McNown, Sam and Goh, 2018).

        What the null's own terms explain is left out, since a drift that is only noise would pass
        for a trend in every draw.
        """
        blocks, fixed, tested = self.columns(orders)
        short, y = (
            np.reshape([row for _, row in chain(*blocks)], (-1, len(tested[0][1]))),
            self.levels[0],
        )
        free = [row for _, row in (*fixed, *tested[: CASES[self.trend][0]])]
        columns = np.vstack([short, *free])
        found, own, start = np.linalg.lstsq(columns.T, tested[-1][1])[0], orders[0] - 1, max(orders)
        by_x, by_terms = (
            found[own : len(short)] @ short[own:],
            found[len(short) :] @ columns[len(short) :],
        )
        lags = damped(found[:own, None, None]).ravel()
        null = autoregressive_null(y, lags, start, np.pad(by_x + by_terms, (start, 0)))
        null.fixed[0, start:] = by_x
        return side_by_side([null], list(self.levels[1:]))
