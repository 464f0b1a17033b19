"""What must be known of a user's series before a kernel of cross-products may test it."""

from typing import NamedTuple

from cvgen_kernels.algebra.augmented_regression import (
    Regression,
    cross_products,
    factorise,
    regression,
)
from cvgen_kernels.algebra.lag_rules import Lags, Options, is_chosen, options
from cvgen_kernels.algebra.matrices import packed
from cvgen_kernels.language.lanes import Output, i64, portable, spread
from cvgen_kernels.plan import Plan
from cvgen_kernels.sampling.sample import Sample, observe, rewind


class Screening(NamedTuple):
    """`lags` is the choice. `strain` sums each column's squares over what earlier ones leave."""

    regression: Regression
    most: int
    options: Options
    lags: Output
    strain: Output


@portable
def screening(sample: Sample, nobs: int, state: Screening) -> None:
    """Write both for the Dickey-Fuller regression with the most lags. The series has no trend."""
    fit, cursor, strain = state.regression, rewind(), spread(0.0)
    for t in range(nobs):
        fit.series[t], cursor = observe(sample, t, cursor)
    cross_products(fit, nobs, state.most)
    is_chosen(state.options, i64(0), fit, nobs, state.most)
    width = fit.terms + state.most + 2
    factorise(fit, width, i64(0))
    for i in range(width):
        strain += fit.products[packed(i, i)] * fit.factor[packed(i, i)] * fit.factor[packed(i, i)]
    state.lags[0], state.strain[0] = state.options.chosen[0], strain


def plan(nobs: int, terms: int, lags: Lags) -> Plan:
    """Plan both outputs."""
    state = Screening(
        regression(nobs, terms, lags.most), lags.most, options(nobs, [(0, 0, lags)]), 1, 1
    )
    return Plan(screening, nobs, state, (terms + lags.most + 2) / 2)
