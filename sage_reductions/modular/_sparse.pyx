# distutils: language = c++
# distutils: extra_compile_args = -O3 -std=c++17 -ffp-contract=off -g0
# distutils: depends = sage_reductions/modular/_sparse.hpp
# cython: language_level = 3, boundscheck = False, wraparound = False, auto_pickle = False
"""
Find, modulo one prime, the few rows of a large sparse system that an answer needs.

The unknowns are the lattice points of a polytope, and the rows are all the translates of a few stencils that fit
in it. Most rows are redundant, and most of the others do not bear on a given vector. One elimination with word-size
numbers finds those that do, and an order of pivots that creates few new entries. Only that much is then repeated
over the true field.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.pair cimport pair
from libcpp.vector cimport vector

import numpy as np


cdef extern from "_sparse.hpp" namespace "sparse" nogil:
    ctypedef int32_t Index

    cdef struct Entry:
        Index column
        uint64_t value

    cdef cppclass Meter:
        int (*poll)(void *) noexcept nogil
        void *context
        uint64_t total

    cdef cppclass PointTable:
        vector[int32_t] coordinates
        Index size()
        Index find(const int32_t *)

    cdef cppclass OrbitTable "sparse::Orbits":
        OrbitTable(size_t, vector[vector[vector[int64_t]]]) except +
        bint is_trivial()
        void represent(int32_t *) except +

    cdef cppclass Term:
        vector[int32_t] offset
        uint64_t constant, slope
        Index axis

    cdef cppclass Stencil:
        vector[int32_t] lowest, highest
        vector[Term] terms

    cdef cppclass System:
        Meter meter
        PointTable columns, anchors
        vector[pair[Index, Index]] labels
        uint64_t operations
        System(uint64_t, size_t, OrbitTable *) except +
        bint generate(
            const vector[Stencil] &, const vector[Stencil] &, const vector[vector[int64_t]] &,
            const vector[vector[int32_t]] &, Index
        ) except +
        void echelonize(const vector[Index] &) except +
        vector[Entry] normal_form(const vector[Entry] &) except +
        vector[pair[Index, Index]] schedule(vector[vector[Entry]], vector[Entry], uint64_t) except +


class TooLarge(Exception):
    """The system has more unknowns, or its elimination more steps, than allowed."""


cdef int poll(void *system) except -1 with gil:
    PyErr_CheckSignals()
    (<LatticeSystem>system).tick()
    return 0


cdef vector[Stencil] patterns(stencils) except *:
    cdef vector[Stencil] result = vector[Stencil](len(stencils))
    cdef Term term
    for i, (lowest, highest, terms) in enumerate(stencils):
        result[i].lowest, result[i].highest = lowest, highest
        for term.offset, term.constant, term.slope, term.axis in sorted(terms):
            result[i].terms.push_back(term)
    return result


@cython.final
cdef class Orbits:
    """
    The orbits of lattice points under the finite group that some affine maps generate.

    Row ``i`` of a map is ``(*a, b, d)``, for the coordinate ``(a . u + b) / d`` of the image of ``u``. These must be
    integers at all the points that are met.
    """

    cdef OrbitTable *table
    cdef readonly size_t dimension

    def __cinit__(self, dimension, generators):
        self.dimension = dimension
        self.table = new OrbitTable(self.dimension, generators)

    def __dealloc__(self):
        del self.table

    def fold(self, dict entries):
        """Move each coefficient of a sparse vector to the point that represents its orbit."""
        if self.table.is_trivial():
            return entries
        cdef vector[int32_t] place
        cdef dict folded = {}
        for point, value in entries.items():
            place = point
            if place.size() != self.dimension:
                raise KeyError(point)
            self.table.represent(place.data())
            point = tuple(place)
            folded[point] = folded[point] + value if point in folded else value
        return {point: value for point, value in folded.items() if value}


@cython.final
cdef class LatticeSystem:
    """
    The rows that fit in a polytope and are connected to the ``seeds``, in echelon form modulo ``prime``.

    A stencil is ``(lowest, highest, terms)``. It gives a row at each anchor ``u`` between these bounds, to which a
    term ``(offset, constant, slope, axis)`` contributes ``constant + slope * u[axis]`` at the point ``u + offset``.
    The ``moves`` are stencils that connect points but give no rows. A wall ``(*w, b)`` keeps the points with
    ``w . u <= b``. The function ``order`` takes the array of all points and returns their indices, those to be
    eliminated last coming first. Long work calls ``tick`` now and then. Vectors map points to residues.
    The points of one orbit count as one; seeds and vectors must have been folded by ``orbits``.
    """

    cdef System *system
    cdef size_t dimension
    cdef object prime, tick
    cdef Orbits orbits

    def __cinit__(self, prime, Orbits orbits not None, stencils, moves, walls, seeds, order, Index limit, tick):
        cdef vector[vector[int32_t]] seed_points = seeds
        cdef vector[vector[int64_t]] wall_rows = walls
        cdef vector[Stencil] row_patterns = patterns(stencils), move_patterns = patterns(moves)
        cdef bint fits
        self.prime, self.tick, self.orbits, self.dimension = prime, tick, orbits, orbits.dimension
        self.system = new System(prime, self.dimension, orbits.table)
        self.system.meter.poll, self.system.meter.context = <int (*)(void *) noexcept nogil>poll, <void *>self
        with nogil:
            fits = self.system.generate(row_patterns, move_patterns, wall_rows, seed_points, limit)
        if not fits:
            raise TooLarge
        points = np.array(<int32_t[: len(self), : self.dimension]>self.system.columns.coordinates.data(), np.int64)
        cdef vector[Index] sequence = order(points).tolist()
        with nogil:
            self.system.echelonize(sequence)

    def __dealloc__(self):
        del self.system

    def __len__(self):
        return self.system.columns.size()

    @property
    def work(self):
        """A count of the steps so far, each of about a nanosecond."""
        return self.system.meter.total

    cdef tuple point(self, PointTable *table, Index index):
        return tuple([table.coordinates[index * self.dimension + i] for i in range(self.dimension)])

    cdef vector[Entry] row(self, dict entries) except *:
        cdef vector[Entry] result
        cdef vector[int32_t] place
        cdef Entry entry
        for point, value in entries.items():
            place = point
            entry.column = self.system.columns.find(place.data()) if place.size() == self.dimension else -1
            entry.value = value % self.prime
            if entry.column < 0:
                raise KeyError(point)
            if entry.value:
                result.push_back(entry)
        return result

    def normal_form(self, dict entries):
        """Reduce a vector by the rows, or raise ``KeyError`` if it has a point that the system lacks."""
        cdef vector[Entry] reduced = self.system.normal_form(self.row(entries))
        return {self.point(&self.system.columns, entry.column): entry.value for entry in reduced}

    def schedule(self, frame, dict target, uint64_t limit):
        """
        Plan how to write ``target`` in terms of the rows and of the vectors ``frame``, independent modulo the rows.

        Return the rows that are needed, as ``(stencil index, anchor)`` in the order of elimination; a pivot for each
        of them and then for each vector of the frame; and the number of multiplications, at most ``limit``.
        """
        cdef vector[vector[Entry]] frame_rows
        cdef vector[Entry] target_row = self.row(target)
        cdef vector[pair[Index, Index]] pivots
        for entries in frame:
            frame_rows.push_back(self.row(entries))
        try:
            with nogil:
                pivots = self.system.schedule(frame_rows, target_row, limit)
        except OverflowError:
            raise TooLarge from None
        labels = [self.system.labels[pivot.first] for pivot in pivots if pivot.first >= 0]
        rows = [(stencil, self.point(&self.system.anchors, anchor)) for stencil, anchor in labels]
        return rows, [self.point(&self.system.columns, pivot.second) for pivot in pivots], self.system.operations
