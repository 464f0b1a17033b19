"""Bartlett long-run variances of stored series, from their partial sums.

With L lags, (L + 1) T times the variance is the sum of squares of the moving sums of L + 1 values,
the series being padded with zeros at both ends.
"""

from cvgen_kernels.language.lanes import Rows, portable


@portable
def store_moving_sums(partial: Rows, nobs: int, lags: int, out: Rows) -> None:
    """Write the nobs + lags moving sums."""
    for t in range(nobs + lags):
        last = partial[min(t, nobs - 1)]
        out[t] = last - partial[t - lags - 1] if t > lags else last
