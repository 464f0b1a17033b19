"""KPSS with Bartlett lags, in the cosine basis that makes its numerator diagonal.

Mode k is cos(angle (t - 1/2)), with partial sums sin(angle t) / (2 sin(angle / 2)). The
denominator is a sum of squared differences of partial sums, so its entries are sums of cosines in
closed form. It is nearly diagonal too: past the leading modes, only its diagonal and the total
square of the rest are kept. With no trend, the constant is one more mode.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from cvgen.exact.ratio import Ratio, bands_of
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.plan import Floats

_ALL_MODES_UP_TO = 400  # observations
_LEADING_MODES = 300
_MOST_LAGS_SHARE = 0.8  # of T. With more, the denominator depends on the sample's ends alone
_MODES_IN_CACHE = 8192  # evaluated at a time, so that temporaries stay in cache
_MOST_TREND_POINTS = 4000  # from there on, a polynomial's leading coordinates change by 1e-7

Forms: TypeAlias = tuple[Floats, Floats]
"""The matrices of the numerator and of the denominator."""


def resolves(nobs: int, lags: int) -> bool:
    """Tell whether the leading modes suffice for so many lags."""
    return nobs <= _ALL_MODES_UP_TO or lags <= _MOST_LAGS_SHARE * nobs


def _cosine_sum(step: Floats, phase: Floats, count: int) -> Floats:
    """Return the sum of cos(step t + phase) over t = 1..count."""
    half_step = np.where(step == 0, 1e-100, step / 2)  # a tiny step gives the limit of 0 / 0
    middle_term = np.cos(half_step * (1 + count) + phase)
    return middle_term * np.sin(half_step * count) / np.sin(half_step)


def _bordered(corner: float, edge: Floats, matrix: Floats) -> Floats:
    """Return a symmetric matrix with a new first row and column."""
    return np.block([[corner, edge], [edge[:, None], matrix]])


@dataclass(frozen=True)
class _Modes:
    """The entries of both forms, for modes that are named by their angles pi k / T."""

    nobs: int
    lags: int

    @property
    def window(self) -> int:
        """The width of Bartlett's weights, 1 - lag / window."""
        return self.lags + 1

    def angles(self) -> Floats:
        return np.pi * np.arange(1, self.nobs) / self.nobs

    def numerator(self, angles: Floats) -> Floats:
        """Return the numerator's diagonal, which is all of it."""
        return 1 / (4 * self.nobs * np.sin(angles / 2) ** 2)

    def denominator(self, a: Floats, b: Floats) -> Floats:
        """Return the denominator's entries for the modes of angles a and b.

        With partial sums S, the denominator is 2 sum (S[t]^2 - S[t] S[t + window]) / window.
        """
        window = self.window
        norm = 2 / self.nobs  # makes the modes orthonormal
        # The sum of S_a[t] S_b[t + window] + S_b[t] S_a[t + window], centred so that it factors.
        pairs = self.nobs - window
        slow_phase = (a - b) * window / 2
        fast_phase = (a + b) * window / 2
        lagged = _cosine_sum(a - b, slow_phase, pairs) * np.cos(fast_phase)
        lagged -= _cosine_sum(a + b, fast_phase, pairs) * np.cos(slow_phase)
        unlagged = np.where(a == b, 2 / norm, 0.0)
        return np.asarray((unlagged - lagged) * norm / (4 * window * np.sin(a / 2) * np.sin(b / 2)))

    def forms(self, angles: Floats) -> Forms:
        """Return both matrices for these modes."""
        return np.diag(self.numerator(angles)), self.denominator(angles[:, None], angles)

    def diagonal(self, angles: Floats) -> Floats:
        """Return `denominator(angles, angles)`, simplified because there may be a million."""
        tangent = np.tan(angles / 2)
        phase = angles * self.window
        entries = self.nobs - (self.nobs - self.window) * np.cos(phase)
        entries += np.sin(phase) * (tangent / 2 - 0.5 / tangent)
        return np.asarray(entries * (1 + 1 / tangent**2) / (2 * self.nobs * self.window))

    def _weights(self) -> Floats:
        return 1 - np.arange(self.window) / self.window

    def _row_sums(self) -> Floats:
        """Return the row sums of W, the T by T matrix of Bartlett's weights."""
        lags_available = np.minimum(np.arange(self.nobs), self.lags)
        up_to_diagonal = np.cumsum(self._weights())[lags_available]
        from_diagonal = up_to_diagonal[::-1]
        return np.asarray(up_to_diagonal + from_diagonal - 1)

    def total_square(self) -> float:
        """Return the sum of squares of all the denominator's entries: those of W, demeaned."""
        nobs = self.nobs
        row_sums = self._row_sums()
        diagonal_lengths = nobs - np.arange(self.window)
        of_weights = 2 * diagonal_lengths @ self._weights() ** 2 - nobs
        return float(of_weights + (row_sums.sum() / nobs) ** 2 - 2 * row_sums @ row_sums / nobs)

    def with_constant(self, angles: Floats) -> Forms:
        """Return both forms on the constant and the first modes. Its entries fall like 1 / k^2."""
        nobs = self.nobs
        sine = np.sin(angles / 2)
        cotangent = np.cos(angles / 2) / sine
        sign = (-1.0) ** np.arange(1, len(angles) + 1)
        scale = 2**0.5 / (2 * nobs * sine)
        fejer = cotangent / 2 - np.sin(angles * self.window) / (4 * self.window * sine**2)
        numerator, denominator = self.forms(angles)
        numerator = _bordered(
            corner=(nobs + 1) * (2 * nobs + 1) / (6 * nobs),
            edge=-scale * sign * cotangent / 2,
            matrix=numerator,
        )
        denominator = _bordered(
            corner=self._row_sums().mean(), edge=-scale * (1 + sign) * fejer, matrix=denominator
        )
        return numerator, denominator


