"""Bartlett long-run variances of stored series, from their partial sums.

With L lags, (L + 1) T times the variance is the sum of squares of the moving sums of L + 1 values,
the series being padded with zeros at both ends.
"""

from cvgen_kernels.language.lanes import Real, Rows, onward, portable, spread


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


@portable
def moving_squares(partial: Rows, nobs: int, lags: int) -> Real:
    """Return the sum of squares of what `store_moving_sums` would write, for lags < nobs."""
    total = partial[nobs - 1]
    width = lags + 1
    inner = nobs - width  # the sums that neither start at the first value nor pass the last
    ends = spread(0.0)
    for t in range(width):
        trailing = total - partial[inner + t]
        ends += partial[t] * partial[t] + trailing * trailing
    # Two totals take turns, so that an addition does not wait for the one before it.
    newest = onward(partial, width)
    even = odd = spread(0.0)
    for t in range(0, inner - 1, 2):
        first = newest[t] - partial[t]
        second = newest[t + 1] - partial[t + 1]
        even += first * first
        odd += second * second
    if inner % 2:
        last = total - partial[inner - 1]
        even += last * last
    return ends + even + odd
