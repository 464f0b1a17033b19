"""Compare every exact law with simulated draws, in standard errors.

Usage: python -m studies.exact_against_draws [REPLICATIONS], by default 1e7.
"""

import sys

import numpy as np

import cvgen
from cvgen.catalogue.parameters import Values

POINTS = np.array([0.01, 0.05, 0.1, 0.5, 0.9, 0.95, 0.99])
LAWS: list[tuple[str, Values]] = [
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


def largest_deviation(name: str, parameters: Values, replications: int) -> float:
    """Return the largest error in the share of draws below a quantile, in standard errors."""
    quantiles = cvgen.distribution(name, method="exact", **parameters).ppf(POINTS)
    draws = cvgen.simulate(name, replications, seed=3, **parameters)
    shares = np.array([np.mean(draws <= quantile) for quantile in quantiles])
    errors = np.sqrt(POINTS * (1 - POINTS) / replications)
    return float(np.max(np.abs(shares - POINTS) / errors))


def deviation_of_the_atom(replications: int) -> float:
    """Return the error in the share of Davis and Dunsmuir's draws at 0, in standard errors."""
    exact = cvgen.distribution("kpss").cdf(1 / 6)  # the mass at 0 is P(KPSS limit <= 1/6)
    share = np.mean(cvgen.simulate("davis-dunsmuir", replications, seed=3) == 0)
    return float(abs(share - exact) / np.sqrt(exact * (1 - exact) / replications))


def main(replications: int = 10**7) -> None:
    """Print each law's largest deviation."""
    for name, parameters in LAWS:
        deviation = largest_deviation(name, parameters, replications)
        print(f"{deviation:.2f}", name, parameters, flush=True)
    print(f"{deviation_of_the_atom(replications):.2f} davis-dunsmuir, mass at 0")


if __name__ == "__main__":
    main(*(int(float(word)) for word in sys.argv[1:2]))
