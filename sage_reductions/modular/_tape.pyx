# distutils: language = c++
# distutils: extra_compile_args = -O3 -std=c++17 -ffp-contract=off -g0
# distutils: depends = sage_reductions/modular/_field50.h sage_reductions/modular/_tape.hpp sage_reductions/modular/_replay.hpp
# cython: language_level = 3, boundscheck = False, wraparound = False, auto_pickle = False
"""
Learn a computation once, replay it at many points.

A traced value stands for a rational function over the rationals. It holds only that function's values in two
independent samples, each a random point modulo a random prime, and the operation that produced it. Any algorithm
written for a field runs on traced values, and takes the branches that it would take on the functions themselves.
Two values that agree in both samples are merged, so nothing is computed twice. Because the operations are kept, a
value can also be shifted and differentiated, which a value at a point cannot.

The operations that lead to chosen outputs then become a program, a black box that runs in vector registers.

A nonzero function of degree d is mistaken for zero with probability about (d / 2^49)^2.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.number cimport PyIndex_Check, PyNumber_Index
from libc.stdint cimport uint8_t, uint32_t, uint64_t, uintptr_t
from libcpp.vector cimport vector

import numpy as np

from sage_reductions.modular._primes import random_prime


cdef extern from "_replay.hpp" nogil:
    int f50_vector_level()


cdef extern from "_replay.hpp" namespace "tape" nogil:
    ctypedef uint32_t Id
    const Id ZERO, ONE, NONE
    const int WIDE
    enum:
        VARIABLE
        CONSTANT

    cdef struct Node:
        uint64_t value[2]

    cdef cppclass Recorder:
        vector[Node] nodes
        Recorder(uint64_t, uint64_t) except +
        Id leaf(uint32_t, Id, uint64_t, uint64_t) except +
        Id add(Id, Id) except +
        Id sub(Id, Id) except +
        Id mul(Id, Id) except +
        Id inverse(Id) except +
        Id transform(Id, uint32_t, bint) except +

    cdef struct Instruction:
        pass

    cdef cppclass Compiled:
        vector[Instruction] prologue
        vector[Instruction] body
        uint32_t slots

    cdef struct Batch:
        const Instruction *code
        size_t length
        const uint64_t *constants
        uint64_t prime
        double *slots
        const uint64_t *points
        uint64_t *values
        uint8_t *ok
        size_t count
        size_t arity
        size_t outputs

    Compiled compile(const Recorder &, const vector[Id] &) except +
    bint run_prologue(const Instruction *, size_t, const uint64_t *, uint64_t, uint64_t *)
    void run_body(const Batch &, int)


class UnluckySample(ArithmeticError):
    """A nonzero function vanishes in one sample. Start again on a new tape."""


@cython.final
cdef class Tape:
    """A recording of arithmetic on rational functions in ``arity`` variables."""

    cdef Recorder *recorder
    cdef list integers, variables
    cdef dict known
    cdef object second_prime
    cdef readonly object prime
    cdef readonly int arity

    def __cinit__(self, arity, random):
        self.arity = arity
        self.prime, self.second_prime = random_prime(random), random_prime(random)
        self.recorder = new Recorder(self.prime, self.second_prime)
        self.integers = [0, 1]
        self.known = {0: ZERO, 1: ONE}
        self.variables = [
            self.recorder.leaf(VARIABLE, i, random.randrange(self.prime), random.randrange(self.second_prime))
            for i in range(self.arity)
        ]

    def __dealloc__(self):
        del self.recorder

    def __len__(self):
        return self.recorder.nodes.size()

    cdef inline Traced wrap(self, Id node):
        if node == NONE:
            raise UnluckySample
        cdef Traced value = Traced.__new__(Traced)
        value.tape, value.node = self, node
        return value

    cdef Id node_of(self, value) except? 0:
        """The node of a traced value or an integer; NONE for anything else."""
        if type(value) is Traced:
            if (<Traced>value).tape is not self:
                raise ValueError("the values belong to different tapes")
            return (<Traced>value).node
        if not PyIndex_Check(value):
            return NONE
        value = PyNumber_Index(value)
        node = self.known.get(value)
        if node is None:
            node = self.recorder.leaf(CONSTANT, len(self.integers), value % self.prime, value % self.second_prime)
            self.known[value] = node
            self.integers.append(value)
        return node

    cdef Id operand(self, value) except? 0:
        cdef Id node = self.node_of(value)
        if node == NONE:
            raise TypeError(f"expected a traced value or an integer, not {value!r}")
        return node

    cdef Traced divide(self, Id a, Id b):
        if b == ZERO:
            raise ZeroDivisionError("division of a traced value by zero")
        b = self.recorder.inverse(b)
        return self.wrap(b if b == NONE else self.recorder.mul(a, b))

    @property
    def primes(self):
        return self.prime, self.second_prime

    @property
    def zero(self):
        return self.wrap(ZERO)

    @property
    def one(self):
        return self.wrap(ONE)

    def variable(self, i):
        """Return the ``i``-th variable."""
        if not 0 <= i < self.arity:
            raise IndexError(f"the tape has {self.arity} variables")
        return self.wrap(self.variables[i])

    def constant(self, numerator, denominator=1):
        """Return a rational number."""
        return self.divide(self.operand(numerator), self.operand(denominator))

    def shift(self, value, uint32_t i):
        """Add one to the ``i``-th variable."""
        return self.wrap(self.recorder.transform(self.operand(value), i, True))

    def derivative(self, value, uint32_t i):
        """Differentiate in the ``i``-th variable."""
        return self.wrap(self.recorder.transform(self.operand(value), i, False))

    def program(self, groups):
        """Return the black box that computes these groups of values."""
        groups = [list(group) for group in groups]
        cdef vector[Id] outputs = [self.operand(value) for group in groups for value in group]
        cdef Compiled compiled = compile(self.recorder[0], outputs)
        return Program(
            self.arity,
            [len(group) for group in groups],
            list(self.integers),
            (<char *>compiled.prologue.data())[: compiled.prologue.size() * sizeof(Instruction)],
            (<char *>compiled.body.data())[: compiled.body.size() * sizeof(Instruction)],
            compiled.slots,
        )


@cython.final
@cython.no_gc
@cython.freelist(64)
cdef class Traced:
    """A rational function on a tape."""

    cdef Tape tape
    cdef Id node

    @property
    def residue(self):
        """The value in the first sample, modulo ``tape.prime``."""
        return self.tape.recorder.nodes[self.node].value[0]

    @property
    def residues(self):
        """The values in both samples, modulo ``tape.primes``."""
        return self.residue, self.tape.recorder.nodes[self.node].value[1]

    def __repr__(self):
        return f"<traced {self.residue} mod {self.tape.prime}>"

    def __bool__(self):
        return self.node != ZERO

    def __hash__(self):
        return self.node

    def __eq__(self, other):
        cdef Id b = self.tape.node_of(other)
        return NotImplemented if b == NONE else self.node == b

    def __neg__(self):
        return self.tape.wrap(self.tape.recorder.sub(ZERO, self.node))

    def __add__(self, other):
        cdef Id b = self.tape.node_of(other)
        return NotImplemented if b == NONE else self.tape.wrap(self.tape.recorder.add(self.node, b))

    def __radd__(self, other):
        return self.__add__(other)

    def __sub__(self, other):
        cdef Id b = self.tape.node_of(other)
        return NotImplemented if b == NONE else self.tape.wrap(self.tape.recorder.sub(self.node, b))

    def __rsub__(self, other):
        cdef Id a = self.tape.node_of(other)
        return NotImplemented if a == NONE else self.tape.wrap(self.tape.recorder.sub(a, self.node))

    def __mul__(self, other):
        cdef Id b = self.tape.node_of(other)
        return NotImplemented if b == NONE else self.tape.wrap(self.tape.recorder.mul(self.node, b))

    def __rmul__(self, other):
        return self.__mul__(other)

    def __truediv__(self, other):
        cdef Id b = self.tape.node_of(other)
        return NotImplemented if b == NONE else self.tape.divide(self.node, b)

    def __rtruediv__(self, other):
        cdef Id a = self.tape.node_of(other)
        return NotImplemented if a == NONE else self.tape.divide(a, self.node)

    def __pow__(self, exponent, modulus):
        cdef Id result = ONE
        exponent = PyNumber_Index(exponent)
        for bit in bin(abs(exponent))[2:]:
            result = self.tape.recorder.mul(result, result)
            if bit == "1":
                result = self.tape.recorder.mul(result, self.node)
        return self.tape.wrap(result) if exponent >= 0 else self.tape.divide(ONE, result)


def subtract_multiple(dict vector, factor, dict row):
    """
    Subtract ``factor`` times ``row`` from ``vector`` in place, and return the keys that this adds.

    Both are sparse vectors without zero entries, over any field. This is the inner loop of every elimination.
    """
    cdef list added = []
    cdef Tape tape = (<Traced>factor).tape if type(factor) is Traced else None
    cdef Id node, negated = ZERO if tape is None else tape.recorder.sub(ZERO, (<Traced>factor).node)
    for key, entry in row.items():
        old = vector.get(key)
        if tape is None:
            new = -factor * entry if old is None else old - factor * entry
        else:
            node = tape.recorder.mul(negated, tape.operand(entry))
            new = tape.wrap(node if old is None else tape.recorder.add(tape.operand(old), node))
        if new:
            vector[key] = new
            if old is None:
                added.append(key)
        elif old is not None:
            del vector[key]
    return added


@cython.final
cdef class Program:
    """A straight-line program over the rationals, as a black box modulo primes below 2^50."""

    cdef readonly int arity
    cdef readonly list groups
    cdef list integers
    cdef bytes prologue, body
    cdef size_t slots
    cdef tuple latest

    def __init__(self, arity, groups, integers, prologue, body, slots):
        self.arity, self.groups, self.integers = arity, groups, integers
        self.prologue, self.body, self.slots = prologue, body, slots
        self.latest = (0, None)

    def __reduce__(self):
        return Program, (self.arity, self.groups, self.integers, self.prologue, self.body, self.slots)

    def __len__(self):
        """The number of instructions for each point."""
        return len(self.body) // sizeof(Instruction)

    cdef object constants_modulo(self, prime):
        """The values that depend on no variable, or None at a bad prime."""
        latest = self.latest
        if latest[0] == prime:
            return latest[1]
        cdef size_t length = len(self.prologue) // sizeof(Instruction)
        cdef vector[uint64_t] integers = [c % prime for c in self.integers]
        constants = np.empty(length + 1, dtype=np.uint64)
        cdef uint64_t[::1] view = constants
        if not run_prologue(<const Instruction *><char *>self.prologue, length, integers.data(), prime, &view[0]):
            constants = None
        self.latest = (prime, constants)
        return constants

    def evaluate(self, prime, points, vector_level=None):
        """Return the outputs at each point, and whether the point avoids every pole of the program."""
        prime = PyNumber_Index(prime)
        if not 2 < prime < 2**50:
            raise ValueError("the prime must be odd and below 2^50")
        cdef size_t count = len(points), outputs = sum(self.groups), done = 0, stop
        cdef const uint64_t[:, ::1] point_view = np.ascontiguousarray(points, dtype=np.uint64).reshape(count, self.arity)
        values = np.zeros((count, outputs), dtype=np.uint64)
        constants = self.constants_modulo(prime)
        ok = np.full(count, constants is not None, dtype=bool)
        if constants is None or not count or not outputs:
            return values, ok
        cdef uint64_t[:, ::1] value_view = values
        cdef uint8_t[::1] ok_view = ok.view(np.uint8)
        cdef const uint64_t[::1] constant_view = constants
        cdef double[::1] slots = np.empty(self.slots * WIDE + 8)
        cdef int level = f50_vector_level() if vector_level is None else min(vector_level, f50_vector_level())
        cdef Batch batch
        batch.code, batch.length = <const Instruction *><char *>self.body, len(self)
        batch.constants, batch.prime = &constant_view[0], prime
        batch.slots = <double *>((<uintptr_t>&slots[0] + 63) & ~<uintptr_t>63)
        batch.arity, batch.outputs = self.arity, outputs
        while done < count:
            stop = min(count, done + WIDE * (1 + 2_000_000 // batch.length))
            with nogil:
                while done < stop:
                    batch.count = min(<size_t>WIDE, stop - done)
                    batch.points, batch.values, batch.ok = &point_view[done, 0], &value_view[done, 0], &ok_view[done]
                    run_body(batch, level)
                    done += batch.count
            PyErr_CheckSignals()
        return values, ok
