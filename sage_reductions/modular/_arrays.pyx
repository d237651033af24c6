# distutils: language = c++
# distutils: extra_compile_args = -O3 -std=c++17 -ffp-contract=off -fno-trapping-math -Wno-sign-compare -g0
# distutils: depends = sage_reductions/modular/_field50.h sage_reductions/modular/_arrays.hpp
# cython: language_level = 3, boundscheck = False, wraparound = False, cdivision = True, auto_pickle = False
"""
Arrays of residues modulo an odd prime below 2^50.

Arrays are contiguous, of type ``uint64``, with entries below the prime. A division by zero raises
``ZeroDivisionError``. Long loops release the interpreter and can be interrupted.
"""

cimport cython
from libc.stdint cimport int8_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

import numpy as np

from sage_reductions.modular._workers import interruption_point


cdef extern from "_arrays.hpp" nogil:
    uint64_t u50_mul(uint64_t, uint64_t, uint64_t, double)
    uint64_t u50_sub(uint64_t, uint64_t, uint64_t)
    uint64_t u50_inverse(uint64_t, uint64_t)


cdef extern from "_arrays.hpp" namespace "arrays" nogil:
    const size_t LANES, BLOCK
    cdef cppclass Hankel:
        size_t size
    uint64_t to_word(double, double)
    uint64_t power(uint64_t, uint64_t, uint64_t)
    uint64_t word_dot(const uint64_t *, const uint64_t *, size_t, uint64_t)
    double dot(const double *, const double *, size_t, double)
    void mix(double *, double, const double *, double, const double *, size_t, double)
    void scale(double *, const double *, size_t, double)
    void scale_rows(uint64_t *, const uint64_t *, const uint64_t *, size_t, size_t, double)
    uint64_t small_dot(const int8_t *, const uint64_t *, size_t, int64_t)
    void long_sums(uint8_t *, double *, const uint64_t *, const uint64_t *, size_t, const double *, size_t)
    void prepare(Hankel &, const uint64_t *, size_t, const uint64_t *, const uint64_t *, size_t, uint64_t) except +
    void apply(Hankel &, const uint64_t *, uint64_t *, size_t, size_t)
    void deflate(double *, double *, const double *, size_t, const double *, double)
    void weigh(uint64_t *, const double *, const uint64_t *, size_t, const double *, double)


cdef inline int spend(size_t *spent, size_t products) except -1 nogil:
    """Count work, and let an interruption through after each 2^26 products."""
    spent[0] += products
    if spent[0] >> 26:
        spent[0] = 0
        with gil:
            interruption_point()
    return 0


cdef int invert(uint64_t *values, size_t count, uint64_t p) except -1 nogil:
    cdef vector[uint64_t] before = vector[uint64_t](count)
    cdef uint64_t total = 1, value
    cdef double r = 1.0 / p
    cdef size_t i
    for i in range(count):
        before[i], total = total, u50_mul(total, values[i], p, r)
    if not total:
        with gil:
            raise ZeroDivisionError("a residue is zero")
    total = u50_inverse(total, p)
    for i in reversed(range(count)):
        value = values[i]
        values[i], total = u50_mul(total, before[i], p, r), u50_mul(total, value, p, r)
    return 0


cdef class Flat:
    """The entries of an array, whatever its shape."""

    cdef const uint64_t[::1] view
    cdef const uint64_t *data
    cdef size_t size


cdef Flat flat(array):
    cdef Flat result = Flat.__new__(Flat)
    result.view = array.ravel()
    result.data, result.size = &result.view[0], result.view.shape[0]
    return result


cdef inline uint64_t *writable(array) except? NULL:
    return <uint64_t *>flat(array).data


def inverses(values, uint64_t p):
    """Return the inverse of each entry."""
    result = values.copy()
    invert(writable(result), result.size, p)
    return result


