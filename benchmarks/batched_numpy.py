"""The statistics in batched NumPy, by the kernels' O(T) algorithms. Each row is one series.

Given CuPy's arrays, the same code is the statistic in plain CuPy.
"""

import functools
import sys
from collections.abc import Callable
from types import ModuleType

import numpy as np

from cvgen_kernels.algebra.breaks import dummy_gram, slope_scales
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.plan import Floats


@functools.cache
def _placed(module: ModuleType, build: Callable[[int], Floats], nobs: int) -> Floats:
    return module.asarray(np.ascontiguousarray(build(nobs)))


def _beside(y: Floats, build: Callable[[int], Floats]) -> Floats:
    """Return a constant for series of this length, in the memory that holds them."""
    cupy = sys.modules.get("cupy")
    module = cupy.get_array_module(y) if cupy else np
    return _placed(module, build, y.shape[1])


def _trend(nobs: int) -> Floats:
    return polynomials(nobs, 2)


def _level_scales(nobs: int) -> Floats:
    """Return 1 over the length of each date's level dummy, net of a constant and a trend."""
    before = np.arange(int(0.15 * nobs), nobs - int(0.15 * nobs))
    return dummy_gram(1.0 * before, nobs - 1.0 - before)[0] ** -0.5


def _dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("ij,ij->i", a, b)


def _detrended(y: Floats) -> Floats:
    trend = _beside(y, _trend)
    return y - y @ trend @ trend.T


def kpss(normals: Floats) -> Floats:
    """Return KPSS with a constant."""
    normals -= normals.mean(1, keepdims=True)
    squares = _dot(normals, normals)
    sums = normals.cumsum(1, out=normals)
    return _dot(sums, sums) / squares / normals.shape[1]


def _regression(normals: Floats) -> tuple[Floats, Floats]:
    """Return a random walk's lagged level and its change, each net of a constant and a trend."""
    level = _detrended(normals.cumsum(1)[:, :-1])
    change = _detrended(normals[:, 1:])
    return level, change


def _t_ratio(correlation: Floats, freedom: int) -> Floats:
    return correlation * np.sqrt(freedom / (1 - correlation**2))


def dickey_fuller(normals: Floats) -> Floats:
    """Return the t with a linear trend."""
    level, change = _regression(normals)
    correlation = _dot(level, change) / np.sqrt(_dot(level, level) * _dot(change, change))
    return _t_ratio(correlation, normals.shape[1] - 4)


def zivot_andrews(normals: Floats) -> Floats:
    """Return model A's smallest t with a trim of 0.15."""
    nobs = normals.shape[1]
    level, change = _regression(normals)
    trimmed = int(0.15 * nobs)
    dates = slice(trimmed - 1, nobs - trimmed - 1)
    # Up to a common sign, a and b are the products with each date's dummy, scaled to length 1.
    scales = _beside(normals, _level_scales)
    a = level.cumsum(1)[:, dates] * scales
    b = change.cumsum(1)[:, dates] * scales
    levels = _dot(level, level)[:, None]
    cross = _dot(level, change)[:, None]
    changes = _dot(change, change)[:, None]
    # One expression, so that NumPy reuses its temporary arrays.
    correlations = (cross - a * b) / np.sqrt((levels - a * a) * (changes - b * b))
    return _t_ratio(correlations.min(1), nobs - 5)


def drift(normals: Floats) -> Floats:
    """Return the largest R-squared over break dates, with a trim of 0.05."""
    nobs = normals.shape[1]
    y = normals.cumsum(1, out=normals)
    e = _detrended(y)
    explained_by_trend = (y @ _beside(y, _trend)[:, 1]) ** 2
    trimmed = int(0.05 * nobs)
    scales = _beside(y, slope_scales)[trimmed - 1 : nobs - trimmed]
    scores = e.cumsum(1).cumsum(1)[:, trimmed - 2 : nobs - trimmed - 1] * scales
    explained_by_break = np.abs(scores).max(1) ** 2
    return (explained_by_trend + explained_by_break) / (explained_by_trend + _dot(e, e))


def stock(normals: Floats) -> Floats:
    """Return the range functional with a linear trend, at order 0."""
    e = _detrended(normals)
    return np.log(np.ptp(e.cumsum(1), axis=1) ** 2 / _dot(e, e))


@functools.cache
def _davis_dunsmuir_grid(terms: int) -> tuple[Floats, Floats]:
    b = np.linspace(0, 40, 401) ** 2
    poles = (np.pi * np.arange(1, terms + 1))[:, None] ** 2
    return b / (poles + b), np.log1p(b / poles).sum(0)


def davis_dunsmuir(normals: Floats) -> Floats:
    """Return the first local maximum by the paper's recipe, with beta from 0 to 40 in tenths."""
    weights, penalty = _davis_dunsmuir_grid(normals.shape[1])
    z = normals**2 @ weights - penalty
    first_fall = (np.diff(z) < 0).argmax(1)
    return z[np.arange(len(z)), first_fall]
