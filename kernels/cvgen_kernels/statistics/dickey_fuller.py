"""The Dickey-Fuller t with no lags: that of a in dy[t] = trend + a y[t-1] + e[t].

With r the correlation of y[t-1] and dy[t] net of the trend, t = r sqrt(freedom / (1 - r^2)).
"""

from collections.abc import Sequence
from typing import NamedTuple

from cvgen_kernels.algebra.level_regression import (
    linear_regression_sums,
    regression_sums,
    signed_square,
    t_ratio,
)
from cvgen_kernels.algebra.trends import basis, linear_step
from cvgen_kernels.language.lanes import SINGLE, Output, Table, portable
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.groups import table_sampler
from cvgen_kernels.sampling.sample import Sample


class DickeyFuller(NamedTuple):
    """The basis is over the regression's T - 1 rows, and `step` is its linear column's slope."""

    terms: int
    basis: Table
    step: float
    statistic: Output


@portable
def dickey_fuller(sample: Sample, nobs: int, state: DickeyFuller) -> None:
    """Write the t statistic; accurate to about 1e-11."""
    if SINGLE and state.terms <= 2:  # fewer sums, at a loss of accuracy that tables can bear
        _, _, moments = linear_regression_sums(sample, nobs, state.basis, state.step)
    else:
        _, _, moments = regression_sums(sample, nobs, state.basis, state.terms)
    freedom = nobs - 2 - state.terms  # T - 1 rows, less the trend and the level
    state.statistic[0] = t_ratio(signed_square(moments), freedom)


def plan(nobs: int, terms: int, outputs: Sequence[object]) -> Plan:
    """Plan the statistic with `terms` trend regressors."""
    state = DickeyFuller(
        terms=terms,
        basis=basis(nobs - 1, terms),
        step=linear_step(nobs - 1) if terms == 2 else 0.0,
        statistic=1,
    )
    # One pass of a few sums costs less than its normals, so tables share them. Net of a trend above
    # the quadratic, too little is left of a walk's sums for single precision.
    single = 20 <= nobs <= 5000 and terms <= 3
    sampler = table_sampler(nobs, dependence=1.1, cost=0.3, single=single)
    return Plan(dickey_fuller, nobs, state, effort=0.6, sampler=sampler)
