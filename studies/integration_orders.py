"""How often `series.integration_order` is right, inconclusive and wrong, and its likely order.

Usage: python -m studies.integration_orders [SAMPLES], by default 1,000.
"""

import itertools
import sys
import warnings

import numpy as np
from scipy import signal
from statsmodels.tsa.stattools import adfuller

from cvgen import series
from cvgen.common.text import columns
from cvgen_kernels.plan import Floats

# The order, and the AR and MA coefficient of the stationary part.
PROCESSES = {
    "white noise": (0, 0, 0),
    "AR 0.5": (0, 0.5, 0),
    "AR 0.9": (0, 0.9, 0),
    "random walk": (1, 0, 0),
    "steps AR 0.5": (1, 0.5, 0),
    "steps MA -0.5": (1, 0, -0.5),
    "summed random walk": (2, 0, 0),
}


def rates(name: str, nobs: int, samples: int) -> list[float]:
    """Return the shares that are right, inconclusive and wrong, with default options."""
    order, ar, ma = PROCESSES[name]
    shocks = np.random.default_rng(nobs).standard_normal((samples, nobs + 100))
    data = signal.lfilter([1, ma], [1, -ar], shocks)[:, 100:]
    for _ in range(order):
        data = data.cumsum(axis=1)
    orders = [series.integration_order(y).order for y in data]
    right = orders.count(order) / samples
    inconclusive = orders.count(None) / samples
    return [right, inconclusive, 1 - right - inconclusive]


def adf_sequence(y: Floats) -> int:
    """Difference until statsmodels' default ADF test rejects at 5%, at most twice."""
    for differences in range(2):
        if adfuller(np.diff(y, differences))[1] <= 0.05:
            return differences
    return 2


def series_of_order(order: int, ar: float, is_volatile: bool, samples: int) -> Floats:
    """Return series of 120 values. If volatile, their first fifth has shocks three times as big."""
    shocks = np.random.default_rng([order, int(10 * ar), is_volatile]).normal(size=(samples, 120))
    if is_volatile:
        shocks[:, :24] *= 3
    data = signal.lfilter([1], [1, -ar], shocks)
    for _ in range(order):
        data = data.cumsum(axis=1)
    return data


def print_orders(samples: int) -> None:
    """Print the percent of orders that are right, inconclusive and wrong."""
    rows = [["series", "order", "T = 100", "T = 250"]]
    for name, (order, *_) in PROCESSES.items():
        row = [name, str(order)]
        for nobs in (100, 250):
            shares = rates(name, nobs, samples)
            row.append(" / ".join(f"{100 * abs(share):.0f}" for share in shares))
        rows.append(row)
    print(columns(rows))


def print_likely_orders(samples: int) -> None:
    """Print the percent that are right of the likely order, the order, and the ADF sequence."""
    rows = [["start", "AR", "order", "likely_order", "order", "statsmodels"]]
    for is_volatile, ar, order in itertools.product((False, True), (0, 0.5), range(3)):
        answers = []
        for y in series_of_order(order, ar, is_volatile, samples):
            result = series.integration_order(y)
            answers.append([result.likely_order, result.order, adf_sequence(y)])
        percents = 100 * np.mean(np.array(answers) == order, axis=0)
        design = ["volatile" if is_volatile else "steady", str(ar), str(order)]
        rows.append([*design, *(f"{percent:.1f}" for percent in percents)])
    print(columns(rows))


def main(samples: int = 1000) -> None:
    """Print both tables."""
    warnings.simplefilter("ignore")
    print_orders(samples)
    print_likely_orders(samples)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
