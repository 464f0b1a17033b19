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

SERIES, ALPHA = 4, 0.05


def sizes(nobs: int, rank: int, root: float, samples: int) -> list[float]:
    """Return the rates by this T's law and by the limit, when `rank` series are AR(1) with `root`.

    The statistics do not change when series are mixed, so these stand for any such system.
    """
    shocks = np.random.default_rng(nobs + rank).standard_normal((samples, nobs, SERIES))
    data = shocks.cumsum(axis=1)
    data[..., :rank] = signal.lfilter([1], [1, -root], shocks[..., :rank], axis=1)
    results = [series.johansen(one, "rc", 1) for one in data]
    limit = cvgen.critical_value("johansen", ALPHA, dimension=SERIES - rank, trend="rc")
    rejected = [(one.trace_pvalues[rank] <= ALPHA, one.trace[rank] > limit) for one in results]
    return list(np.mean(rejected, axis=0))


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
