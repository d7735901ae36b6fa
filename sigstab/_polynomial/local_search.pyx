"""The search for the nearest stable polynomial, as an object for Python to drive."""

cimport numpy as cnp

from sigstab._arrays cimport allocate, doubles, new_matrix, new_vector
from sigstab._kernels.core.arena cimport Arena, empty_arena
from sigstab._kernels.core.interrupt cimport Interruption, pass_on
from sigstab._kernels.core.vector cimport copy
from sigstab._kernels.polynomial.nearest cimport (
    Search, coordinate_descent, differentiate, gauss_newton, measure, reserve_search, settle,
)
from sigstab._kernels.polynomial.shrink cimport Shrinker, Storage, reserve_shrinker

cnp.import_array()


cdef class LocalSearch:
    """One problem for Python to search from many starts. Each k is a float64 vector of length n."""

    cdef Search search
    cdef Shrinker shrinker
    cdef Interruption interruption
    cdef object memory, weight

    def __init__(self, cnp.ndarray target, weight, double radius, bint free_gain):
        cdef Py_ssize_t n = target.shape[0] - 1
        cdef Arena arena = empty_arena()
        self.reserve(&arena, n)
        self.memory = allocate(&arena)
        self.reserve(&arena, n)
        copy(self.search.target, doubles(target), n + 1)
        self.search.interruption = &self.interruption
        self.weight = weight
        self.search.weight = NULL if weight is None else doubles(weight)
        self.search.radius, self.search.free_gain = radius, free_gain

    cdef void reserve(self, Arena* arena, Py_ssize_t n) noexcept:
        reserve_search(&self.search, arena, n)
        reserve_shrinker(&self.shrinker, arena, n)

    def improve(self, cnp.ndarray k, bint by_coordinates, Py_ssize_t limit, double tolerance):
        """Moves k downhill; returns J and whether it came to rest."""
        cdef double* point = doubles(k)
        cdef bint converged
        with nogil:
            if by_coordinates:
                converged = coordinate_descent(&self.search, point, limit, tolerance)
            else:
                converged = gauss_newton(&self.search, point, limit, tolerance)
        pass_on(&self.interruption)
        return measure(&self.search, point), converged

    def expand(self, cnp.ndarray k):
        """The gain at k; and the derivatives by each k_m, then the polynomial without its gain."""
        cdef Py_ssize_t size = self.search.n + 1
        slopes = new_matrix(size, size)
        measure(&self.search, doubles(k))
        differentiate(&self.search, doubles(k))
        copy(doubles(slopes), self.search.slopes, size * size)
        return self.search.gain, slopes

    def settle(self, cnp.ndarray k, double share, double unit, bint single):
        """The polynomial of k, times unit, as numbers that are proven stable."""
        a = new_vector(self.search.n + 1)
        cdef Storage storage = Storage(unit, self.search.radius, single)
        settle(&self.search, &self.shrinker, doubles(a), doubles(k), share, storage)
        return a
