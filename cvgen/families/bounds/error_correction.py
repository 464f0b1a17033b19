"""An ARDL's error-correction form and its long-run multipliers, in the data's own units."""

from collections.abc import Sequence

from cvgen.inference import fitting
from cvgen.inference.fixed_regressors import Regressors
from cvgen.inference.regression_table import RegressionTable
from cvgen.observations.checked import Observations
from cvgen_kernels.algebra.systems import CASES

_ON_THE_LEVELS = (
    "The first coefficient is the speed of adjustment. With no level relation, the t ratios of the "
    "levels and of any constant or trend do not have Student's distribution: judge by the bounds."
)
_ON_THE_MULTIPLIERS = (
    "The multipliers' standard errors are by the delta method. Their t ratios are about normal "
    "only if there is a level relation, and x does not adjust to it."
)


def error_correction_form(
    series: Sequence[Observations], trend: str, orders: Sequence[int], regressors: Regressors
) -> RegressionTable:
    """Fit dy[t] to the levels, the trend, the changes and the fixed regressors, in that order.

    Each level is that of t - 1. But an x of order 0 has only x[t] in the ARDL, which so stays.
    """
    levels = []
    changes = []
    for member, order in zip(series, orders, strict=True):
        levels += fitting.lagged(str(member.name), member.values, [min(order, 1)])
        changes += fitting.changes(str(member.name), member.values, range(order))
    dependent, *short_run = changes
    nobs = len(series[0])
    terms = [
        *levels,
        *fitting.trend(nobs, sum(CASES[trend])),
        *short_run,
        *fitting.fixed(nobs, regressors),
    ]
    return fitting.fitted("Error-correction regression", dependent, terms, [_ON_THE_LEVELS])


def long_run_multipliers(
    regression: RegressionTable, variables: Sequence[str], trend: str
) -> RegressionTable:
    """Return the multiplier of each x, and of a constant or trend that is in the relation.

    In the long run g y + b'x = 0, so a multiplier is m = -b / g. To first order its error is
    -(the error of b + m times that of g) / g.
    """
    free_terms, restricted_terms = CASES[trend]
    first_restricted = len(variables) + free_terms
    restricted = range(first_restricted, first_restricted + restricted_terms)
    places = [*range(1, len(variables)), *restricted]
    adjustment = regression.coefficients[0]
    multipliers = -regression.coefficients[places] / adjustment
    errors = regression.covariance_root
    return RegressionTable(
        title=f"Long-run multipliers for {variables[0]}",
        names=(*variables[1:], *(regression.names[place] for place in restricted)),
        coefficients=multipliers,
        covariance_root=-(errors[places] + multipliers[:, None] * errors[0]) / adjustment,
        nobs=regression.nobs,
        notes=(_ON_THE_MULTIPLIERS,),
    )
