from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.core.interrupt cimport Interruption
from sigstab._kernels.polynomial.shrink cimport Shrinker
from sigstab._kernels.polynomial.spectrum_sign cimport Positivity
from sigstab._kernels.polynomial.wilson cimport Factorizer
from sigstab._kernels.toeplitz.banded cimport BandedFactor


# A row of the table of results.
cdef struct Outcome:
    double variance
    double residual
    double steps
    double dip  # below zero, relative to r_0, if it was looked for


cdef struct Job:
    Py_ssize_t n
    int method
    double tolerance
    Py_ssize_t max_steps
    double* r
    double* lifted
    double* c
    double* lags
    double* covariance  # P, with a border of zeros
    Factorizer factorizer
    BandedFactor banded
    Positivity positivity
    Shrinker shrinker
    Interruption interruption


cdef double DIP_LIMIT

cdef void reserve_job(Job* job, Arena* arena) noexcept nogil
cdef int factor_row(
    Job* job, double* ma, Outcome* outcome, const double* given, bint polynomial
) except -1 nogil
