"""The true size of 5% unit-root tests with default options, here and in statsmodels and arch.

Usage: python -m studies.default_sizes [SAMPLES], by default 4,000.
"""

import itertools
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
from arch import unitroot
from scipy import signal
from statsmodels.tsa import stattools

from cvgen import series
from cvgen.common.text import columns
from cvgen_kernels.plan import Floats

TESTS: dict[str, tuple[Any, Any, Any]] = {
    "Dickey-Fuller, ct": (
        lambda y, **options: series.dickey_fuller(y, trend="ct", **options),
        lambda y: stattools.adfuller(y, regression="ct")[1],
        lambda y: unitroot.ADF(y, trend="ct").pvalue,
    ),
    "Zivot-Andrews": (
        series.zivot_andrews,
        lambda y: stattools.zivot_andrews(y)[1],
        lambda y: unitroot.ZivotAndrews(y).pvalue,
    ),
}
# The AR and MA coefficient, and the deviation before and after a date.
STEPS = {
    "white": (0, 0, 1, 1, 0),
    "AR 0.5": (0.5, 0, 1, 1, 0),
    "MA -0.5": (0, -0.5, 1, 1, 0),
    "deviation 5 to 1 after 20": (0, 0, 5, 1, 20),
    "deviation 5 to 1 after 80": (0, 0, 5, 1, 80),
    "deviation 1 to 5 after 20": (0, 0, 1, 5, 20),
    "deviation 1 to 5 after 80": (0, 0, 1, 5, 80),
}
DESIGNS = [*((50, name) for name in list(STEPS)[:3]), *((100, name) for name in STEPS)]


def walks(nobs: int, steps: str, samples: int) -> Floats:
    """Return random walks with these steps."""
    ar, ma, before, after, date = STEPS[steps]
    shocks = np.random.default_rng(DESIGNS.index((nobs, steps))).standard_normal((samples, nobs))
    shocks *= np.where(np.arange(nobs) < date, before, after)
    return np.asarray(signal.lfilter([1, ma], [1, -ar], shocks).cumsum(axis=1))


def _pvalue(peer: Any, y: Floats) -> float:
    """Return a peer's p-value, or NaN if it refuses the series."""
    try:
        return float(peer(y))
    except (ValueError, RuntimeError):
        return np.nan


def row(test: str, design: tuple[int, str], samples: int) -> list[str]:
    """Return rates in percent. Those of a peer are among the series that it accepts."""
    warnings.simplefilter("ignore")
    (ours, *peers), found = TESTS[test], []
    for seed, y in enumerate(walks(*design, samples)):
        default, wild = ours(y), ours(y, pvalue="wild", replications=99, seed=seed)
        suggested = any("'wild'" in note for note in default.notes)
        theirs = [_pvalue(peer, y) for peer in peers]
        found.append([*theirs, default.pvalue, wild.pvalue, not suggested])
    rates = 100 * np.mean(np.less_equal(found, 0.05), axis=0, where=np.isfinite(found))
    refused = np.isnan(found).mean(axis=0).max()
    return [test, *map(str, design), *(f"{rate:.1f}" for rate in rates), f"{100 * refused:.0f}"]


def main(samples: int = 4000) -> None:
    """Print a row for each test and design."""
    heading = ["test", "T", "steps", "statsmodels", "arch", "cvgen", "wild", "suggested", "refused"]
    with ProcessPoolExecutor() as pool:
        tests, designs = zip(*itertools.product(TESTS, DESIGNS), strict=True)
        print(columns([heading, *pool.map(row, tests, designs, itertools.repeat(samples))]))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
