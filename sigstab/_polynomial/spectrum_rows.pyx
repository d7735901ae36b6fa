"""The kernels on spectra r_0 + 2 sum r_j cos(jw), run over the rows of a float64 matrix."""

cimport numpy as cnp

from sigstab._arrays cimport allocate, doubles, new_matrix, new_vector
from sigstab._kernels.core.arena cimport Arena, empty_arena
from sigstab._kernels.core.interrupt cimport allow_interrupt_at
from sigstab._kernels.polynomial.make_positive cimport Mender, has_dip, mend, reserve_mender
from sigstab._kernels.polynomial.spectral_factor cimport DIP_LIMIT, Job, Outcome, factor_row, reserve_job
from sigstab._kernels.polynomial.spectrum_sign cimport (
    NOT_POSITIVE, POSITIVE, UNKNOWN_SIGN, Positivity, Sign, prove_positive, reserve_positivity,
)

cnp.import_array()

# In the order of the kernels' enums
FACTORING_METHODS = ("newton", "riccati")
MENDING_METHODS = ("nearest", "bisect", "pair-zeros")
MAX_DIP = DIP_LIMIT


def factor_rows(cnp.ndarray rows, bint polynomials, int method, double tolerance, Py_ssize_t max_steps):
    """Factors spectra, or those of polynomials, whose largest entries are near 1.

    Returns the monic factors, and a table of variance, residual, steps and dip.
    """
    cdef const double* given = doubles(rows)
    cdef Py_ssize_t i, count = rows.shape[0], n = rows.shape[1] - 1
    factors, table = new_matrix(count, n + 1), new_matrix(count, sizeof(Outcome) // sizeof(double))
    cdef double* ma = doubles(factors)
    cdef Outcome* outcome = <Outcome*>doubles(table)
    cdef Job job
    job.n, job.method, job.tolerance, job.max_steps = n, method, tolerance, max_steps
    cdef Arena arena = empty_arena()
    reserve_job(&job, &arena)
    _memory = allocate(&arena)
    reserve_job(&job, &arena)
    with nogil:
        for i in range(count):
            factor_row(&job, ma, outcome + i, given, polynomials)
            given += n + 1
            ma += n + 1
            allow_interrupt_at(i, 8 * n)
    return factors, table


def mend_rows(cnp.ndarray rows, int method, double ring):
    """Mends every row in place, and returns how many searches stopped short."""
    cdef double* r = doubles(rows)
    cdef Py_ssize_t i, unfinished = 0, count = rows.shape[0], n = rows.shape[1] - 1
    cdef Mender mender
    cdef Arena arena = empty_arena()
    reserve_mender(&mender, &arena, n, method)
    _memory = allocate(&arena)
    reserve_mender(&mender, &arena, n, method)
    with nogil:
        for i in range(count):
            unfinished += not mend(&mender, r + i * (n + 1), n, method, ring)
            allow_interrupt_at(i, 16 * n)
    return unfinished


def sign_rows(cnp.ndarray rows):
    """For each row 1 if S is proven positive, -1 if it is proven not to be, and otherwise 0."""
    cdef const double* r = doubles(rows)
    cdef Py_ssize_t i, count = rows.shape[0], n = rows.shape[1] - 1
    result = new_vector(count)
    cdef double* signs = doubles(result)
    cdef Sign sign
    cdef Positivity positivity
    cdef Arena arena = empty_arena()
    reserve_positivity(&positivity, &arena, n)
    _memory = allocate(&arena)
    reserve_positivity(&positivity, &arena, n)
    with nogil:
        for i in range(count):
            sign = prove_positive(&positivity, r + i * (n + 1), n)
            if sign == UNKNOWN_SIGN and has_dip(&positivity, r + i * (n + 1), n):
                sign = NOT_POSITIVE
            signs[i] = 1 if sign == POSITIVE else -1 if sign == NOT_POSITIVE else 0
            allow_interrupt_at(i, 2 * n)
    return result
