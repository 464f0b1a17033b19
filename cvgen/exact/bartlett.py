"""KPSS with Bartlett lags, in the cosine basis that makes its numerator diagonal.

Mode k is cos(angle (t - 1/2)), with partial sums sin(angle t) / (2 sin(angle / 2)). The
denominator is a sum of squared differences of partial sums, so its entries are sums of cosines in
closed form. It is nearly diagonal too: past the leading modes, only its diagonal and the total
square of the rest are kept.
"""

from dataclasses import dataclass

import numpy as np

from cvgen.exact.ratio import Ratio, bands_of
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.plan import Floats

_ALL_MODES_UP_TO, _LEADING_MODES = 400, 300
_MODES_IN_CACHE = 8192


def resolves(nobs: int, lags: int) -> bool:
    """Tell whether the leading modes suffice. With more lags, only the sample's ends matter."""
    return nobs <= _ALL_MODES_UP_TO or lags <= 0.8 * nobs


def _cosine_sum(step: Floats, phase: Floats | float, first: int, last: int) -> Floats:
    """Return the sum of cos(step t + phase) over t = first..last."""
    count, half = last - first + 1, np.where(step == 0, 1e-100, step / 2)
    return np.cos(half * (first + last) + phase) * np.sin(half * count) / np.sin(half)


@dataclass(frozen=True)
class _Modes:
    nobs: int
    lags: int
    demeaned: bool

    def angles(self) -> Floats:
        if self.demeaned:
            return np.pi * np.arange(1, self.nobs) / self.nobs
        return np.pi * np.arange(1, 2 * self.nobs, 2) / (2 * self.nobs + 1)

    def numerator(self, angles: Floats) -> Floats:
        return 1 / (4 * self.nobs * np.sin(angles / 2) ** 2)

    def denominator(self, a: Floats, b: Floats) -> Floats:
        """Return the entries for the modes of angles a and b."""
        nobs, window = self.nobs, self.lags + 1
        norm = 2 / nobs if self.demeaned else 4 / (2 * nobs + 1)
        # The sum of S_a[t] S_b[t + window] + S_b[t] S_a[t + window], centred so that it factors.
        span = nobs - window
        lagged = _cosine_sum(a - b, (a - b) * window / 2, 1, span) * np.cos((a + b) * window / 2)
        lagged -= _cosine_sum(a + b, (a + b) * window / 2, 1, span) * np.cos((a - b) * window / 2)
        entries = 2 * (a == b) / norm - lagged
        if not self.demeaned:  # S[T] is not 0, and stays in the window as it runs off the end
            end_a, end_b = np.sin(a * nobs), np.sin(b * nobs)
            tail_a, tail_b = (_cosine_sum(v, -np.pi / 2, span + 1, nobs - 1) for v in (a, b))
            entries += (self.lags - 1) * end_a * end_b - end_a * tail_b - end_b * tail_a
        return np.asarray(entries * norm / (4 * window * np.sin(a / 2) * np.sin(b / 2)))

    def diagonal(self, angles: Floats) -> Floats:
        """Return `denominator(angles, angles)`, simplified because there may be a million."""
        window, length = self.lags + 1, self.nobs + (0 if self.demeaned else 0.5)
        tangent, phase = np.tan(angles / 2), angles * window
        entries = length - (length - window) * np.cos(phase)
        entries += np.sin(phase) * (tangent / 2 - (0.5 if self.demeaned else 1) / tangent)
        if not self.demeaned:
            entries += window / (1 + tangent**2)
        return np.asarray(entries * (1 + 1 / tangent**2) / (2 * length * window))

    def total_square(self) -> float:
        """Return the sum of squares of all the denominator's entries."""
        nobs, lags = self.nobs, np.arange(self.lags + 1)
        weights = 1 - lags / (self.lags + 1)
        total = 2 * (nobs - lags) @ weights**2 - nobs
        if self.demeaned:
            reach = np.cumsum(weights)[np.minimum(np.arange(nobs), self.lags)]
            rows = reach + reach[::-1] - 1
            total += (rows.sum() / nobs) ** 2 - 2 * rows @ rows / nobs
        return float(total)


def _detrended(forms: tuple[Floats, Floats], trend: Floats) -> tuple[Floats, Floats]:
    if not trend.shape[1]:
        return forms
    rest = np.linalg.qr(trend, mode="complete")[0][:, trend.shape[1] :]
    return rest.T @ forms[0] @ rest, rest.T @ forms[1] @ rest


def _trend_coordinates(nobs: int, terms: int, kept: int) -> Floats:
    """Return the polynomials past the constant in the leading modes; 1e-7 from T = 4,000's on."""
    points = min(nobs, 4000)
    turned = np.exp(-0.5j * np.pi * np.arange(1, kept + 1) / points)[:, None]
    transform = np.fft.rfft(polynomials(points, terms)[:, 1:], 2 * points, axis=0)[1 : kept + 1]
    return np.asarray((turned * transform).real)


def kpss_ratio(terms: int, nobs: int, lags: int) -> Ratio:
    """Return the statistic's two forms."""
    modes = _Modes(nobs, lags, terms > 0)
    angles = modes.angles()
    kept = len(angles) if nobs <= _ALL_MODES_UP_TO else _LEADING_MODES
    trend, blocks, held = _trend_coordinates(nobs, terms, kept), [], 0.0
    # About its mean, a series splits into independent odd and even parts in time.
    for part in (slice(0, None, 2), slice(1, None, 2)) if terms else (slice(None),):
        own = angles[:kept][part]
        forms = np.diag(modes.numerator(own)), modes.denominator(own[:, None], own)
        held += float(np.sum(forms[1] ** 2))
        blocks.append(_detrended(forms, trend[part, part]))
    blocks = [block for block in blocks if block[0].size]
    if kept == len(angles):
        return Ratio(blocks)
    pieces = np.array_split(angles[kept:], 1 + nobs // _MODES_IN_CACHE)
    numerator = np.concatenate([modes.numerator(piece) for piece in pieces])
    diagonal = np.concatenate([modes.diagonal(piece) for piece in pieces])
    coupling = max(modes.total_square() - held - float(diagonal @ diagonal), 0.0)
    return Ratio(blocks, bands_of(numerator, diagonal), coupling=(0, coupling))
