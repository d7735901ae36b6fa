from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.core.interrupt cimport Interruption
from sigstab._kernels.polynomial.shrink cimport Shrinker, Storage


cdef struct Search:
    # The problem, which the caller sets. Vectors have n + 1 entries and matrices n + 1 columns.
    Py_ssize_t n
    double* target
    double* weight  # NULL for the identity
    double radius
    bint free_gain
    double limit  # of every |k_m|
    Interruption* interruption
    # The last point measured.
    double gain
    double* poly
    double* error
    double* weighted_error
    # Workspace.
    double* slopes  # row m - 1 is the derivative of poly by k_m, and row n that by the gain
    double* weighted_slope
    double* curvature
    double* factor
    double* gradient
    double* step
    double* trial
    double* candidate
    double* retreat
    Py_ssize_t* moving


cdef void reserve_search(Search* s, Arena* arena, Py_ssize_t max_degree) noexcept nogil
# Improves k in place, and returns whether it came to rest within max_steps.
cdef bint gauss_newton(Search* s, double* k, Py_ssize_t max_steps, double tolerance) noexcept nogil
# Stores in a a proven stable polynomial beside that of k, spending at least this share of its distance.
# storage.lead is the unit of the target.
cdef void settle(
    Search* s, Shrinker* shrinker, double* a, const double* k, double share, Storage storage
) noexcept nogil
# J of any coefficients, given in this unit.
cdef double squared_distance(Search* s, const double* a, double unit) noexcept nogil
cdef bint coordinate_descent(Search* s, double* k, Py_ssize_t max_sweeps, double tolerance) noexcept nogil
cdef double measure(Search* s, const double* k) noexcept nogil
cdef void differentiate(Search* s, const double* k) noexcept nogil
