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

_C_FLAGS = ("-O3", "-march=native", "-fno-math-errno", "-shared", "-fPIC")
_SIGNIFICANT = 1.6  # the size of a last lag's t at which the search stops


def _built(lanes: int) -> ctypes.CDLL:
    source = Path(__file__).with_name("yardstick.c")
    with tempfile.TemporaryDirectory() as folder:
        binary = f"{folder}/yardstick.so"
        command = ["cc", *_C_FLAGS, f"-DLANES={lanes}", str(source), "-o", binary, "-lm"]
        subprocess.run(command, check=True)
        return ctypes.CDLL(binary)


def yardstick(experiment: Experiment, count: int, lanes: int) -> Callable[[], Floats]:
    """Return a function that makes the experiment's draws in C."""
    plan = experiment.plan
    function = getattr(_built(lanes), plan.kernel.__name__)
    out = np.empty((3, count))
    declared = plan.named(out)
    if hasattr(declared, "scales"):  # Zivot and Andrews: C reads each date's scales side by side
        table = np.append(declared.basis, np.column_stack(declared.scales))
    else:
        table = np.append(declared.scale, declared.basis)
    padded = np.empty((plan.nobs + 5) * lanes)
    to_cache_line = -padded.ctypes.data % 64 // padded.itemsize
    path = padded[to_cache_line:]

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
    process = subprocess.run(["Rscript", "-e", code], capture_output=True, text=True)
    if process.returncode != 0:
        return None
    return float(process.stdout) / repeats


def _t_ratios(y: Floats, change: Floats, date: int, lags: int) -> Floats:
    """Return model A's t ratios: first the lagged level's, and last that of the longest lag."""
    t = np.arange(lags + 2.0, len(y) + 1)
    lagged = [change[lags - j : -j] for j in range(1, lags + 1)]
    x = np.column_stack([y[lags:-1], t**0, t, t > date, *lagged])
    coefficients, squares, *_ = np.linalg.lstsq(x, change[lags:])
    freedom = len(x) - len(coefficients)
    return coefficients / np.sqrt(np.diag(np.linalg.inv(x.T @ x)) * squares / freedom)


def lag_search_by_fits(y: Floats, max_lags: int) -> float:
    """Return model A's smallest t by least squares, stopping at the first significant lag."""
    change = np.diff(y)
    smallest = np.inf
    for date in range(3, len(y) - 1):
        for lags in range(min(max_lags, date - 2), -1, -1):
            ratios = _t_ratios(y, change, date, lags)
            if lags == 0 or abs(ratios[-1]) > _SIGNIFICANT:
                smallest = min(smallest, ratios[0])
                break
    return smallest


def fit_with_statsmodels(y: Floats, start: Floats) -> None:
    """Fit the components model's reduced form, an ARMA(2, 2) of the differences, from one start."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = SARIMAX(np.diff(y), order=(2, 0, 2), trend="c", concentrate_scale=True)
        model.fit(start, transformed=False, disp=False, return_params=True)
