"""Repeat the GDP panel of Morley, Panovska and Sinclair's (2011) Table 3.

Usage: python -m studies.bootstrap_study [NULL_SAMPLES [ALTERNATIVE_SAMPLES [DRAWS [TEST...]]]], by
default 1000, 1000 and 199 as in the paper. A bootstrap stops once it can no longer reject. The test
"LMC-ARIMA" bootstraps from the AR part of the ARIMA fit, in place of the fitted stationary AR.
"""

import sys
from concurrent.futures import ThreadPoolExecutor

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

NOBS = 240
# Their Table 2: AR coefficients, the deviations of trend and cycle shocks, and their correlation.
NULL, ALTERNATIVE = ((1.317, -0.346), 0.0, 0.917, 0.0), ((1.363, -0.779), 1.115, 0.560, -0.944)
# Each test's kernel, limit law, and printed (asymptotic, bootstrap) size and power in percent.
TESTS = {
    "KPSS": (kpss_automatic.plan(NOBS, 2, pilot_lags=4), "kpss", (62.6, 5.8), (84.4, 19.8)),
    "LMC": (leybourne_mccabe.plan(NOBS, 2, 2, 2, False), "kpss", (25.2, 9.0), (95.6, 51.4)),
    "LR": (likelihood_ratio.plan(NOBS, 2), "davis-dunsmuir", (18.4, 4.8), (93.7, 77.0)),
}
TESTS["LMC-ARIMA"] = TESTS["LMC"]


def samples(
    count: int, ar: tuple[float, float], trend: float, cycle: float, correlation: float
) -> Floats:
    """Return series of trend plus cycle. No statistic depends on the drift, so it is left out."""
    first, second = (
        np.random.default_rng(2011).standard_normal((count, 2, 1000 + NOBS)).swapaxes(0, 1)
    )
    shocks = cycle * (correlation * first + np.sqrt(1 - correlation**2) * second)
    return (trend * first.cumsum(1) + signal.lfilter([1], [1, -ar[0], -ar[1]], shocks))[:, -NOBS:]


def bootstrap_rejects(plan: Plan, statistic: float, null: Process, seed: int, draws: int) -> bool:
    """Tell whether (r + 1) / (draws + 1) is at most 5%."""
    experiment, beyond = Experiment(plan, null, stream_key(seed, "bootstrap study")), 0
    for first in range(0, draws, WIDTH):
        batch = cpu.CpuLauncher().draws(experiment, first, min(WIDTH, draws - first))[0]
        beyond += int(np.sum(batch >= statistic))
        if 20 * (beyond + 1) > draws + 1:
            return False
    return True


def rates(test: str, series: Floats, draws: int) -> list[float]:
    """Return the shares rejected by the limit law and by the bootstrap."""
    plan, limit, *_ = TESTS[test]
    outputs = cpu.evaluate(plan, series)
    if test == "LMC-ARIMA":
        nulls = list(map(stationary_process, plan.named(outputs).ar.T))
    else:
        nulls = [fitted_null(y, 2, 2) for y in series]
    statistics = outputs[0]
    critical = cvgen.critical_value(limit, 0.05, **({"trend": "ct"} if limit == "kpss" else {}))
    with ThreadPoolExecutor(available_threads()) as pool:
        rejected = list(
            pool.map(
                lambda i: bootstrap_rejects(plan, statistics[i], nulls[i], i, draws),
                range(len(series)),
            )
        )
    return [float(np.mean(statistics > critical)), float(np.mean(rejected))]


def main(
    null_samples: int = 1000, alternative_samples: int = 1000, draws: int = 199, *tests: str
) -> None:
    """Print each rate in percent, with its standard error and the printed one."""
    rows = [["test", "rate", "asymptotic", "printed", "bootstrap", "printed"]]
    designs = {
        "size": samples(null_samples, *NULL),
        "power": samples(alternative_samples, *ALTERNATIVE),
    }
    for test in tests or TESTS:
        printed = TESTS[test][2:]
        for (name, series), theirs in zip(designs.items(), printed, strict=True):
            rows.append([test, name])
            for rate, figure in zip(rates(test, series, draws), theirs, strict=True):
                error = np.sqrt(rate * (1 - rate) / len(series))
                rows[-1] += [f"{100 * rate:.1f} ({100 * error:.1f})", str(figure)]
    print(columns(rows))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:4]), *sys.argv[4:])  # type: ignore[arg-type]
