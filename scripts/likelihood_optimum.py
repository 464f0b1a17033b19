"""Compare the likelihood kernel's optimum with a many-start SciPy search on a dense likelihood.

Usage: python -m scripts.likelihood_optimum [SERIES [STARTS]], by default 200 and 12.
"""

import sys

import numpy as np

from cvgen_kernels import cpu, likelihood_ratio
from scripts.bootstrap_study import ALTERNATIVE, NOBS, NULL, samples
from tests.twins.likelihoods import best_components_fit

# Morley, Panovska and Sinclair's Table 2: GDP, unemployment, prices and payroll employment.
PROCESSES = [
    *(NULL, ALTERNATIVE),
    *(((1.585, -0.642), 0.0, 1.0, 0.0), ((1.481, -0.584), 0.212, 0.385, -0.763)),
    *(((1.762, -0.763), 0.0, 1.0, 0.0), ((0.778, 0.100), 2.836, 2.577, -1.0)),
    *(((1.734, -0.760), 0.0, 1.0, 0.0), ((1.522, -0.525), 1.066, 1.373, -1.0)),
]


def main(count: int = 200, starts: int = 12) -> None:
    """Print how often each search finds the higher likelihood."""
    series = np.vstack(
        [samples(count, *one)[i :: len(PROCESSES)] for i, one in enumerate(PROCESSES)]
    )
    ours = cpu.evaluate(likelihood_ratio.plan(NOBS, 2), series)[6]
    rng = np.random.default_rng(0)
    gains = ours - [best_components_fit(y, starts, rng) for y in series]
    print(f"of {count}, {np.sum(gains < -1e-3)} lower and {np.sum(gains > 1e-3)} higher by 1e-3")
    print(f"largest shortfall {-gains.min():.2g}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
