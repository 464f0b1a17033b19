"""The Dickey-Fuller t with no lags."""

from collections.abc import Sequence
from typing import NamedTuple

from cvgen_kernels.algebra.level_regression import regression_sums, signed_square, t_ratio
from cvgen_kernels.algebra.trends import basis
from cvgen_kernels.language.lanes import Output, Table, portable
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample


class DickeyFuller(NamedTuple):
    """The basis is over the regression's T - 1 rows."""

    terms: int
    basis: Table
    statistic: Output


@portable
def dickey_fuller(sample: Sample, nobs: int, own: DickeyFuller) -> None:
    """Write the t statistic; accurate to about 1e-11."""
    _, _, moments = regression_sums(sample, nobs, own.basis, own.terms)
    own.statistic[0] = t_ratio(signed_square(moments), nobs - 2 - own.terms)


def plan(nobs: int, terms: int, outputs: Sequence[object]) -> Plan:
    """Plan the statistic with `terms` trend regressors."""
    own = DickeyFuller(terms, basis(nobs - 1, terms), statistic=1)
    return Plan(dickey_fuller, nobs, own, effort=0.6)
