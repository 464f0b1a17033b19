"""How often `series.integration_order` is right, inconclusive and wrong.

Usage: python -m studies.integration_orders [SAMPLES], by default 1,000.
"""

import sys

import numpy as np
from scipy import signal

from cvgen import series
from cvgen.common.text import columns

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
    found = [series.integration_order(y).order for y in data]
    right, open_ = found.count(order) / samples, found.count(None) / samples
    return [right, open_, 1 - right - open_]


def main(samples: int = 1000) -> None:
    """Print them in percent."""
    rows = [["series", "order", "T = 100", "T = 250"]]
    for name, (order, *_) in PROCESSES.items():
        each = (
            " / ".join(f"{100 * abs(one):.0f}" for one in rates(name, nobs, samples))
            for nobs in (100, 250)
        )
        rows.append([name, str(order), *each])
    print(columns(rows))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
