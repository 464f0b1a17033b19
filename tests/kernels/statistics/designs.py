"""The sizes, processes and tolerances that the tests of several kernels share."""

import numpy as np

from cvgen_kernels.algebra.systems import Fixed
from cvgen_kernels.backends import numpy_lanes
from cvgen_kernels.sampling.process import Process
from tests.kernels import WALK, series_and_draws
from tests.twins import wald

# Float64 sums over 10,000 steps of a random walk lose up to 6 digits to cancellation.
CLOSE = {"rel": 1e-8, "abs": 1e-8}
SIZES = [9, 23, 101, 10_000]
# Cross-products square the condition number, which walks and heavy tails raise to about 1e3.
FROM_PRODUCTS = 1e-8
# Many columns on few rows are worse conditioned, and cost one more digit.
FROM_MANY_PRODUCTS = 1e-7

ROUGH_ERRORS = {"ar": (0.4,), "innovations": "student-t", "shape": 3.0, "drift": 0.5}
LAGGED_PROCESSES = [
    Process(1.0, ar=(0.44,)),
    Process(1.0, ma=(-0.5,), innovations="student-t", shape=3.0, drift=2.0),
    Process(1.0, ar=(0.3,), innovations="stable", shape=1.0),
]


def system_processes(nobs):
    """Return independent walks, and walks beside a first series that is stationary about a line."""
    return [WALK, Process(0.7, **ROUGH_ERRORS, others_from=nobs)]


def seasons_and_step(nobs, date):
    """Return three seasons' dummies and a step, as a kernel takes them and as a twin does."""
    step = np.where(np.arange(nobs) > date, 1.0, 0.0)
    return Fixed(3, step[None]), [*wald.dummies(nobs, 3), step]


def sampled_dates(first, last):
    """Return two dates at each end of a range, and its middle one."""
    return sorted({first, min(first + 1, last), (first + last) // 2, max(last - 1, first), last})


def assert_plain_python_equals_compiled(plan):
    for y, compiled in series_and_draws(plan, WALK, 3):
        plain = numpy_lanes.evaluate(plan, y[None])[:, 0]
        np.testing.assert_allclose(plain, compiled, rtol=1e-10)  # only fused multiply-adds differ
