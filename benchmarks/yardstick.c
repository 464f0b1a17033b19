/* KPSS and Zivot-Andrews in plain C, by the kernels' algorithms and from the same random numbers.
   A yardstick for the benchmark only. The compiler vectorises each loop over lanes. */
#include <math.h>
#include <stdint.h>
#include <string.h>

#define EACH for (int i = 0; i < LANES; i++)
typedef double Row[LANES];

static inline float from_bits(uint32_t bits) { float x; memcpy(&x, &bits, 4); return x; }
static inline uint32_t to_bits(float x) { uint32_t bits; memcpy(&bits, &x, 4); return bits; }

static inline void box_muller(uint32_t first, uint32_t second, float *z0, float *z1) {
    uint32_t bits = to_bits((int32_t)(first & 0x7FFFFFFF) * 0x1p-31f + 0x1p-32f);
    int32_t exponent = (int32_t)(bits - 0x3F3504F3) >> 23;
    float m = from_bits(bits - ((uint32_t)exponent << 23)), s = (m - 1) / (m + 1), s2 = s * s;
    float series = -4.00000047f + s2 * (-1.33304533f + s2 * -0.825898184f);
    float radius = from_bits(to_bits(sqrtf(exponent * -1.38629436f + s * series)) ^ (first & 0x80000000));
    float angle = (int32_t)second * (3.14159265f * 0x1p-32f), a = angle * angle;
    *z0 = radius * (0.999999953f + a * (-0.499999048f + a * (0.0416635732f + a * (-0.00138536295f + a * 2.31524167e-05f))));
    *z1 = radius * angle * (1 + a * (-0.166666579f + a * (0.00833305017f + a * (-0.000198090174f + a * 2.60510763e-06f))));
}

static void fill(uint64_t key, uint32_t first, int nobs, double root, Row *restrict path) {
    Row y = {0};
    for (int position = 0; 4 * position < nobs; position++) {
        float z[4][LANES];
        EACH {
            uint32_t a = position, b = 0, c = first + i, d = 0, low = key, high = key >> 32;
#pragma GCC unroll 10
            for (int round = 0; round < 10; round++, low += 0x9E3779B9, high += 0xBB67AE85) {
                uint64_t p = (uint64_t)a * 0xD2511F53, q = (uint64_t)c * 0xCD9E8D57;
                a = (q >> 32) ^ b ^ low, b = q, c = (p >> 32) ^ d ^ high, d = p;
            }
            box_muller(a, b, &z[0][i], &z[1][i]);
            box_muller(c, d, &z[2][i], &z[3][i]);
        }
        for (int k = 0; k < 4; k++) EACH path[4 * position + k][i] = y[i] = root * y[i] + z[k][i];
    }
}

void kpss(uint64_t key, int count, int nobs, const double *table, Row *restrict path, double *out) {
    for (int first = 0; first < count; first += LANES) {
        Row mean = {0}, partial = {0}, partial_squares = {0}, squares = {0};
        fill(key, first, nobs, 0, path);
        for (int t = 0; t < nobs; t++) EACH mean[i] += path[t][i];
        EACH mean[i] /= nobs;
        for (int t = 0; t < nobs; t++) EACH {
            double e = path[t][i] - mean[i];
            partial[i] += e, partial_squares[i] += partial[i] * partial[i], squares[i] += e * e;
        }
        EACH out[first + i] = partial_squares[i] / squares[i] / nobs;
    }
}

static inline double lower(double levels, double cross, double changes, double best) {
    double square = cross * fabs(cross) / (levels * changes);
    return square < best ? square : best;
}

/* Writes models A, B and C with a trim of 0.15, `count` values apart. `table` is the plan's. */
void zivot_andrews(uint64_t key, int count, int nobs, const double *table, Row *restrict path, double *out) {
    const double *scales = table + 2 * (nobs - 1);
    int least = 0.15 * nobs;
    for (int first = 0; first < count; first += LANES) {
        Row l0 = {0}, l1 = {0}, c0 = {0}, c1 = {0}, ll = {0}, lc = {0}, cc = {0};
        Row lu = {0}, cu = {0}, lt = {0}, ct = {0}, best[3];
        fill(key, first, nobs, 1, path);
        for (int t = 0; t < nobs - 1; t++) EACH {
            double l = path[t][i], c = path[t + 1][i] - l, one = table[2 * t], time = table[2 * t + 1];
            l0[i] += l * one, l1[i] += l * time, c0[i] += c * one, c1[i] += c * time;
            ll[i] += l * l, lc[i] += l * c, cc[i] += c * c;
        }
        EACH {
            ll[i] -= l0[i] * l0[i] + l1[i] * l1[i], lc[i] -= l0[i] * c0[i] + l1[i] * c1[i];
            cc[i] -= c0[i] * c0[i] + c1[i] * c1[i];
        }
        for (int t = 0; t < nobs - least - 1; t++) {
            const double *s = scales + 4 * t, one = table[2 * t], time = table[2 * t + 1];
            if (t < least) EACH best[0][i] = best[1][i] = best[2][i] = INFINITY;
            EACH {
                lt[i] -= lu[i], ct[i] -= cu[i];
                lu[i] -= path[t][i] - l0[i] * one - l1[i] * time;
                cu[i] -= path[t + 1][i] - path[t][i] - c0[i] * one - c1[i] * time;
                double l = lu[i] * s[0], c = cu[i] * s[0];
                double al = ll[i] - l * l, ax = lc[i] - l * c, ac = cc[i] - c * c;
                best[0][i] = lower(al, ax, ac, best[0][i]);
                l = lt[i] * s[1], c = ct[i] * s[1];
                best[1][i] = lower(ll[i] - l * l, lc[i] - l * c, cc[i] - c * c, best[1][i]);
                l = lt[i] * s[2] - lu[i] * s[3], c = ct[i] * s[2] - cu[i] * s[3];
                best[2][i] = lower(al - l * l, ax - l * c, ac - c * c, best[2][i]);
            }
        }
        for (int model = 0; model < 3; model++) EACH {
            double r = best[model][i];
            out[model * count + first + i] = r * sqrt((nobs - 5 - model / 2) / (fabs(r) * (1 - fabs(r))));
        }
    }
}
