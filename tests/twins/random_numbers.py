"""Philox, the normals and the simulated series, in Python's integers and the maths library."""

import math

import numpy as np
from scipy import signal


def philox(counter, key):
    a, b, c, d = counter
    k0, k1 = key
    for _ in range(10):
        high0, low0 = divmod(a * 0xD2511F53, 2**32)
        high1, low1 = divmod(c * 0xCD9E8D57, 2**32)
        a, b, c, d = high1 ^ b ^ k0, low1, high0 ^ d ^ k1, low0
        k0 = (k0 + 0x9E3779B9) % 2**32
        k1 = (k1 + 0xBB67AE85) % 2**32
    return a, b, c, d


def words(key, replication, substream, position):
    """Return the four words at one position of a replication's substream."""
    counter = position, substream, replication % 2**32, replication // 2**32
    return philox(counter, (key % 2**32, key // 2**32))


def normal_pair(radius_word, angle_word):
    """Return Box and Muller's two normals, with the uniform rounded to float32."""
    sign_bit, k = divmod(radius_word, 2**31)
    rounded = float(np.float32(k))
    uniform = float(np.float32(rounded + 0.5)) / 2**31
    radius = math.sqrt(-2 * math.log(uniform))
    if sign_bit:
        radius = -radius
    signed_word = angle_word - 2**32 if angle_word >= 2**31 else angle_word
    angle = math.pi * signed_word / 2**32
    return [radius * math.cos(angle), radius * math.sin(angle)]


def normals(key, replication, count, substream=0):
    values = []
    for position in range(count // 4 + 1):
        a, b, c, d = words(key, replication, substream, position)
        values += normal_pair(a, b) + normal_pair(c, d)
    return np.array(values[:count])


def uniform_of(high, low):
    """Return a uniform from the highest 52 bits of two words."""
    return ((high * 2**32 + low) // 2**12 + 0.5) / 2**52


def heavy_tailed(key, replication, position, kind, shape):
    a, b, c, d = words(key, replication, 1, position)
    u = uniform_of(a, b)
    angle = math.pi * (uniform_of(c, d) - 0.5)
    if kind == "student-t":
        return math.sqrt(shape * (u ** (-2 / shape) - 1)) * math.sin(angle)
    ratio = math.cos((1 - shape) * angle) / -math.log(u)
    return math.sin(shape * angle) / math.cos(angle) ** (1 / shape) * ratio ** ((1 - shape) / shape)


def wild_signs(key, replication, nobs):
    signs = []
    for t in range(nobs):
        position, bit = divmod(t, 32)
        word = words(key, replication, 1, position)[0]
        signs.append(-1 if (word >> bit) & 1 else 1)
    return np.array(signs)


def series(key, replication, nobs, process):
    """Return a replication of a process with one series."""
    count = nobs + process.burn_in
    if process.innovations == "normal":
        e = normals(key, replication, count)
    else:
        kind = process.innovations
        e = [heavy_tailed(key, replication, t, kind, process.shape) for t in range(count)]
    u = signal.lfilter([1, *process.ma], [1, *np.negative(process.ar)], e)[process.burn_in :]
    x = signal.lfilter([1], [1, -process.root], u)
    steps = normals(key, replication, nobs, substream=2)
    walk = np.sqrt(process.variance_ratio) * np.cumsum(steps)
    t = np.arange(1, nobs + 1)
    du = np.where(t > process.break_date, 1, 0)
    dt = np.maximum(t - process.break_date, 0)
    trend = process.level_break * du + process.drift * t + process.drift_break * dt
    return x + walk + trend


def signed_series(key, replication, size, nobs, root):
    """Return a replication of the table sampler, with groups of this size."""
    group, member = divmod(replication, size)
    y = 0.0
    values = []
    for t, normal in enumerate(normals(key, group, nobs)):
        position, place = divmod(member * math.ceil(nobs / 32) + t // 32, 4)
        word = words(key, group, 3, position)[place]
        is_flipped = (word >> (31 - t % 32)) & 1
        y = root * y + (-normal if is_flipped else normal)
        values.append(y)
    return values
