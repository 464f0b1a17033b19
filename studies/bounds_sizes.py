"""The size and power of the default bounds test when the changes of y move with those of x.

Usage: python -m studies.bounds_sizes [SAMPLES [DRAWS]], by default 1,000 samples and 199 draws.
"""

import sys
import warnings
from typing import NamedTuple

import numpy as np
from scipy import signal

import cvgen
from cvgen import series
from cvgen.common.text import columns
from cvgen_kernels.plan import Floats

_ALPHA = 0.05


class Design(NamedTuple):
    """y = weight (x[1] + ... + x[k]) + u, where u has this `root`.

    Each x has the root `root_of_x`, and any two have shocks with the correlation `among_x`. All
    shocks are an AR(1) with the coefficient `ar`. With a root of 1, the null is true.
    """

    nobs: int
    k: int
    weight: float
    root: float = 1.0
    among_x: float = 0.0
    ar: float = 0.0
    root_of_x: float = 1.0

    def sample(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Return y, and x with a series in each column."""
        noise = rng.standard_normal((self.nobs, self.k + 2))
        shocks = signal.lfilter([1], [1, -self.ar], noise, axis=0)
        of_x = self.among_x**0.5 * shocks[:, 1:2] + (1 - self.among_x) ** 0.5 * shocks[:, 2:]
        x = signal.lfilter([1], [1, -self.root_of_x], of_x, axis=0)
        u = signal.lfilter([1], [1, -self.root], shocks[:, 0])
        return self.weight * x.sum(axis=1) + u, x


_SHAPES = [(nobs, count) for nobs in (40, 100) for count in (1, 3)]
_ROOTS = {40: 0.3, 100: 0.7}  # at which the power is neither near 5% nor near 100%
ROWS = {
    "size, w = 0": [Design(*shape, 0.0) for shape in _SHAPES],
    "w = 0.25": [Design(*shape, 0.25) for shape in _SHAPES],
    "w = 0.5": [Design(*shape, 0.5) for shape in _SHAPES],
    "w = -1": [Design(*shape, -1.0) for shape in _SHAPES],
    "w = 0.5, x correlated 0.6": [Design(*shape, 0.5, among_x=0.6) for shape in _SHAPES],
    "w = 0.5, AR(0.5) shocks": [Design(*shape, 0.5, ar=0.5) for shape in _SHAPES],
    "w = 0.25, x white noise": [Design(*shape, 0.25, root_of_x=0.0) for shape in _SHAPES],
    "power, w = 0.5": [Design(*shape, 0.5, _ROOTS[shape[0]]) for shape in _SHAPES],
    "power, w = 0": [Design(*shape, 0.0, _ROOTS[shape[0]]) for shape in _SHAPES],
}


def _percent_rejected(pvalues: Floats) -> str:
    return f"{100 * np.mean(pvalues <= _ALPHA):.1f}"


def rates(design: Design, samples: int, draws: int) -> str:
    """Return the percent that F rejects at the I(1) bound, by default and by independent walks."""
    rng = np.random.default_rng(list(repr(design).encode()))
    independent = cvgen.distribution(
        "bounds", variables=design.k + 1, nobs=design.nobs, order="aic", replications=49_999
    )
    results = [
        series.bounds(*design.sample(rng), replications=draws, seed=seed) for seed in range(samples)
    ]
    by_default = np.array([result.pvalue for result in results])
    if_independent = independent.pvalue([result.statistic for result in results])
    return f"{_percent_rejected(by_default)} ({_percent_rejected(if_independent)})"


def main(samples: int = 1000, draws: int = 199) -> None:
    """Print a row for each kind of data, and a column for each length and number of regressors."""
    warnings.simplefilter("ignore")
    table = [["design", *(f"T = {nobs}, {count} x" for nobs, count in _SHAPES)]]
    for name, designs in ROWS.items():
        table.append([name, *(rates(design, samples, draws) for design in designs)])
    print(columns(table))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
