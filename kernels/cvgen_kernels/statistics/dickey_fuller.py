"""The Dickey-Fuller t with no lags."""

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
    if SINGLE and state.terms <= 2:
        _, _, moments = linear_regression_sums(sample, nobs, state.basis, state.step)
    else:
        _, _, moments = regression_sums(sample, nobs, state.basis, state.terms)
    state.statistic[0] = t_ratio(signed_square(moments), nobs - 2 - state.terms)


def plan(nobs: int, terms: int, outputs: Sequence[object]) -> Plan:
    """Plan the statistic with `terms` trend regressors."""
    state = DickeyFuller(
        terms, basis(nobs - 1, terms), linear_step(nobs - 1) * (terms == 2), statistic=1
    )
    sampler = table_sampler(
        nobs, dependence=1.1, cost=0.3, single=20 <= nobs <= 5000 and terms <= 3
    )
    return Plan(dickey_fuller, nobs, state, 0.6, sampler)
