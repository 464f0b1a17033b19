"""A rule's choice of lags for a user's series, and whether its regression is well conditioned.

Kernels fit from cross-products, which lose digits when regressors are nearly collinear. The
"strain" measures that. It is the sum, over the columns of the Dickey-Fuller regression, of a
column's sum of squares divided by its RSS on the columns before it.
"""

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
    """The regression with the `most` lags, the `lags` that the option chose, and the strain."""

    regression: Regression
    most: int
    options: Options
    lags: Output
    strain: Output


@portable
def screening(sample: Sample, nobs: int, state: Screening) -> None:
    """Write the chosen lags and the strain of a series whose trend is already removed."""
    fit = state.regression
    cursor = rewind()
    for t in range(nobs):
        y, cursor = observe(sample, t, cursor)
        fit.series[t] = y
    cross_products(fit, nobs, state.most)
    is_chosen(state.options, i64(0), fit, nobs, state.most)  # leaves the choice in `chosen`
    width = fit.terms + state.most + 2
    factorise(fit, width, i64(0))
    strain = spread(0.0)
    for column in range(width):
        diagonal = packed(column, column)  # where the factor has 1 / sqrt(RSS)
        strain += fit.products[diagonal] * fit.factor[diagonal] * fit.factor[diagonal]
    state.lags[0] = state.options.chosen[0]
    state.strain[0] = strain


def plan(nobs: int, terms: int, lags: Lags) -> Plan:
    """Plan both outputs, for a regression with so many trend terms and this lag option."""
    state = Screening(
        regression=regression(nobs, terms, lags.most),
        most=lags.most,
        options=options(nobs, [(0, 0, lags)]),
        lags=1,
        strain=1,
    )
    width = terms + lags.most + 2
    return Plan(screening, nobs, state, effort=width / 2)  # cross-products take O(width) a date
