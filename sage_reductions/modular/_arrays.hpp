// The vectorised inner loops of interpolation and Chinese remaindering, for primes below 2^50.
#pragma once

#include <algorithm>
#include <cstring>
#include <vector>

#include "_field50.h"

// Declares `name`, which runs the body that follows with the widest vectors of this processor.
#define VECTORISED(type, name, parameters, arguments)                        \
    F50_INLINE type name##_body parameters;                                  \
    F50_AVX512 static type name##_avx512 parameters { return name##_body arguments; } \
    F50_AVX2 static type name##_avx2 parameters { return name##_body arguments; }     \
    static type name parameters {                                            \
        static const int level = f50_vector_level();                         \
        return level == 2 ? name##_avx512 arguments : level == 1 ? name##_avx2 arguments : name##_body arguments; \
    }                                                                        \
    F50_INLINE type name##_body parameters

// Asks the compiler to vectorise a loop over lanes rather than to unroll it.
#define EACH_LANE(k, count) _Pragma("GCC unroll 1") for (size_t k = 0; k < (count); k++)

namespace arrays {

// Columns are treated this many at a time; so are the nodes of a Vandermonde system.
const size_t LANES = 8, BLOCK = 32;
// A sum of this many products stays below 2^53.
const size_t LAZY = 8;

// Conversions through the bits of 2^52 + a, which every vector unit can do.
F50_INLINE double to_double(uint64_t a) {
    double shifted;
    a |= 0x4330000000000000;
    std::memcpy(&shifted, &a, 8);
    return shifted - 4503599627370496.0;
}

F50_INLINE uint64_t bits_of(double a) {
    uint64_t bits;
    std::memcpy(&bits, &a, 8);
    return bits;
}

F50_INLINE uint64_t to_word(double a, double p) {
    return bits_of(a + (a < 0 ? p : 0.0) + 4503599627370496.0) & 0xfffffffffffff;
}

F50_INLINE double balanced(uint64_t a, uint64_t p) { return (double)((int64_t)a - (a > p / 2 ? (int64_t)p : 0)); }

inline uint64_t power(uint64_t a, uint64_t exponent, uint64_t p) {
    uint64_t result = 1;
    for (double r = 1.0 / p; exponent; exponent >>= 1, a = u50_mul(a, a, p, r))
        if (exponent & 1) result = u50_mul(result, a, p, r);
    return result;
}

inline uint64_t word_dot(const uint64_t *a, const uint64_t *b, size_t count, uint64_t p) {
    unsigned __int128 sum = 0;
    for (size_t i = 0; i < count; i++) sum += (unsigned __int128)a[i] * b[i];
    return (uint64_t)(sum % p);
}

// The dot product. It may read up to LANES - 1 entries too far, where `a` must be zero.
VECTORISED(double, dot, (const double *a, const double *b, size_t count, double p), (a, b, count, p)) {
    double r = 1 / p, sum[LANES] = {}, total = 0;
    for (size_t i = 0; i < count;) {
        for (size_t stop = std::min(count, i + LAZY * LANES); i < stop; i += LANES)
            EACH_LANE(k, LANES) sum[k] += f50_mul(a[i + k], b[i + k], p, r);
        EACH_LANE(k, LANES) sum[k] = f50_reduce(sum[k], p, r);
    }
    for (size_t k = 0; k < LANES; k++) total += sum[k];
    return f50_reduce(total, p, r);
}

// out = x a + y b, on `count` entries rounded up to a multiple of LANES.
VECTORISED(void, mix, (double *__restrict out, double x, const double *a, double y, const double *b,
                       size_t count, double p),
           (out, x, a, y, b, count, p)) {
    double r = 1 / p;
    for (size_t i = 0; i < count; i += LANES)
        EACH_LANE(k, LANES) out[i + k] = f50_reduce(f50_mul(x, a[i + k], p, r) + f50_mul(y, b[i + k], p, r), p, r);
}

// Multiplies each entry of `a` by that of `b`, on a multiple of LANES entries.
VECTORISED(void, scale, (double *__restrict a, const double *b, size_t count, double p), (a, b, count, p)) {
    double r = 1 / p;
    for (size_t i = 0; i < count; i += LANES) EACH_LANE(k, LANES) a[i + k] = f50_mul(a[i + k], b[i + k], p, r);
}

// Multiplies each row of `width` words by its own factor.
VECTORISED(void, scale_rows, (uint64_t *__restrict out, const uint64_t *rows, const uint64_t *factors, size_t count,
                              size_t width, double p),
           (out, rows, factors, count, width, p)) {
    double r = 1 / p;
    for (size_t i = 0; i < count; i++, out += width, rows += width)
        for (size_t j = 0; j < width; j++)
            out[j] = to_word(f50_mul(to_double(rows[j]), to_double(factors[i]), p, r), p);
}

// The dot product with weights of absolute value at most 4.
VECTORISED(uint64_t, small_dot, (const int8_t *weights, const uint64_t *values, size_t count, int64_t p),
           (weights, values, count, p)) {
    int64_t sum = 0;
    for (size_t i = 0; i < count; sum %= p)
        for (size_t stop = std::min(count, i + 1024); i < stop; i++) sum += weights[i] * (int64_t)values[i];
    return sum < 0 ? sum + p : sum;
}

// Chinese remaindering for BLOCK columns. Row i of `factors` comes with residues modulo primes[i]; row `count` is
// scratch. Each column becomes the sum of residue * scales[i] * M / primes[i], less the nearest multiple of M.
// Row k of `digits` holds the k-th digit in base 2^48 of each M / primes[i], and then of -M. Each column of the
// result has `width` digits, in two's complement, least byte first. There must be fewer than 2^12 primes.
VECTORISED(void, long_sums, (uint8_t *__restrict out, double *__restrict factors, const uint64_t *scales,
                             const uint64_t *primes, size_t count, const double *digits, size_t width),
           (out, factors, scales, primes, count, digits, width)) {
    double quotient[BLOCK] = {};
    for (size_t i = 0; i < count; i++) {
        double p = to_double(primes[i]), r = 1 / p, factor = to_double(scales[i]), *row = factors + i * BLOCK;
        EACH_LANE(k, BLOCK) row[k] = f50_mul(row[k], factor, p, r), quotient[k] += row[k] * r;
    }
    EACH_LANE(k, BLOCK) factors[count * BLOCK + k] = (quotient[k] + F50_ROUND) - F50_ROUND;
    // Added to this number, a product is rounded to a multiple of 2^48, whose quotient shows in the low bits.
    const double offset = 0x1.8p100;
    int64_t carry[BLOCK] = {};
    for (size_t j = 0; j < width; j++, digits += count + 1) {
        uint64_t high[BLOCK] = {};
        for (size_t i = 0; i <= count;) {
            double low[BLOCK] = {};
            for (size_t stop = std::min(count + 1, i + 15); i < stop; i++)
                for (size_t part = 0; part < BLOCK; part += LANES) EACH_LANE(k, LANES) {
                    double factor = factors[i * BLOCK + part + k], rounded = fma(factor, digits[i], offset);
                    high[part + k] += bits_of(rounded);
                    low[part + k] += fma(factor, digits[i], offset - rounded);
                }
            EACH_LANE(k, BLOCK) carry[k] += (int64_t)(bits_of(low[k] + F50_ROUND) - bits_of(F50_ROUND));
        }
        for (size_t k = 0; k < BLOCK; k++) {
            for (int b = 0; b < 6; b++) out[(k * width + j) * 6 + b] = (uint8_t)(carry[k] >> 8 * b);
            carry[k] = (carry[k] >> 48) + (int64_t)(high[k] - (count + 1) * bits_of(offset));
        }
    }
}

// out[s] = after[s] * sum over i of kernel[s + i] * before[i] * in[i], where in[i] and out[s] are rows.
struct Hankel {
    size_t inputs, outputs, size = 0;  // the size of the transforms; 0 for the quadratic method
    double p;
    std::vector<double> before, after, kernel, roots, work;
};

// Row `half + j` of the roots is the j-th power of a root of unity of order 2 half.
F50_INLINE void butterflies(double *__restrict a, double *__restrict b, double w, bool forward, double p, double r) {
    if (forward) EACH_LANE(k, LANES) {
        double x = a[k], y = b[k];
        a[k] = f50_reduce(x + y, p, r), b[k] = f50_mul(x - y, w, p, r);
    }
    else EACH_LANE(k, LANES) {
        double x = f50_reduce(a[k], p, r), y = f50_mul(b[k], w, p, r);
        a[k] = x + y, b[k] = x - y;
    }
}

F50_INLINE void pass(double *rows, size_t size, size_t half, const double *roots, bool forward, double p, double r) {
    for (size_t i = 0; i < size; i += 2 * half)
        for (size_t j = 0; j < half; j++)
            butterflies(rows + (i + j) * LANES, rows + (i + j + half) * LANES, roots[half + j], forward, p, r);
}

// The Fourier transform of LANES columns, from natural to bit-reversed order (`forward`) or the other way.
VECTORISED(void, transform, (double *rows, size_t size, const double *roots, bool forward, double p),
           (rows, size, roots, forward, p)) {
    const double r = 1 / p;
    const size_t cached = std::min<size_t>(size, 256);
    if (forward)
        for (size_t half = size / 2; half >= cached; half /= 2) pass(rows, size, half, roots, true, p, r);
    for (double *part = rows; part != rows + size * LANES; part += cached * LANES) {
        if (forward)
            for (size_t half = cached / 2; half; half /= 2) pass(part, cached, half, roots, true, p, r);
        else
            for (size_t half = 1; half < cached; half *= 2) pass(part, cached, half, roots, false, p, r);
    }
    if (!forward)
        for (size_t half = cached; half < size; half *= 2) pass(rows, size, half, roots, false, p, r);
}

inline void prepare(Hankel &h, const uint64_t *before, size_t inputs, const uint64_t *kernel, const uint64_t *after,
                    size_t outputs, uint64_t p) {
    size_t length = inputs + outputs - 1, size = 2, depth = 1, first = 0, last = length;
    // Zeros at the end of the kernel may wrap around onto zeros at its start.
    while (first < length && !kernel[first]) first++;
    while (last && !kernel[last - 1]) last--;
    while (size < std::max({length - first, last, inputs, outputs})) size *= 2, depth++;
    h.inputs = inputs, h.outputs = outputs, h.p = (double)p;
    h.size = (p - 1) % size == 0 && inputs * outputs > 2 * size * depth ? size : 0;
    h.before.assign(before, before + inputs), h.after.assign(after, after + outputs);
    h.kernel.assign(kernel, kernel + length), h.work.assign(std::max(h.size, inputs) * LANES, 0);
    if (!h.size) return;

    double r = 1.0 / p;
    uint64_t generator = 2;
    while (power(generator, p / 2, p) == 1) generator++;
    uint64_t root = power(generator, (p - 1) / size, p), w = 1, share = u50_inverse(size, p);
    h.roots.resize(size);
    for (size_t j = 0; j < size / 2; j++, w = u50_mul(w, root, p, r)) h.roots[size / 2 + j] = balanced(w, p);
    for (size_t j = size / 2; --j;) h.roots[j] = h.roots[2 * j];
    // Two transforms with the same root reverse the order: with the kernel reversed, they give the correlation.
    for (size_t j = 0; j < last; j++) h.work[(size - j) % size * LANES] = balanced(u50_mul(kernel[j], share, p, r), p);
    transform(h.work.data(), size, h.roots.data(), true, h.p);
    h.kernel.resize(size);
    for (size_t j = 0; j < size; j++) h.kernel[j] = h.work[j * LANES];
}

// Applies the map to `width` columns, at most LANES, of rows that are `stride` apart.
VECTORISED(void, apply, (Hankel &h, const uint64_t *in, uint64_t *out, size_t stride, size_t width),
           (h, in, out, stride, width)) {
    const double p = h.p, r = 1 / p, *__restrict kernel = h.kernel.data();
    double *__restrict work = h.work.data();
    uint64_t words[LANES] = {};
    for (size_t i = 0; i < h.inputs; i++) {
        if (width == LANES) std::memcpy(words, in + i * stride, sizeof words);
        else std::copy_n(in + i * stride, width, words);
        double factor = h.before[i];
        EACH_LANE(k, LANES) work[i * LANES + k] = f50_mul(to_double(words[k]), factor, p, r);
    }
    if (h.size) {
        std::fill(work + h.inputs * LANES, work + h.size * LANES, 0.0);
        transform(work, h.size, h.roots.data(), true, p);
        for (size_t j = 0; j < h.size; j++)
            EACH_LANE(k, LANES) work[j * LANES + k] = f50_mul(work[j * LANES + k], kernel[j], p, r);
        transform(work, h.size, h.roots.data(), false, p);
    }
    for (size_t s = 0; s < h.outputs; s++) {
        double sum[LANES] = {}, factor = h.after[s];
        if (h.size) EACH_LANE(k, LANES) sum[k] = f50_reduce(work[s * LANES + k], p, r);
        else
            for (size_t i = 0; i < h.inputs;) {
                for (size_t stop = std::min(h.inputs, i + LAZY); i < stop; i++)
                    EACH_LANE(k, LANES) sum[k] += f50_mul(work[i * LANES + k], kernel[s + i], p, r);
                EACH_LANE(k, LANES) sum[k] = f50_reduce(sum[k], p, r);
            }
        EACH_LANE(k, LANES) words[k] = to_word(f50_mul(sum[k], factor, p, r), p);
        if (width == LANES) std::memcpy(out + s * stride, words, sizeof words);
        else std::copy_n(words, width, out + s * stride);
    }
}

// For BLOCK roots of a monic polynomial: row i of `quotients` gets coefficient i of polynomial / (z - root),
// and `divisors` gets root * polynomial'(root).
VECTORISED(void, deflate, (double *__restrict quotients, double *__restrict divisors, const double *polynomial,
                           size_t degree, const double *roots, double p),
           (quotients, divisors, polynomial, degree, roots, p)) {
    double r = 1 / p, quotient[BLOCK] = {}, value[BLOCK] = {};
    for (size_t i = degree; i--;) EACH_LANE(k, BLOCK) {
        quotient[k] = f50_reduce(f50_mul(quotient[k], roots[k], p, r) + polynomial[i + 1], p, r);
        value[k] = f50_mul(f50_reduce(value[k] + quotient[k], p, r), roots[k], p, r);
        quotients[i * BLOCK + k] = quotient[k];
    }
    std::copy_n(value, BLOCK, divisors);
}

// out = factors * (the combination of the rows, of BLOCK entries each, with these weights).
VECTORISED(void, weigh, (uint64_t *__restrict out, const double *rows, const uint64_t *weights, size_t count,
                         const double *factors, double p),
           (out, rows, weights, count, factors, p)) {
    double r = 1 / p, sum[BLOCK] = {};
    for (size_t i = 0; i < count;) {
        for (size_t stop = std::min(count, i + LAZY); i < stop; i++) {
            double weight = (double)(int64_t)weights[i];
            for (size_t part = 0; part < BLOCK; part += LANES)
                EACH_LANE(k, LANES) sum[part + k] += f50_mul(rows[i * BLOCK + part + k], weight, p, r);
        }
        EACH_LANE(k, BLOCK) sum[k] = f50_reduce(sum[k], p, r);
    }
    EACH_LANE(k, BLOCK) out[k] = to_word(f50_mul(sum[k], factors[k], p, r), p);
}

}  // namespace arrays
