# distutils: language = c++
# distutils: extra_compile_args = -std=c++17 -O3
# distutils: depends = sage_reductions/modular/_groebner_engine.hpp sage_reductions/modular/_groebner_field.hpp sage_reductions/modular/_groebner_monomials.hpp sage_reductions/modular/_groebner_reducer.hpp
# cython: language_level=3, boundscheck=False, wraparound=False
"""
The compiled Gröbner engine, modulo a prime.

A polynomial is a pair of arrays: distinct exponent vectors (uint16, one row per term) and residues (uint64).
Polynomials that come out have their terms in decreasing order. The last coordinates of an exponent vector name its
position in the module.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

import numpy as np

from sage_reductions.modular._workers import interruption_point


cdef extern from "_groebner_engine.hpp" namespace "groebner" nogil:
    cppclass Layout:
        int variables, width
        vector[int] partners, grading
        vector[vector[int]] offsets, weights

    cppclass Polynomial:
        vector[uint32_t] monomials
        vector[int64_t] coefficients
        size_t size()

    cppclass Element:
        Polynomial polynomial
        uint32_t lead

    cppclass Monomials:
        const uint16_t* exponents(uint32_t)

    cppclass Reducer:
        Monomials table
        vector[Element] elements
        int (*poll)(void*) noexcept
        void* context

    cppclass Core "groebner::Engine":
        Reducer reducer
        vector[uint32_t] basis
        vector[int64_t] trace
        int64_t degree
        Core(Layout, uint64_t) except +
        size_t pending()
        Polynomial read(const uint16_t*, const uint64_t*, size_t) except +
        void add(Polynomial) except +
        void complete() except +
        void tidy(vector[uint32_t]) except +
        Polynomial normal_form(Polynomial, Polynomial) except +
        bint replay(vector[int64_t], uint64_t, vector[Polynomial]) except +


cdef int poll(void* context) noexcept with gil:
    cdef Engine engine = <Engine>context
    try:
        PyErr_CheckSignals()
        interruption_point()
        if engine.report is not None:
            engine.report(engine.core.degree, engine.core.basis.size(), engine.core.pending())
    except BaseException as error:
        engine.interruption = error
        return 1
    return 0


cdef class Engine:
    """
    One Gröbner basis in the making, for one thread. After an exception it must be thrown away.

    ``report(degree, size of the basis, pairs left)`` is called every few hundredths of a second.
    """

    cdef Core* core
    cdef int width
    cdef object report, interruption

    def __cinit__(self, layout, prime, report=None):
        if not 2 <= prime < 2**62:
            raise ValueError("the Gröbner engine needs a prime below 2^62")
        cdef Layout plain
        plain.variables = len(layout.partners)
        plain.width = self.width = layout.width
        plain.partners = layout.partners
        plain.offsets = layout.offsets()
        plain.weights = layout.weights
        plain.grading = layout.grading
        self.core = new Core(plain, prime)
        self.core.reducer.poll = poll
        self.core.reducer.context = <void*>self
        self.report = report

    def __dealloc__(self):
        del self.core

    cdef Polynomial read(self, polynomial) except *:
        cdef const uint16_t[:, ::1] exponents = polynomial[0]
        cdef const uint64_t[::1] coefficients = polynomial[1]
        if exponents.shape[0] != coefficients.shape[0] or exponents.shape[1] != self.width:
            raise ValueError("the arrays of a polynomial do not fit the layout")
        return self.core.read(&exponents[0, 0], &coefficients[0], coefficients.shape[0])

    cdef write(self, Polynomial& polynomial):
        exponents = np.empty((polynomial.size(), self.width), np.uint16)
        coefficients = np.empty(polynomial.size(), np.uint64)
        cdef uint16_t[:, ::1] rows = exponents
        cdef uint64_t[::1] values = coefficients
        cdef size_t k
        for k in range(polynomial.size()):
            memcpy(&rows[k, 0], self.core.reducer.table.exponents(polynomial.monomials[k]), 2 * self.width)
            values[k] = polynomial.coefficients[k]
        return exponents, coefficients

    def __enter__(self):
        return self

    def __exit__(self, kind, error, traceback):
        # The C++ code unwinds with an exception of its own; the caller gets the one that stopped it.
        if self.interruption is not None:
            error, self.interruption = self.interruption, None
            raise error from None

    def complete(self, generators):
        """Add generators and complete the basis."""
        for generator in generators:
            self.core.add(self.read(generator))
        with self, nogil:
            self.core.complete()

    def leading_exponents(self):
        """Return the minimal leading monomials, by the index of their element."""
        cdef const uint16_t* exponents
        result = {}
        for index in self.core.basis:
            exponents = self.core.reducer.table.exponents(self.core.reducer.elements[index].lead)
            result[index] = tuple([exponents[v] for v in range(self.width)])
        return result

    def reduced(self, indices):
        """Return the elements of the reduced basis with these indices."""
        if not self.leading_exponents().keys() >= set(indices):
            raise IndexError("no such element in the basis")
        cdef vector[uint32_t] chosen = indices
        with self, nogil:
            self.core.tidy(chosen)
        return [self.write(self.core.reducer.elements[index].polynomial) for index in chosen]

    def normal_form(self, left, right):
        """Return the normal form of the product of an operator by an element of the module."""
        cdef Polynomial first = self.read(left), second = self.read(right), result
        with self, nogil:
            result = self.core.normal_form(first, second)
        return self.write(result)

    def trace(self):
        """Return the useful steps so far, as plain data."""
        return np.array(self.core.trace, np.int64)

    def replay(self, trace, prime, generators):
        """Start afresh and follow a trace, given all its generators. Return whether the leading monomials agree."""
        cdef const int64_t[::1] words = trace
        cdef vector[int64_t] record
        cdef vector[Polynomial] given
        cdef uint64_t modulus = prime
        cdef bint agrees = False
        record.assign(&words[0], &words[0] + words.shape[0])
        for generator in generators:
            given.push_back(self.read(generator))
        with self, nogil:
            agrees = self.core.replay(record, modulus, given)
        return agrees
