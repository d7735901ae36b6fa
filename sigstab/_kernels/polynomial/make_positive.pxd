from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.core.interrupt cimport Interruption
from sigstab._kernels.polynomial.shrink cimport Shrinker
from sigstab._kernels.polynomial.spectrum_sign cimport Positivity


cdef struct Mender:
    Positivity positivity
    Shrinker shrinker
    Interruption interruption
    double* given
    Py_ssize_t count  # of atoms
    double* atoms
    double* masses
    double* solution
    double* columns
    double* work


cdef void reserve_mender(Mender* m, Arena* arena, Py_ssize_t n, int method) noexcept nogil
# Returns whether the search converged.
cdef int mend(Mender* m, double* r, Py_ssize_t n, int method, double ring) except -1 nogil
cdef bint has_dip(Positivity* p, const double* r, Py_ssize_t n) noexcept nogil
