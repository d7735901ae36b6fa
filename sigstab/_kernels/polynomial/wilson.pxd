from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.core.interrupt cimport Interruption


cdef struct Factorizer:
    Py_ssize_t max_steps
    Py_ssize_t steps  # taken by the last call
    Interruption* interruption
    # Each has room for double-double numbers.
    double* iterate
    double* misfit
    double* row
    double* k
    double* inverse_gap


cdef void reserve_factorizer(Factorizer* f, Arena* arena, Py_ssize_t max_degree) noexcept nogil

# Seeks the stable c, not monic, with acf(c) = r, until max |acf(c) - r| <= tolerance r_0. Returns
# that relative residual for the best iterate that passed the step-down; infinity unless r_0 > 0.
cdef double spectral_factor(
    Factorizer* f, double* c, const double* r, Py_ssize_t n, double tolerance
) noexcept nogil
# The same in double-double, for spectra that come within rounding of zero.
cdef double spectral_factor_wide(
    Factorizer* f, double* c, const double* r, Py_ssize_t n, double tolerance
) noexcept nogil
