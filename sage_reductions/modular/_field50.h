/* Arithmetic modulo a prime below 2^50.
 *
 * Scalar code uses 64-bit integers in [0, p). Vector code uses doubles that hold integers of absolute value below
 * p: a fused multiply-add recovers the low half of a product exactly, and compilers vectorise plain loops over
 * these functions. A double is zero modulo p only if it is 0.0.
 */
#ifndef SAGE_REDUCTIONS_FIELD50_H
#define SAGE_REDUCTIONS_FIELD50_H

#include <math.h>
#include <stdint.h>

#define F50_INLINE static inline __attribute__((always_inline))

/* Write a kernel as an F50_INLINE function, wrap it once under each of these attributes and once without,
 * and choose among the wrappers with f50_vector_level(). */
#if defined(__x86_64__)
#define F50_AVX512 __attribute__((target("avx512f,avx512dq,avx512vl,avx2,fma")))
#define F50_AVX2 __attribute__((target("avx2,fma")))
static inline int f50_vector_level(void) {
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"))
        return 2;
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
}
#else
#define F50_AVX512
#define F50_AVX2
static inline int f50_vector_level(void) { return 0; }
#endif

/* Adding and subtracting 1.5 * 2^52 rounds to the nearest integer. */
#define F50_ROUND 6755399441055744.0

/* Any integer below 2^53 in absolute value, brought to about [-p/2, p/2]; `reciprocal` is 1.0 / p. */
F50_INLINE double f50_reduce(double a, double p, double reciprocal) {
    return fma(F50_ROUND - fma(a, reciprocal, F50_ROUND), p, a);
}

/* The product of two values in [-p, p], in [-3p/4, 3p/4]. */
F50_INLINE double f50_mul(double a, double b, double p, double reciprocal) {
    double high = a * b;
    return fma(F50_ROUND - fma(high, reciprocal, F50_ROUND), p, high) + fma(a, b, -high);
}

F50_INLINE uint64_t f50_to_integer(double a, double p) { return (uint64_t)(int64_t)(a < 0 ? a + p : a); }

F50_INLINE uint64_t u50_add(uint64_t a, uint64_t b, uint64_t p) { return a + b >= p ? a + b - p : a + b; }

F50_INLINE uint64_t u50_sub(uint64_t a, uint64_t b, uint64_t p) { return a >= b ? a - b : a + p - b; }

F50_INLINE uint64_t u50_mul(uint64_t a, uint64_t b, uint64_t p, double reciprocal) {
    uint64_t quotient = (uint64_t)(int64_t)((double)(int64_t)a * (double)(int64_t)b * reciprocal);
    int64_t r = (int64_t)(a * b - quotient * p);
    return (uint64_t)(r < 0 ? r + (int64_t)p : r >= (int64_t)p ? r - (int64_t)p : r);
}

/* The inverse of a, or 0 for 0. */
static inline uint64_t u50_inverse(uint64_t a, uint64_t p) {
    uint64_t b = p;
    int64_t u = 1, v = 0;
    if (!a) return 0;
    while (a > 1) {
        uint64_t q = b / a, r = b - q * a;
        int64_t w = v - (int64_t)q * u;
        b = a, a = r, v = u, u = w;
    }
    return (uint64_t)(u < 0 ? u + (int64_t)p : u);
}

#endif
