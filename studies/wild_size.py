"""The true size of 5% unit-root tests at T = 100, when volatility changes fivefold.

Usage: python -m studies.wild_size [SAMPLES]
"""

import functools
import sys
from collections.abc import Callable

import numpy as np

from cvgen import series
from cvgen.basics.text import columns
from cvgen.laws.tabulated import extrapolating_quietly

NOBS = 100
TESTS: dict[str, Callable[..., series.Result]] = {
    "dickey_fuller, ct": functools.partial(series.dickey_fuller, trend="ct"),
    "zivot_andrews": series.zivot_andrews,
}
# The steps' deviation before and after a date.
DESIGNS = [(5, 1, 20), (5, 1, 80), (1, 5, 20), (1, 5, 80)]


def main(samples: int = 2000) -> None:
    """Print rejection rates in percent, and how often the default suggests the wild bootstrap."""
    rows = [["test", "deviation", "default", "suggests wild", "wild"]]
    for name, test in TESTS.items():
        for design, (before, after, date) in enumerate(DESIGNS):
            steps = np.random.default_rng(design).standard_normal((samples, NOBS))
            walks = np.cumsum(steps * np.where(np.arange(NOBS) < date, before, after), axis=1)
            found = []
            for seed, y in enumerate(walks):
                with extrapolating_quietly():
                    default, wild = test(y), test(y, pvalue="wild", replications=99, seed=seed)
                suggested = any("'wild'" in note for note in default.notes)
                found.append([default.pvalue <= 0.05, suggested, wild.pvalue <= 0.05])
            rates = (f"{100 * rate:.1f}" for rate in np.mean(found, axis=0))
            rows.append([name, f"{before} to {after} after {date}", *rates])
    print(columns(rows))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
