"""Repeat the GDP panel of Morley, Panovska and Sinclair's (2011) Table 3.

Usage: python -m studies.bootstrap_study [NULL_SAMPLES [ALTERNATIVE_SAMPLES [DRAWS [TEST...]]]], by
default 1000, 1000 and 199 as in the paper. A bootstrap stops once it can no longer reject. The test
"LMC-ARIMA" bootstraps from the AR part of the ARIMA fit, in place of the fitted stationary AR.
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from scipy import signal

import cvgen
from cvgen.common.text import columns
from cvgen.inference.fitted_nulls import fitted_null, stationary_process
from cvgen.running.cores import available_threads
from cvgen_kernels.backends import cpu
from cvgen_kernels.backends.cpu import WIDTH
from cvgen_kernels.plan import Experiment, Floats, Plan
from cvgen_kernels.sampling.philox import stream_key
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import kpss_automatic, leybourne_mccabe, likelihood_ratio


class Components(NamedTuple):
    """A random walk plus an AR(2) cycle, whose shocks may be correlated."""

    ar: tuple[float, float]
    trend_sd: float
    cycle_sd: float
    correlation: float


class Rates(NamedTuple):
    """How often a 5% test rejects, with each kind of critical value."""

    asymptotic: float
    bootstrap: float


class StudiedTest(NamedTuple):
    """A test's kernel, the name of its limit distribution, and the paper's rates in percent."""

    plan: Plan
    limit: str
    printed_size: Rates
    printed_power: Rates


NOBS = 240
BURN_IN = 1000
# The paper's Table 2.
NULL = Components(ar=(1.317, -0.346), trend_sd=0.0, cycle_sd=0.917, correlation=0.0)
ALTERNATIVE = Components(ar=(1.363, -0.779), trend_sd=1.115, cycle_sd=0.560, correlation=-0.944)
TESTS = {
    "KPSS": StudiedTest(
        plan=kpss_automatic.plan(NOBS, 2, pilot_lags=4),
        limit="kpss",
        printed_size=Rates(asymptotic=62.6, bootstrap=5.8),
        printed_power=Rates(asymptotic=84.4, bootstrap=19.8),
    ),
    "LMC": StudiedTest(
        plan=leybourne_mccabe.plan(NOBS, 2, 2, 2, False),
        limit="kpss",
        printed_size=Rates(asymptotic=25.2, bootstrap=9.0),
        printed_power=Rates(asymptotic=95.6, bootstrap=51.4),
    ),
    "LR": StudiedTest(
        plan=likelihood_ratio.plan(NOBS, 2),
        limit="davis-dunsmuir",
        printed_size=Rates(asymptotic=18.4, bootstrap=4.8),
        printed_power=Rates(asymptotic=93.7, bootstrap=77.0),
    ),
}
TESTS["LMC-ARIMA"] = TESTS["LMC"]


def samples(
    count: int, ar: tuple[float, float], trend_sd: float, cycle_sd: float, correlation: float
) -> Floats:
    """Return series of trend plus cycle. No statistic depends on the drift, so it is left out."""
    normals = np.random.default_rng(2011).standard_normal((count, 2, BURN_IN + NOBS))
    trend_normals, own_normals = normals.swapaxes(0, 1)
    cycle_normals = correlation * trend_normals + np.sqrt(1 - correlation**2) * own_normals
    trend = trend_sd * trend_normals.cumsum(1)
    cycle = signal.lfilter([1], [1, -ar[0], -ar[1]], cycle_sd * cycle_normals)
    return (trend + cycle)[:, -NOBS:]


def bootstrap_rejects(
    plan: Plan, statistic: float, process: Process, seed: int, draws: int
) -> bool:
    """Tell whether (r + 1) / (draws + 1) is at most 5%, where r draws reach the statistic."""
    experiment = Experiment(plan, process, stream_key(seed, "bootstrap study"))
    beyond = 0
    for first in range(0, draws, WIDTH):
        batch = cpu.CpuLauncher().draws(experiment, first, min(WIDTH, draws - first))[0]
        beyond += int(np.sum(batch >= statistic))
        if 20 * (beyond + 1) > draws + 1:  # in whole numbers, so that exactly 5% rejects
            return False
    return True


def rates(name: str, series: Floats, draws: int) -> Rates:
    """Return the shares of the series that the named test rejects."""
    test = TESTS[name]
    outputs = cpu.evaluate(test.plan, series)
    statistics = outputs[0]
    if name == "LMC-ARIMA":
        processes = [stationary_process(ar) for ar in test.plan.named(outputs).ar.T]
    else:
        processes = [fitted_null(y, 2, 2) for y in series]
    if test.limit == "kpss":
        critical = cvgen.critical_value("kpss", 0.05, trend="ct")
    else:
        critical = cvgen.critical_value(test.limit, 0.05)

    def rejects(sample: int) -> bool:
        return bootstrap_rejects(test.plan, statistics[sample], processes[sample], sample, draws)

    with ThreadPoolExecutor(available_threads()) as pool:
        rejected = list(pool.map(rejects, range(len(series))))
    return Rates(
        asymptotic=float(np.mean(statistics > critical)), bootstrap=float(np.mean(rejected))
    )


def _compared(name: str, series: Floats, draws: int, printed: Rates) -> list[str]:
    """Return our rate with its standard error, then the paper's, for each kind of rate."""
    texts = []
    for rate, printed_rate in zip(rates(name, series, draws), printed, strict=True):
        error = np.sqrt(rate * (1 - rate) / len(series))
        texts += [f"{100 * rate:.1f} ({100 * error:.1f})", str(printed_rate)]
    return texts


def main(
    null_samples: int = 1000, alternative_samples: int = 1000, draws: int = 199, *names: str
) -> None:
    """Print each rate in percent, with its standard error and the printed one."""
    stationary = samples(null_samples, *NULL)
    integrated = samples(alternative_samples, *ALTERNATIVE)
    rows = [["test", "rate", "asymptotic", "printed", "bootstrap", "printed"]]
    for name in names or TESTS:
        test = TESTS[name]
        rows.append([name, "size", *_compared(name, stationary, draws, test.printed_size)])
        rows.append([name, "power", *_compared(name, integrated, draws, test.printed_power)])
    print(columns(rows))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:4]), *sys.argv[4:])  # type: ignore[arg-type]
