# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Long vectors of residues modulo primes below 2^63: the inner loops of Chinese remaindering."""

import numpy as np

from libc.stdint cimport int8_t, uint8_t, uint64_t


cdef extern from * nogil:
    """
    typedef unsigned __int128 wide;

    static uint64_t signed_dot(const int8_t *weights, const uint64_t *values, size_t count, uint64_t p) {
        __int128 sum = 0;
        for (size_t i = 0; i < count; i++) sum += (__int128)weights[i] * (int64_t)values[i];
        int64_t r = (int64_t)(sum % (__int128)p);
        return (uint64_t)(r < 0 ? r + (int64_t)p : r);
    }

    static uint64_t times(uint64_t a, uint64_t b, uint64_t p) { return (uint64_t)((wide)a * b % p); }

    /* The low `width` words of the sum of factors[i] times the i-th column of `words`, least byte first. */
    static void long_dot(uint8_t *out, const uint64_t *factors, const uint64_t *words, size_t count, size_t width) {
        wide low = 0;
        for (size_t k = 0; k < width; k++, words += count) {
            uint64_t high = 0;
            for (size_t i = 0; i < count; i++) high += __builtin_add_overflow(low, (wide)factors[i] * words[i], &low);
            for (int b = 0; b < 8; b++) *out++ = (uint8_t)((uint64_t)low >> 8 * b);
            low = low >> 64 | (wide)high << 64;
        }
    }
    """
    uint64_t signed_dot(const int8_t *weights, const uint64_t *values, size_t count, uint64_t p)
    uint64_t times(uint64_t a, uint64_t b, uint64_t p)
    void long_dot(uint8_t *out, const uint64_t *factors, const uint64_t *words, size_t count, size_t width)


def combinations(const int8_t[:, ::1] weights, const uint64_t[::1] values, uint64_t prime):
    """Return the product of a matrix of small weights and a vector, modulo a prime."""
    if weights.shape[1] != values.shape[0]:
        raise ValueError("the weights and the values differ in length")
    return [signed_dot(&weights[i, 0], &values[0], values.shape[0], prime) for i in range(weights.shape[0])]


def recombine(const uint64_t[:, ::1] residues, const uint64_t[::1] scales, const uint64_t[::1] primes,
              const uint64_t[:, ::1] words):
    """
    Return, for each column of residues, the least integer congruent to the sum of ``residue * scale * M / prime``.

    M is the product of the primes. The columns of ``words`` are the numbers ``M / prime`` and then ``-M``, in
    two's complement.
    """
    cdef Py_ssize_t count = primes.shape[0], size = 8 * words.shape[0], i, j
    cdef uint64_t[::1] factors = np.empty(count + 1, np.uint64)
    cdef double quotient
    buffer = bytearray(size * residues.shape[1])
    cdef uint8_t *out = buffer
    with nogil:
        for j in range(residues.shape[1]):
            quotient = 0.5
            for i in range(count):
                factors[i] = times(residues[i, j], scales[i], primes[i])
                quotient += <double>factors[i] / <double>primes[i]
            factors[count] = <uint64_t>quotient
            long_dot(out + j * size, &factors[0], &words[0, 0], count + 1, words.shape[0])
    read = int.from_bytes
    return [read(out[j * size:(j + 1) * size], "little", signed=True) for j in range(residues.shape[1])]
