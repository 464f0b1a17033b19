"""The size of Johansen's 5% trace test at a true rank above 0, where its law is approximate.

Usage: python -m studies.johansen_ranks [SAMPLES], by default 4,000.
"""

import itertools
import sys
import warnings

import numpy as np
from scipy import signal

import cvgen
from cvgen import series
from cvgen.common.text import columns

SERIES = 4
ALPHA = 0.05


def sizes(nobs: int, rank: int, root: float, samples: int) -> tuple[float, float]:
    """Return the rejection rates by cvgen's p-value and by the asymptotic critical value.

    The first `rank` series are AR(1) with this `root`, and the rest are random walks. The
    statistics do not change when series are mixed, so these stand for any such system.
    """
    shocks = np.random.default_rng(nobs + rank).standard_normal((samples, nobs, SERIES))
    data = shocks.cumsum(axis=1)
    data[..., :rank] = signal.lfilter([1], [1, -root], shocks[..., :rank], axis=1)
    results = [series.johansen(system, "rc", 1) for system in data]
    limit = cvgen.critical_value("johansen", ALPHA, dimension=SERIES - rank, trend="rc")
    by_pvalue = [result.trace_pvalues[rank] <= ALPHA for result in results]
    by_limit = [result.trace[rank] > limit for result in results]
    return float(np.mean(by_pvalue)), float(np.mean(by_limit))


def main(samples: int = 4000) -> None:
    """Print rates in percent, for four series with a restricted constant and one lag."""
    warnings.simplefilter("ignore", cvgen.ExtrapolationWarning)
    rows = [["T", "rank", "root", "cvgen", "limit"]]
    designs = [(0, 1.0), *itertools.product((1, 2), (0.0, 0.8))]
    for nobs, (rank, root) in itertools.product((57, 200), designs):
        rates = (f"{100 * rate:.1f}" for rate in sizes(nobs, rank, root, samples))
        rows.append([str(nobs), str(rank), str(root), *rates])
    print(columns(rows))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
