import math

import numpy as np
from scipy import signal


def philox(counter, key):
    a, b, c, d = counter
    k0, k1 = key
    for _ in range(10):
        (high0, low0), (high1, low1) = divmod(a * 0xD2511F53, 2**32), divmod(c * 0xCD9E8D57, 2**32)
        a, b, c, d = high1 ^ b ^ k0, low1, high0 ^ d ^ k1, low0
        k0, k1 = (k0 + 0x9E3779B9) % 2**32, (k1 + 0xBB67AE85) % 2**32
    return a, b, c, d


def words(key, replication, substream, position):
    counter = position, substream, replication % 2**32, replication // 2**32
    return philox(counter, (key % 2**32, key // 2**32))


def normal_pair(first, second):
    uniform = float(np.float32(float(np.float32(first % 2**31)) + 0.5)) / 2**31
    radius = math.sqrt(-2 * math.log(uniform)) * (-1 if first >= 2**31 else 1)
    angle = math.pi * (second - 2**32 if second >= 2**31 else second) / 2**32
    return [radius * math.cos(angle), radius * math.sin(angle)]


def normals(key, replication, count, substream=0):
    blocks = [words(key, replication, substream, position) for position in range(count // 4 + 1)]
    return np.array([normal_pair(a, b) + normal_pair(c, d) for a, b, c, d in blocks]).ravel()[
        :count
    ]


def heavy_tailed(key, replication, position, kind, shape):
    a, b, c, d = words(key, replication, 1, position)
    u, v = (((high * 2**32 + low) // 2**12 + 0.5) / 2**52 for high, low in ((a, b), (c, d)))
    angle = math.pi * (v - 0.5)
    if kind == "student-t":
        return math.sqrt(shape * (u ** (-2 / shape) - 1)) * math.sin(angle)
    ratio = math.cos((1 - shape) * angle) / -math.log(u)
    return math.sin(shape * angle) / math.cos(angle) ** (1 / shape) * ratio ** ((1 - shape) / shape)


def wild_signs(key, replication, nobs):
    bits = [words(key, replication, 1, t // 32)[0] >> t % 32 & 1 for t in range(nobs)]
    return 1 - 2 * np.array(bits)


def series(key, replication, nobs, p):
    count = nobs + p.burn_in
    if p.innovations == "normal":
        e = normals(key, replication, count)
    else:
        e = [heavy_tailed(key, replication, t, p.innovations, p.shape) for t in range(count)]
    u = signal.lfilter([1, *p.ma], [1, *np.negative(p.ar)], e)[p.burn_in :]
    t = np.arange(1, nobs + 1)
    walk = np.sqrt(p.variance_ratio) * np.cumsum(normals(key, replication, nobs, substream=2))
    trend = (
        p.level_break * (t > p.break_date)
        + p.drift * t
        + p.drift_break * np.maximum(t - p.break_date, 0)
    )
    return signal.lfilter([1], [1, -p.root], u) + walk + trend


def signed_series(key, replication, size, nobs, root):
    """Return a replication of the table sampler, with groups of this size."""
    group, member = divmod(replication, size)
    y, series = 0.0, []
    for t, normal in enumerate(normals(key, group, nobs)):
        word = member * math.ceil(nobs / 32) + t // 32
        is_flipped = words(key, group, 3, word // 4)[word % 4] >> (31 - t % 32) & 1
        series.append(y := root * y + (-normal if is_flipped else normal))
    return series
