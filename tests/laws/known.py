"""Distributions that SciPy knows, in the forms that cvgen takes."""

import numpy as np

from cvgen.laws.curve import PROBABILITIES, Curve
from cvgen.laws.law import Law
from cvgen.laws.scales import REAL_LINE


class ScipyLaw(Law):
    """A frozen SciPy distribution, which counts how often it is asked for quantiles."""

    def __init__(self, frozen):
        self.frozen = frozen
        self.quantile_calls = 0

    def tail(self, x, upper):
        return self.frozen.sf(x) if upper else self.frozen.cdf(x)

    def quantile(self, p, upper):
        self.quantile_calls += 1
        return self.frozen.isf(p) if upper else self.frozen.ppf(p)

    def density(self, x):
        return self.frozen.pdf(x)


def curve_of(values, scale=REAL_LINE, errors=0.01, atom=0.0, replications=10**12):
    """Return the curve with these quantiles, which are already on its scale."""
    return Curve(scale, values, np.full_like(PROBABILITIES, errors), atom, replications)
