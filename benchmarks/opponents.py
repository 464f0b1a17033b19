"""Opponents outside NumPy: the C yardstick, R's urca, and fitting one model at a time."""

import ctypes
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from statsmodels.tsa.statespace.sarimax import SARIMAX

from cvgen_kernels.plan import Experiment, Floats


def yardstick(experiment: Experiment, count: int, lanes: int) -> Callable[[], Floats]:
    """Return a function that makes the experiment's draws in C."""
    with tempfile.TemporaryDirectory() as folder:
        flags = "-O3", "-march=native", "-fno-math-errno", "-shared", "-fPIC", f"-DLANES={lanes}"
        source, binary = Path(__file__).with_name("yardstick.c"), f"{folder}/yardstick.so"
        subprocess.run(["cc", *flags, source, "-o", binary, "-lm"], check=True)
        function = getattr(ctypes.CDLL(binary), experiment.plan.kernel.__name__)
    plan = experiment.plan
    padded, out = np.empty((plan.nobs + 5) * lanes), np.empty((3, count))
    own = plan.named(out)  # the C code reads each date's scales side by side
    table = np.append(own.basis, np.column_stack(own.scales) if hasattr(own, "scales") else [])
    table = table if hasattr(own, "scales") else np.append(own.scale, table)
    path = padded[-padded.ctypes.data % 64 // 8 :]

    def draws() -> Floats:
        arrays = (ctypes.c_void_p(array.ctypes.data) for array in (table, path, out))
        function(ctypes.c_uint64(experiment.key), count, plan.nobs, *arrays)
        return out[0]

    return draws


def urca_seconds(call: str, nobs: int, repeats: int) -> float | None:
    """Return the seconds that an R call on `y` takes, or None if urca is not installed."""
    if not shutil.which("Rscript"):
        return None
    timed = f"system.time(for (i in 1:{repeats}) {call})[3]"
    code = f"library(urca); y <- cumsum(rnorm({nobs})); cat({timed})"
    done = subprocess.run(["Rscript", "-e", code], capture_output=True, text=True)
    return None if done.returncode else float(done.stdout) / repeats


def lag_search_by_fits(y: Floats, max_lags: int) -> float:
    """Return model A's smallest t by least squares, stopping at the first significant lag."""
    nobs, change, best = len(y), np.diff(y), np.inf
    for date in range(3, nobs - 1):
        for lags in range(min(max_lags, date - 2), -1, -1):
            t = np.arange(lags + 2.0, nobs + 1)
            lagged = (change[lags - j : -j] for j in range(1, lags + 1))
            x = np.column_stack([y[lags:-1], t**0, t, t > date, *lagged])
            fit, squares, *_ = np.linalg.lstsq(x, change[lags:])
            ratios = fit / np.sqrt(np.diag(np.linalg.inv(x.T @ x)) * squares / (len(x) - len(fit)))
            if not lags or abs(ratios[-1]) > 1.6:
                best = min(best, ratios[0])
                break
    return best


def fit_with_statsmodels(y: Floats, start: Floats) -> None:
    """Fit the components model's reduced form, an ARMA(2, 2) of the differences, from one start."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = SARIMAX(np.diff(y), order=(2, 0, 2), trend="c", concentrate_scale=True)
        model.fit(start, transformed=False, disp=False, return_params=True)