def _detrended(forms: Forms, trend: Floats) -> Forms:
    """Return the forms on the directions that are orthogonal to the columns of `trend`."""
    terms = trend.shape[1]
    if not terms:
        return forms
    numerator, denominator = forms
    basis, _ = np.linalg.qr(trend, mode="complete")
    rest = basis[:, terms:]
    return rest.T @ numerator @ rest, rest.T @ denominator @ rest


def _trend_coordinates(nobs: int, terms: int, kept: int) -> Floats:
    """Return the polynomials past the constant in the leading modes: their cosine transform."""
    points = min(nobs, _MOST_TREND_POINTS)
    half_step_shift = np.exp(-0.5j * np.pi * np.arange(1, kept + 1) / points)[:, None]
    transform = np.fft.rfft(polynomials(points, terms)[:, 1:], 2 * points, axis=0)[1 : kept + 1]
    return np.asarray((half_step_shift * transform).real)


def _modes_kept(terms: int, nobs: int, lags: int) -> int:
    """Return how many of the T - 1 modes are treated exactly."""
    if nobs <= _ALL_MODES_UP_TO:
        return nobs - 1
    kept = _LEADING_MODES
    # With many lags the ends of the sample count most, and there a trend needs more modes.
    if terms > 1 and lags > nobs / 20:
        kept += (terms - 1) * _LEADING_MODES // 2
    return min(kept, nobs - 1)


def kpss_ratio(terms: int, nobs: int, lags: int) -> Ratio:
    """Return the statistic as a ratio of quadratic forms."""
    modes = _Modes(nobs, lags)
    kept = _modes_kept(terms, nobs, lags)
    leading, others = np.split(modes.angles(), [kept])
    trend = _trend_coordinates(nobs, terms, kept)

    # About its mean, a series splits into independent odd and even parts in time.
    blocks = []
    leading_square = 0.0
    for parity in (slice(0, None, 2), slice(1, None, 2)):
        forms = modes.forms(leading[parity])
        leading_square += float(np.sum(forms[1] ** 2))
        numerator, denominator = _detrended(forms, trend[parity, parity])
        if numerator.size:
            blocks.append((numerator, denominator))
    if not terms:  # the constant is one more mode, and it ties the two parts together
        blocks = [modes.with_constant(leading)]
    if not len(others):
        return Ratio(blocks=blocks)

    pieces = np.array_split(others, 1 + nobs // _MODES_IN_CACHE)
    numerator = np.concatenate([modes.numerator(piece) for piece in pieces])
    diagonal = np.concatenate([modes.diagonal(piece) for piece in pieces])
    coupling = max(modes.total_square() - leading_square - float(diagonal @ diagonal), 0.0)
    return Ratio(blocks=blocks, bands=bands_of(numerator, diagonal), coupling=(0, coupling))
