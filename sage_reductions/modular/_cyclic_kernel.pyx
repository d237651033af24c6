# distutils: language = c++
# distutils: extra_compile_args = -O2 -ftree-vectorize -std=c++17 -ffp-contract=off -fopenmp-simd -g0
# distutils: depends = sage_reductions/modular/_field50.h sage_reductions/modular/_cyclic_grid.hpp sage_reductions/modular/_cyclic_kernel.hpp
# cython: language_level = 3, boundscheck = False, wraparound = False, auto_pickle = False
"""The images of a vector under a shift or a derivation modulo a prime, and the relation among them."""

from libc.stdint cimport int64_t, uint64_t
from libcpp.vector cimport vector

import numpy as np

from ._workers import interruption_point


cdef extern from "_cyclic_kernel.hpp" nogil:
    int f50_vector_level()
    uint64_t f50_to_integer(double, double)
    uint64_t u50_mul(uint64_t, uint64_t, uint64_t, double)


cdef extern from "_cyclic_kernel.hpp" namespace "cyclic" nogil:
    cdef enum Step:
        ADVANCE
        MINORS
        INTERPOLATE
        DIVIDE
        COMBINE

    cdef cppclass Polynomials:
        Polynomials()
        Polynomials(size_t, size_t) except +
        size_t count, length
        vector[double] data

    cdef cppclass Kernel "cyclic::Krylov":
        Kernel(uint64_t, bint, Polynomials, Polynomials, Polynomials, size_t) except +
        vector[Polynomials] vectors
        vector[int64_t] exponents, columns
        Polynomials result, operand
        size_t length
        size_t begin_relation() except +
        bint due()

    Polynomials residues(uint64_t, const int64_t *, size_t, size_t, size_t) except +
    bint perform(Kernel &, Step, size_t, int) except +


cdef Polynomials reduced(uint64_t prime, const int64_t[:, :, ::1] digits) except *:
    return residues(prime, &digits[0, 0, 0], digits.shape[0], digits.shape[1], digits.shape[2])


cdef class Krylov:
    """
    The vectors found so far, beginning with ``start``. The prime is below ``2^50`` and 1 modulo 128.

    Integer polynomials come as signed digits in base ``2^32``, in an array (digit, polynomial, degree).
    A vector is its numerators and then its denominator, and so is the matrix, column by column.
    ``length`` is the expected number of coefficients of the longest vector.
    """

    cdef Kernel *kernel
    cdef readonly uint64_t prime
    cdef int vector_level

    def __cinit__(
        self,
        uint64_t prime,
        bint is_shift,
        const int64_t[:, :, ::1] matrix,
        const int64_t[:, :, ::1] factors,
        const int64_t[:, :, ::1] start,
        size_t length,
        vector_level=None,
    ):
        if prime % 128 != 1 or prime >> 49 != 1:
            raise ValueError("the prime must have 50 bits and be 1 modulo 128")
        self.prime = prime
        self.vector_level = f50_vector_level() if vector_level is None else min(vector_level, f50_vector_level())
        self.kernel = new Kernel(
            prime, is_shift, reduced(prime, matrix), reduced(prime, factors), reduced(prime, start), length
        )

    def __dealloc__(self):
        del self.kernel

    cdef int run(self, Step step, size_t index) except -1 nogil:
        if self.kernel.due():
            with gil:
                interruption_point()
        return perform(self.kernel[0], step, index, self.vector_level)

    cdef object array(self, Polynomials &polynomials):
        cdef size_t k
        out = np.empty(polynomials.data.size(), dtype=np.uint64)
        cdef uint64_t[::1] view = out
        for k in range(polynomials.data.size()):
            view[k] = f50_to_integer(polynomials.data[k], self.prime)
        return out.reshape(polynomials.count, polynomials.length)

    cdef int load(self, const uint64_t[:, :] rows) except -1:
        cdef size_t i, k, length = rows.shape[1]
        self.kernel.operand = Polynomials(rows.shape[0], length)
        for i in range(self.kernel.operand.count):
            for k in range(length):
                self.kernel.operand.data[i * length + k] = rows[i, k]
        return 0

    def vector(self, size_t i):
        """Return the coefficients of the numerators and the denominator of one vector."""
        return self.array(self.kernel.vectors.at(i))

    def advance(self, const int64_t[:, ::1] exponents, vector[size_t] lengths):
        """
        Append one vector for each length, with the exponents of the factors in its denominator.

        Return whether the numerators are polynomials of these lengths.
        """
        cdef size_t i
        cdef bint fits = True
        with nogil:
            for i in range(lengths.size()):
                self.kernel.exponents.assign(&exponents[i, 0], &exponents[i, 0] + exponents.shape[1])
                self.kernel.length = lengths[i]
                fits = fits and self.run(ADVANCE, 0)
        return fits

    def retreat(self):
        """Forget the last vector."""
        self.kernel.vectors.pop_back()

    def relation(self, columns, exponents, size_t length):
        """
        Return the relation that Cramer's rule gives on these columns, divided by the factors to these exponents.

        Return ``None`` if its coefficients are not polynomials of this length.
        """
        cdef size_t index
        cdef bint fits
        if <size_t>len(columns) + 1 != self.kernel.vectors.size():
            raise ValueError("a relation needs one more vector than columns")
        self.kernel.columns, self.kernel.exponents, self.kernel.length = columns, exponents, length
        with nogil:
            for index in range(self.kernel.begin_relation()):
                self.run(MINORS, index)
            fits = self.run(INTERPOLATE, 0)
        return self.array(self.kernel.result) if fits else None

    def divided(self, divisor):
        """Return the last relation divided by a polynomial, or ``None`` if that leaves a remainder."""
        cdef bint fits
        if not 0 < <size_t>len(divisor) <= self.kernel.result.length:
            return None
        self.load(divisor[None, :])
        self.kernel.length = self.kernel.result.length - len(divisor) + 1
        with nogil:
            fits = self.run(DIVIDE, 0)
        return self.array(self.kernel.result) if fits else None

    def combination(self, rows):
        """Return a random linear combination of the rows."""
        self.load(rows)
        self.run(COMBINE, 0)
        return self.array(self.kernel.operand)[0]

    def scaled(self, const uint64_t[::1] residues, uint64_t factor):
        """Return the residues times a factor."""
        cdef Py_ssize_t k
        cdef double reciprocal = 1.0 / self.prime
        out = np.empty(residues.shape[0], dtype=np.uint64)
        cdef uint64_t[::1] view = out
        for k in range(residues.shape[0]):
            view[k] = u50_mul(residues[k], factor, self.prime, reciprocal)
        return out
