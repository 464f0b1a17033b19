"""KPSS with Bartlett lags, in the cosine basis that makes its numerator diagonal.

Mode k is cos(angle (t - 1/2)), with partial sums sin(angle t) / (2 sin(angle / 2)). The
denominator is a sum of squared differences of partial sums, so its entries are sums of cosines in
closed form. It is nearly diagonal too: past the leading modes, only its diagonal and the total
square of the rest are kept. With no trend, the constant is one more mode.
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

    def angles(self) -> Floats:
        return np.pi * np.arange(1, self.nobs) / self.nobs

    def numerator(self, angles: Floats) -> Floats:
        return 1 / (4 * self.nobs * np.sin(angles / 2) ** 2)

    def denominator(self, a: Floats, b: Floats) -> Floats:
        """Return the entries for the modes of angles a and b."""
        nobs, window = self.nobs, self.lags + 1
        norm = 2 / nobs
        # The sum of S_a[t] S_b[t + window] + S_b[t] S_a[t + window], centred so that it factors.
        span = nobs - window
        lagged = _cosine_sum(a - b, (a - b) * window / 2, 1, span) * np.cos((a + b) * window / 2)
        lagged -= _cosine_sum(a + b, (a + b) * window / 2, 1, span) * np.cos((a - b) * window / 2)
        entries = 2 * (a == b) / norm - lagged
        return np.asarray(entries * norm / (4 * window * np.sin(a / 2) * np.sin(b / 2)))

    def diagonal(self, angles: Floats) -> Floats:
        """Return `denominator(angles, angles)`, simplified because there may be a million."""
        window, length = self.lags + 1, self.nobs
        tangent, phase = np.tan(angles / 2), angles * window
        entries = length - (length - window) * np.cos(phase)
        entries += np.sin(phase) * (tangent / 2 - 0.5 / tangent)
        return np.asarray(entries * (1 + 1 / tangent**2) / (2 * length * window))

    def _row_sums(self) -> Floats:
        """Return the denominator's matrix of weights times a vector of ones."""
        weights = 1 - np.arange(self.lags + 1) / (self.lags + 1)
        reach = np.cumsum(weights)[np.minimum(np.arange(self.nobs), self.lags)]
        return np.asarray(reach + reach[::-1] - 1)

    def total_square(self) -> float:
        """Return the sum of squares of all the denominator's entries."""
        nobs, lags, rows = self.nobs, np.arange(self.lags + 1), self._row_sums()
        total = 2 * (nobs - lags) @ (1 - lags / (self.lags + 1)) ** 2 - nobs
        return float(total + (rows.sum() / nobs) ** 2 - 2 * rows @ rows / nobs)

    def with_constant(self, angles: Floats) -> tuple[Floats, Floats]:
        """Return both forms on the constant and the first modes. Its entries fall like 1 / k^2."""
        nobs, window, sine = self.nobs, self.lags + 1, np.sin(angles / 2)
        sign, scale = (-1.0) ** np.arange(1, len(angles) + 1), 2**0.5 / (2 * nobs * sine)
        cotangent = np.cos(angles / 2) / sine
        fejer = cotangent / 2 - np.sin(angles * window) / (4 * window * sine**2)
        forms = np.diag(self.numerator(angles)), self.denominator(angles[:, None], angles)
        edges = -scale * sign * cotangent / 2, -scale * (1 + sign) * fejer
        corners = (nobs + 1) * (2 * nobs + 1) / (6 * nobs), self._row_sums().mean()
        a, b = (
            np.block([[corner, edge], [edge[:, None], form]])
            for corner, edge, form in zip(corners, edges, forms, strict=True)
        )
        return a, b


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
    modes = _Modes(nobs, lags)
    angles = modes.angles()
    # With many lags the ends of the sample count most, and there a curved trend needs more modes.
    leading = _LEADING_MODES * (1 + max(terms - 1, 0) * (lags > nobs / 20) / 2)
    kept = len(angles) if nobs <= _ALL_MODES_UP_TO else min(int(leading), len(angles))
    trend, blocks, held = _trend_coordinates(nobs, terms, kept), [], 0.0
    # About its mean, a series splits into independent odd and even parts in time.
    for part in (slice(0, None, 2), slice(1, None, 2)):
        chosen = angles[:kept][part]
        forms = np.diag(modes.numerator(chosen)), modes.denominator(chosen[:, None], chosen)
        held += float(np.sum(forms[1] ** 2))
        blocks.append(_detrended(forms, trend[part, part]))
    blocks = (
        [one for one in blocks if one[0].size] if terms else [modes.with_constant(angles[:kept])]
    )
    if kept == len(angles):
        return Ratio(blocks)
    pieces = np.array_split(angles[kept:], 1 + nobs // _MODES_IN_CACHE)
    numerator = np.concatenate([modes.numerator(piece) for piece in pieces])
    diagonal = np.concatenate([modes.diagonal(piece) for piece in pieces])
    coupling = max(modes.total_square() - held - float(diagonal @ diagonal), 0.0)
    return Ratio(blocks, bands_of(numerator, diagonal), coupling=(0, coupling))
