// Arithmetic modulo a prime below 2^62, and the one vector operation of the Groebner kernel.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

namespace groebner {

using u16 = std::uint16_t;
using u32 = std::uint32_t;
using u64 = std::uint64_t;
using i64 = std::int64_t;

// Vectors are handled in blocks of this many entries: one cache line.
constexpr std::size_t BLOCK = 8;

// Accumulators are nonnegative, congruent to the residue that they stand for, and below Field::bound.
struct Field {
    i64 prime, bound;
    double reciprocal;

    explicit Field(u64 p) : prime(p), reciprocal(1.0 / double(p)) {
        bound = p < (u64(1) << 31) ? prime * prime : p < (u64(1) << 50) ? 4 * prime : prime;
    }

    // Of a residue and a residue or an exponent.
    i64 multiply(i64 a, i64 b) const {
        if (prime >> 50) return i64((unsigned __int128)a * u64(b) % u64(prime));
        i64 r = i64(u64(a) * u64(b) - u64(i64(double(a) * double(b) * reciprocal)) * u64(prime));
        r += (r >> 63) & prime;
        return r >= prime ? r - prime : r;
    }

    i64 add(i64 a, i64 b) const { return a + b >= prime ? a + b - prime : a + b; }

    i64 inverse(i64 a) const {
        i64 b = prime, u = 1, v = 0;
        while (b) {
            i64 q = a / b;
            a = std::exchange(b, a - q * b);
            u = std::exchange(v, u - q * v);
        }
        return u < 0 ? u + prime : u;
    }
};

// For each term k: base[slots[k] * stride + l] -= coefficients[k] * vector[l], for l below length.
struct Scatter {
    i64* base;
    std::size_t stride;
    const u32* slots;
    const i64* coefficients;
    std::size_t terms;
    const i64* vector;
    std::size_t length;  // a multiple of BLOCK
};

// Sign masks stand for comparisons, since every vector instruction set has them.
__attribute__((always_inline)) inline void scatter_body(const Field field, const Scatter job) {
    typedef i64 Signed __attribute__((vector_size(8 * BLOCK), aligned(8), may_alias));
    typedef u64 Unsigned __attribute__((vector_size(8 * BLOCK), aligned(8), may_alias));
    typedef double Real __attribute__((vector_size(8 * BLOCK), aligned(8), may_alias));
    const Signed* vector = reinterpret_cast<const Signed*>(job.vector);
    const std::size_t blocks = job.length / BLOCK;
    const bool small = field.prime < (i64(1) << 31), medium = field.prime < (i64(1) << 50);
    for (std::size_t k = 0; k < job.terms; k++) {
        i64* start = job.base + job.slots[k] * job.stride;
        const i64* ahead = job.base + job.slots[k + 6 < job.terms ? k + 6 : k] * job.stride;
        Signed* target = reinterpret_cast<Signed*>(start);
        const i64 c = job.coefficients[k];
        if (small) {
            for (std::size_t b = 0; b < blocks; b++) {
                __builtin_prefetch(ahead + b * BLOCK, 1);
                Signed r = target[b] - vector[b] * c;
                target[b] = r + ((r >> 63) & field.bound);
            }
        } else if (medium) {
            // The quotient, taken in floating point, is off by at most one.
            const double ratio = double(c) * field.reciprocal;
            for (std::size_t b = 0; b < blocks; b++) {
                __builtin_prefetch(ahead + b * BLOCK, 1);
                Signed q = __builtin_convertvector(__builtin_convertvector(vector[b], Real) * ratio, Signed);
                Signed product = Signed(Unsigned(vector[b]) * u64(c) - Unsigned(q - 1) * u64(field.prime));
                Signed r = target[b] - product;
                target[b] = r + ((r >> 63) & field.bound);
            }
        } else {
            for (std::size_t l = 0; l < job.length; l++) {
                i64 r = start[l] - field.multiply(job.vector[l], c);
                start[l] = r + ((r >> 63) & field.bound);
            }
        }
    }
}

#if defined(__x86_64__)
__attribute__((target("avx512f,avx512dq"))) inline void scatter_avx512(const Field& f, const Scatter& job) {
    scatter_body(f, job);
}

__attribute__((target("avx2"))) inline void scatter_avx2(const Field& f, const Scatter& job) { scatter_body(f, job); }
#endif

inline void scatter(const Field& field, const Scatter& job) {
#if defined(__x86_64__)
    static const int level = __builtin_cpu_supports("avx512dq") ? 2 : __builtin_cpu_supports("avx2") ? 1 : 0;
    if (level == 2) return scatter_avx512(field, job);
    if (level == 1) return scatter_avx2(field, job);
#endif
    scatter_body(field, job);
}

// target -= c * vector
inline void subtract_multiple(const Field& field, i64* target, i64 c, const i64* vector, std::size_t length) {
    const u32 slot = 0;
    scatter(field, {target, 0, &slot, &c, 1, vector, length});
}

}  // namespace groebner