def multiply(values, factors, uint64_t p):
    """Return ``values[i] * factors[i]``, where ``i`` runs over the indices of ``factors``."""
    if values.shape[: factors.ndim] != factors.shape:
        raise ValueError("the shapes do not match")
    result = np.empty(values.shape, np.uint64)
    cdef Flat a = flat(values), b = flat(factors)
    cdef uint64_t *out = writable(result)
    with nogil:
        scale_rows(out, a.data, b.data, b.size, a.size // max(b.size, 1), p)
    return result


def dot_products(rows, const uint64_t[:, ::1] weights, uint64_t p):
    """Return the dot products of the last axis of ``rows`` with each row of ``weights``."""
    cdef size_t count = weights.shape[0], length = weights.shape[1], i, j, spent = 0
    if rows.shape[rows.ndim - 1] != length:
        raise ValueError("the shapes do not match")
    result = np.empty((*rows.shape[: rows.ndim - 1], count), np.uint64)
    cdef Flat a = flat(rows)
    cdef uint64_t *out = writable(result)
    cdef size_t height = result.size // max(count, 1)
    with nogil:
        for i in range(height):
            for j in range(count):
                out[i * count + j] = word_dot(a.data + i * length, &weights[j, 0], length, p)
            spend(&spent, count * (length + 16))
    return result


def combinations(const int8_t[:, ::1] weights, const uint64_t[::1] values, uint64_t p):
    """Return the product of a matrix of integers from -4 to 4 and a vector, as a list."""
    if weights.shape[1] != values.shape[0]:
        raise ValueError("the shapes do not match")
    return [small_dot(&weights[i, 0], &values[0], values.shape[0], p) for i in range(weights.shape[0])]


def recombine(const uint64_t[:, ::1] residues, const uint64_t[::1] scales, const uint64_t[::1] primes,
              const double[:, ::1] digits):
    """
    Return, for each column of residues, the least integer congruent to the sum of ``residue * scale * M / prime``.

    M is the product of the primes, of which there are fewer than 2^12. The columns of ``digits`` are the numbers
    ``M / prime`` and then ``-M``, in base 2^48 and two's complement.
    """
    cdef size_t count = primes.shape[0], length = residues.shape[1], size = 6 * digits.shape[0], start = 0, i, k
    if not count == residues.shape[0] == scales.shape[0] == digits.shape[1] - 1:
        raise ValueError("the shapes do not match")
    cdef vector[double] factors = vector[double]((count + 1) * BLOCK)
    cdef vector[uint8_t] buffer = vector[uint8_t](size * (length + BLOCK))
    cdef uint8_t *out = buffer.data()
    with nogil:
        while start < length:
            for i in range(count):
                for k in range(BLOCK):
                    factors[i * BLOCK + k] = <int64_t>residues[i, start + k] if start + k < length else 0
            long_sums(out + start * size, factors.data(), &scales[0], &primes[0], count, &digits[0, 0], digits.shape[0])
            start += BLOCK
    read = int.from_bytes
    return [read(out[k * size : (k + 1) * size], "little", signed=True) for k in range(length)]


def powers(const uint64_t[::1] bases, size_t count, uint64_t p):
    """Return the matrix whose row i holds the powers of the bases with exponent i + 1."""
    result = np.empty((count, bases.shape[0]), np.uint64)
    cdef uint64_t[:, ::1] out = result
    cdef double r = 1.0 / p
    cdef size_t i, j
    for i in range(count):
        for j in range(<size_t>bases.shape[0]):
            out[i, j] = u50_mul(out[i - 1, j], bases[j], p, r) if i else bases[j]
    return result


def monomials(const int64_t[:, ::1] exponents, const uint64_t[:, ::1] points, uint64_t p):
    """Return the value at each point (row of the result) of each monomial (column)."""
    if exponents.shape[1] != points.shape[1]:
        raise ValueError("the shapes do not match")
    result = np.ones((points.shape[0], exponents.shape[0]), np.uint64)
    cdef uint64_t[:, ::1] out = result
    cdef vector[uint64_t] table
    cdef double r = 1.0 / p
    cdef Py_ssize_t i, j, k
    with nogil:
        for i in range(points.shape[0]):
            for k in range(points.shape[1]):
                table.assign(1, 1)
                for j in range(exponents.shape[0]):
                    while <int64_t>table.size() <= exponents[j, k]:
                        table.push_back(u50_mul(table.back(), points[i, k], p, r))
                    out[i, j] = u50_mul(out[i, j], table[exponents[j, k]], p, r)
    return result


cdef object hankel(values, const uint64_t *before, const uint64_t *kernel, const uint64_t *after, size_t outputs,
                   uint64_t p):
    result = np.zeros((outputs, *values.shape[1:]), np.uint64)
    cdef Flat a = flat(values)
    if not a.size or not outputs:
        return result
    cdef uint64_t *out = writable(result)
    cdef size_t inputs = len(values), width = a.size // inputs, start = 0, spent = 0
    cdef Hankel h
    with nogil:
        prepare(h, before, inputs, kernel, after, outputs, p)
        while start < width:
            apply(h, a.data + start, out + start, width, min(LANES, width - start))
            start += LANES
            spend(&spent, LANES * (32 * h.size if h.size else inputs * outputs))
    return result


def apply_recurrence(const uint64_t[::1] polynomial, sequences, uint64_t p):
    """Return the sums over e of ``polynomial[e] * sequences[i + e]``, for each i that keeps within the sequences."""
    cdef size_t length = len(sequences), degree = polynomial.shape[0] - 1
    if degree >= length:
        raise ValueError("the sequences are too short")
    cdef vector[uint64_t] ones = vector[uint64_t](length, 1), kernel = vector[uint64_t](2 * length)
    memcpy(&kernel[length - degree - 1], &polynomial[0], (degree + 1) * sizeof(uint64_t))
    return hankel(sequences, ones.data(), kernel.data(), ones.data(), length - degree, p)[::-1]


@cython.final
cdef class Progression:
    """
    The nodes ``first * ratio^i`` for i below ``count``, and polynomials of degree below ``count``.

    The first axis of an array runs over the nodes or the coefficients; further axes are treated side by side.
    Each map is a product by Hankel matrices (Bluestein's trick). It takes quasi-linear time if a power of two
    above ``3 * count`` divides ``prime - 1``, and quadratic time if not.
    """

    cdef readonly uint64_t prime
    cdef readonly size_t count
    cdef readonly object nodes
    cdef vector[uint64_t] chirp, unchirp, scaled, weights, vanishing, ones

    def __init__(self, uint64_t prime, uint64_t first, uint64_t ratio, size_t count):
        cdef uint64_t p = prime, running = 1, shift = 1, value
        cdef double r = 1.0 / p
        cdef size_t i, last = count - 1
        if not count:
            raise ValueError("a progression needs a node")
        self.prime, self.count, self.nodes = prime, count, np.empty(count, np.uint64)
        cdef uint64_t *nodes = writable(self.nodes)
        # chirp[i] = ratio^(i (i - 1) / 2), and factorials[i] is the product of ratio^j - 1 for j from 1 to i.
        cdef vector[uint64_t] factorials = vector[uint64_t](count + 1, 1), reciprocals
        self.chirp.assign(3 * count, 1)
        for i in range(1, 3 * count):
            self.chirp[i] = u50_mul(self.chirp[i - 1], running, p, r)
            if i <= count:
                nodes[i - 1] = u50_mul(first, running, p, r)
            running = u50_mul(running, ratio, p, r)
            if i <= count:
                factorials[i] = u50_mul(factorials[i - 1], u50_sub(running, 1, p), p, r)
        self.unchirp, reciprocals = self.chirp, factorials
        invert(self.unchirp.data(), 2 * count, p)
        invert(reciprocals.data(), count + 1, p)
        self.ones.assign(count, 1)
        self.scaled.resize(2 * count)
        self.vanishing.assign(2 * count + 1, 0)
        for i in range(2 * count):
            self.scaled[i] = u50_mul(shift, self.unchirp[i], p, r)
            if i <= count:
                # The product of all (t - node), by Gauss's binomial theorem.
                value = u50_mul(u50_mul(factorials[count], reciprocals[i], p, r), reciprocals[count - i], p, r)
                value = u50_mul(u50_mul(value, self.chirp[i], p, r), shift, p, r)
                self.vanishing[count - i] = u50_sub(0, value, p) if i & 1 else value
            shift = u50_mul(shift, first, p, r)
        # weights[i] is unchirp[i] over the derivative of that product at node i.
        shift = power(first, last, p)
        invert(&shift, 1, p)
        shift = u50_mul(shift, self.unchirp[last], p, r)
        self.weights.resize(count)
        for i in range(count):
            value = u50_mul(u50_mul(reciprocals[i], reciprocals[last - i], p, r), shift, p, r)
            value = u50_mul(u50_mul(value, self.chirp[last - i], p, r), self.unchirp[i], p, r)
            self.weights[i] = u50_sub(0, value, p) if (last - i) & 1 else value

    def evaluate(self, coefficients):
        """Return the values of polynomials at the nodes."""
        if len(coefficients) > self.count:
            raise ValueError("there are more coefficients than nodes")
        return hankel(coefficients, self.scaled.data(), self.chirp.data(), self.unchirp.data(), self.count, self.prime)

    def moments(self, values, size_t length):
        """Return the leading coefficient of the interpolant of ``values * node^s``, for s below ``length``."""
        if len(values) != self.count or length > 2 * self.count:
            raise ValueError("there must be one value, and at most two moments, for each node")
        return hankel(values, self.weights.data(), self.chirp.data(), self.scaled.data(), length, self.prime)

    def interpolate(self, values, size_t length):
        """Return the first ``length`` coefficients of the polynomials with these values at the nodes."""
        moments = self.moments(values, self.count)
        length = min(length, self.count)
        return hankel(moments, self.ones.data(), self.vanishing.data() + 1, self.ones.data(), length, self.prime)


@cython.final
cdef class ShiftRegister:
    """The Berlekamp-Massey algorithm for several sequences, without divisions."""

    cdef size_t count, length, room, order, settled, end, spent
    cdef double p
    cdef double *connection
    cdef double *spare
    cdef vector[double] memory, discrepancies
    cdef vector[double *] earlier
    cdef vector[size_t] orders, times

    def __cinit__(self, size_t count, size_t length, uint64_t p):
        # Each polynomial or reversed sequence has as many zeros before it as it has room, to allow for shifts.
        self.count, self.length, self.room, self.p = count, length, length + 2 * LANES, p
        self.memory.resize((4 * count + 5) * self.room)
        self.earlier.resize(count)

    cdef inline double *row(self, size_t i) noexcept nogil:
        return self.memory.data() + (2 * i + 1) * self.room

    cdef int run(self, const uint64_t *terms, size_t stride) except -1 nogil:
        """Find the first index, ``settled``, that the recurrence predicts, and the next one, ``end``, that it fails."""
        cdef size_t count = self.count, length = self.length, j, n, gap, order
        cdef double discrepancy
        cdef bint predicted
        for j in range(count + 2):
            memset(self.row(count + j), 0, self.room * sizeof(double))
        for j in range(count):
            self.earlier[j] = self.row(count + j)
            for n in range(length):
                self.row(j)[length - 1 - n] = <int64_t>terms[n * stride + j]
        self.connection, self.spare = self.row(2 * count), self.row(2 * count + 1)
        self.connection[0] = 1
        self.orders.assign(count, 0)
        self.times.assign(count, 0)
        self.discrepancies.assign(count, 1)
        self.order, self.settled, self.end = 0, length, length
        for n in range(1, length + 1):
            predicted = True
            for j in range(count):
                if n <= self.order:
                    break
                discrepancy = dot(self.connection, self.row(j) + length - n, self.order + 1, self.p)
                if discrepancy == 0:
                    continue
                if self.settled < length:
                    self.end = n - 1
                    return 0
                predicted, gap = False, n - self.times[j]
                order = max(self.order, gap + self.orders[j])
                mix(self.spare, self.discrepancies[j], self.connection, -discrepancy, self.earlier[j] - gap, order + 1,
                    self.p)
                self.connection, self.spare = self.spare, self.connection
                if order > self.order:
                    self.earlier[j], self.spare = self.spare, self.earlier[j]
                    self.orders[j], self.times[j], self.discrepancies[j], self.order = self.order, n, discrepancy, order
            if predicted and self.settled == length:
                self.settled = n - 1
            spend(&self.spent, 3 * count * (self.order + 16))
        return 0


def recurrences(const uint64_t[:, :, ::1] terms, uint64_t p):
    """
    For each i, find the shortest recurrence of all the sequences ``terms[:, i, j]`` that predicts a further index.

    Return its coefficients (column i, for the earliest term first), its order, that index, and the next index at
    which it fails. An index that is not reached is given as the length of the sequences.
    """
    cdef size_t length = terms.shape[0], problems = terms.shape[1], count = terms.shape[2], i, e
    cdef ShiftRegister register = ShiftRegister(count, length, p)
    coefficients, figures = np.zeros((length + 1, problems), np.uint64), np.empty((3, problems), np.int64)
    cdef uint64_t[:, ::1] out = coefficients
    cdef int64_t[:, ::1] figure = figures
    with nogil:
        for i in range(problems):
            register.run(&terms[0, i, 0], problems * count)
            figure[0, i], figure[1, i], figure[2, i] = register.order, register.settled, register.end
            for e in range(register.order + 1):
                out[e, i] = to_word(register.connection[register.order - e], p)
    return coefficients, *figures.tolist()


cdef vector[double] padded(const uint64_t[::1] values, double filler) noexcept nogil:
    cdef vector[double] result = vector[double](values.shape[0] + BLOCK, filler)
    cdef Py_ssize_t i
    for i in range(values.shape[0]):
        result[i] = <int64_t>values[i]
    return result


def power_sums(const uint64_t[::1] bases, const uint64_t[::1] coefficients, size_t count, uint64_t p):
    """Return the sums of ``coefficients[j] * bases[j]^i`` over j, for i from 1 to ``count``."""
    if bases.shape[0] != coefficients.shape[0]:
        raise ValueError("the shapes do not match")
    result = np.empty(count, np.uint64)
    cdef uint64_t[::1] out = result
    cdef vector[double] factors = padded(bases, 0), terms = padded(coefficients, 0)
    cdef size_t size = bases.shape[0], i, spent = 0
    with nogil:
        for i in range(count):
            out[i] = to_word(dot(terms.data(), factors.data(), size, p), p)
            scale(terms.data(), factors.data(), size, p)
            spend(&spent, 2 * size)
    return result


@cython.final
cdef class Vandermonde:
    """The inverse of ``power_sums`` for distinct nonzero bases, in quadratic time and linear space."""

    cdef uint64_t p
    cdef size_t size
    cdef vector[double] bases, product

    def __init__(self, const uint64_t[::1] bases, uint64_t p):
        self.p, self.size, self.bases = p, bases.shape[0], padded(bases, 0)
        # Coefficient i of the product of all (z - base) is at index i + 1.
        cdef vector[double] spare = vector[double](self.size + 2 * LANES)
        cdef size_t i, spent = 0
        self.product = spare
        self.product[1] = 1
        with nogil:
            for i in range(self.size):
                mix(&spare[1], 1, &self.product[0], -self.bases[i], &self.product[1], i + 2, p)
                self.product.swap(spare)
                spend(&spent, 2 * i)

    def polynomial(self):
        """Return the coefficients of the product of all (z - base)."""
        result = np.empty(self.size + 1, np.uint64)
        cdef uint64_t *out = writable(result)
        cdef size_t i
        for i in range(self.size + 1):
            out[i] = to_word(self.product[i + 1], self.p)
        return result

    def solve(self, const uint64_t[:, ::1] sums, const uint8_t[:, ::1] wanted):
        """Return the coefficients for each row of sums. Those that are not wanted may be left zero."""
        cdef size_t size = self.size, rows = sums.shape[0], start = 0, width, row, k, spent = 0
        if not size == sums.shape[1] == wanted.shape[1] or rows != wanted.shape[0]:
            raise ValueError("the shapes do not match")
        result = np.zeros((rows, size), np.uint64)
        cdef uint64_t[:, ::1] out = result
        cdef vector[double] quotients = vector[double](size * BLOCK), divisors = vector[double](BLOCK)
        cdef vector[uint64_t] words = vector[uint64_t](BLOCK)
        with nogil:
            while start < size:
                width = min(BLOCK, size - start)
                deflate(quotients.data(), divisors.data(), &self.product[1], size, &self.bases[start], self.p)
                for k in range(width):
                    words[k] = to_word(divisors[k], self.p)
                invert(words.data(), width, self.p)
                for k in range(width):
                    divisors[k] = <int64_t>words[k]
                for row in range(rows):
                    for k in range(start, start + width):
                        if wanted[row, k]:
                            weigh(words.data(), quotients.data(), &sums[row, 0], size, divisors.data(), self.p)
                            memcpy(&out[row, start], words.data(), width * sizeof(uint64_t))
                            spend(&spent, size * BLOCK)
                            break
                start += BLOCK
        return result
