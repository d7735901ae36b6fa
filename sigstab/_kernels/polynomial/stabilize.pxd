from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.polynomial.move_zeros cimport ZeroMover
from sigstab._kernels.polynomial.nearest cimport Search
from sigstab._kernels.polynomial.shrink cimport Shrinker


# In the order of STABILIZERS in _polynomial/rows.pyx.
cdef enum:
    REFLECT
    CLIP_ROOTS
    CLIP_REFLECTION
    TRUNCATE
    BACKTRACK
    SHRINK
    DOUBLE_INVERSE
    NEAREST


# The constants of a method; sigstab.stabilize says what each means.
cdef struct Tuning:
    double limit
    double trigger
    double floor
    double start
    double step
    Py_ssize_t bisections
    Py_ssize_t length  # 0 for four times the degree
    Py_ssize_t iterations


cdef struct Stabilizer:
    int method
    Tuning tuning
    bint single  # round results to float32
    double* shape  # the monic polynomial with the radius mapped to 1
    double* k
    double* row
    double* saved_row
    double* lags
    double* toeplitz
    Shrinker shrinker
    ZeroMover mover
    Search search


cdef Tuning default_tuning(int method) noexcept nogil
cdef void reserve_stabilizer(Stabilizer* s, Arena* arena, Py_ssize_t max_degree, int method) noexcept nogil
cdef void reserve_tuned_stabilizer(
    Stabilizer* s, Arena* arena, Py_ssize_t max_degree, int method, Tuning tuning
) noexcept nogil

# Leaves a proven strictly inside the radius, whatever it held, and returns whether it changed.
# covariances: NULL, or r_0 .. r_(n-1), whose Toeplitz matrix weights NEAREST.
cdef bint stabilize(
    Stabilizer* s, double* a, Py_ssize_t n, double radius, const double* covariances
) noexcept nogil
# The same without asking first whether a is stable already.
cdef void mend(
    Stabilizer* s, double* a, Py_ssize_t n, double radius, const double* covariances
) noexcept nogil
