"""Compare every exact law with simulated draws, in standard errors.

Usage: python -m studies.exact_against_draws [REPLICATIONS], by default 1e7.
"""

import sys
from typing import Any

import numpy as np

import cvgen

POINTS = np.array([0.01, 0.05, 0.1, 0.5, 0.9, 0.95, 0.99])
LAWS: list[tuple[str, dict[str, Any]]] = [
    ("kpss", {}),
    ("kpss", {"trend": "ct"}),
    ("kpss", {"trend": "n", "nobs": 30, "lags": 4}),
    ("kpss", {"trend": "ct", "nobs": 120, "lags": 12}),
    ("kpss", {"trend": 3, "nobs": 450, "lags": 17}),
    ("kpss-unit-root", {}),
    ("kpss-unit-root", {"trend": "n"}),
    ("kpss-unit-root", {"trend": "ct", "nobs": 60}),
    ("drift-r2", {}),
    ("drift-r2", {"break_fraction": 0.3, "nobs": 50}),
    ("drift-break-t", {"break_fraction": 0.05}),
    ("drift-break-t", {"break_fraction": 0.1, "nobs": 25}),
    ("stock", {"trend": "ctt"}),
    ("stock", {"trend": "ct", "nobs": 100}),
    ("stock", {"integration": 1, "trend": "n", "nobs": 100}),
    ("stock", {"functional": "range"}),
    ("stock", {"functional": "range", "trend": "n"}),
]


def largest_deviation(name: str, parameters: dict[str, Any], replications: int) -> float:
    """Return the largest error in the draws' share below an exact quantile."""
    quantiles = cvgen.distribution(name, method="exact", **parameters).ppf(POINTS)
    draws = cvgen.simulate(name, replications, seed=3, **parameters)
    shares = np.array([np.mean(draws <= quantile) for quantile in quantiles])
    return float(np.max(np.abs(shares - POINTS) / np.sqrt(POINTS * (1 - POINTS) / replications)))


if __name__ == "__main__":
    count = int(float(sys.argv[1])) if sys.argv[1:] else 10**7
    for law in LAWS:
        print(f"{largest_deviation(*law, count):.2f}", *law, flush=True)
    exact = cvgen.distribution("kpss").cdf(1 / 6)
    gap = np.mean(cvgen.simulate("davis-dunsmuir", count, seed=3) == 0) - exact
    print(f"{abs(gap) / np.sqrt(exact * (1 - exact) / count):.2f} davis-dunsmuir, mass at 0")
