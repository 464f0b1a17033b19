"""Bartlett long-run variances of stored series, from their partial sums.

With L lags, (L + 1) T times the variance is the sum of squares of the moving sums of L + 1 values,
the series being padded with zeros at both ends.
"""

from cvgen_kernels.language.lanes import Rows, portable


@portable
def store_moving_sums(partial: Rows, nobs: int, lags: int, out: Rows) -> None:
    """Write the nobs + lags moving sums S[t] - S[t - lags - 1], given the `partial` sums S.

    Because of the padding, S is 0 before the sample, and keeps its last value after it.
    """
    for t in range(nobs + lags):
        newest = partial[min(t, nobs - 1)]
        if t > lags:
            out[t] = newest - partial[t - lags - 1]
        else:
            out[t] = newest
