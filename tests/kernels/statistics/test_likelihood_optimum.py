"""The likelihood kernel's optimum against a many-start SciPy search on a dense likelihood."""

import numpy as np
import pytest

from cvgen_kernels.backends import cpu
from cvgen_kernels.statistics import likelihood_ratio
from studies.bootstrap_study import ALTERNATIVE, NOBS, NULL, samples
from tests.twins.likelihoods import best_components_fit

# Morley, Panovska and Sinclair's Table 2: GDP, unemployment, prices and payroll employment.
PROCESSES = [
    *(NULL, ALTERNATIVE),
    *(((1.585, -0.642), 0.0, 1.0, 0.0), ((1.481, -0.584), 0.212, 0.385, -0.763)),
    *(((1.762, -0.763), 0.0, 1.0, 0.0), ((0.778, 0.100), 2.836, 2.577, -1.0)),
    *(((1.734, -0.760), 0.0, 1.0, 0.0), ((1.522, -0.525), 1.066, 1.373, -1.0)),
]


@pytest.mark.slow
def test_200_series_of_the_papers_processes():
    series = np.vstack([samples(200, *one)[i :: len(PROCESSES)] for i, one in enumerate(PROCESSES)])
    plan, rng = likelihood_ratio.plan(NOBS, 2), np.random.default_rng(0)
    ours = plan.named(cpu.evaluate(plan, series)).alternative.log_likelihood[0]
    gains = ours - [best_components_fit(y, 12, rng) for y in series]
    print(f"{np.sum(gains > 1e-3)} higher by 1e-3; largest shortfall {-gains.min():.2g}")
    assert gains.min() > -1e-3  # anything less is another maximum
