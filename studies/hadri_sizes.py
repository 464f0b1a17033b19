"""The size and power of Hadri's 5% test of serially correlated units, by default and with one lag.

Usage: python -m studies.hadri_sizes [SAMPLES], by default 1,000 panels. A design that is nearly
always rejected gets a quarter as many.
"""

import sys
import warnings

import numpy as np
from scipy import signal

from cvgen import series
from cvgen_kernels.plan import Floats

SHAPES = ((10, 50), (20, 100), (50, 200))  # units and dates
# The roots of the first and the last unit, with the others' evenly between, and the share of the
# units that are random walks instead.
DESIGNS = {
    "white noise": (0, 0, 0),
    "root 0.3": (0.3, 0.3, 0),
    "root 0.5": (0.5, 0.5, 0),
    "roots from 0 to 0.7": (0, 0.7, 0),
    "root 0.9": (0.9, 0.9, 0),
    "power: a tenth are walks": (0, 0, 0.1),
    "power: all are walks": (0, 0, 1),
}
_BURN_IN = 50


def panel_of(name: str, units: int, dates: int, rng: np.random.Generator) -> Floats:
    """Return a panel of this design, with a column for each unit."""
    first, last, share = DESIGNS[name]
    roots = np.linspace(first, last, units)
    roots[: round(share * units)] = 1
    shocks = rng.standard_normal((units, _BURN_IN + dates))
    rows = [signal.lfilter([1], [1, -root], e) for root, e in zip(roots, shocks, strict=True)]
    return np.transpose(rows)[_BURN_IN:]


def print_rates(name: str, units: int, dates: int, samples: int, trend: str = "c") -> None:
    """Print the percent that the default rejects, also with no warning, and that one lag does."""
    rng = np.random.default_rng([units, dates, *name.encode()])
    outcomes = []
    for _ in range(samples):
        data = panel_of(name, units, dates, rng)
        result = series.panel(data, "hadri", trend)
        rejects = result.pvalue <= 0.05
        is_false = rejects and not name.startswith("power")
        is_silent = is_false and not any("too often" in text for text in result.warnings)
        outcomes.append([rejects, is_silent, series.panel(data, "hadri", trend, 1).pvalue <= 0.05])
    default, silent, one_lag = 100 * np.mean(outcomes, axis=0)
    print(
        f"{units} x {dates}, trend {trend}, {name}: default {default:.1f}, "
        f"false and unwarned {silent:.1f}, one lag {one_lag:.1f}",
        flush=True,
    )


def main(samples: int = 1000) -> None:
    """Print every design at each shape, and a root of 0.5 in harder panels."""
    warnings.simplefilter("ignore")
    for units, dates in SHAPES:
        for name in DESIGNS:
            is_clear = name == "root 0.9" or name.startswith("power")
            print_rates(name, units, dates, samples // 4 if is_clear else samples)
    print_rates("root 0.5", 20, 100, samples, "ct")
    print_rates("root 0.5", 100, 30, samples)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
