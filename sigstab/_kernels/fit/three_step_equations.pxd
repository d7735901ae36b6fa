from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.toeplitz.banded cimport BandedFactor
from sigstab._kernels.toeplitz.general cimport ToeplitzSolver


cdef struct ThreeStep:
    Py_ssize_t na
    Py_ssize_t nc

    # The estimate so far
    Py_ssize_t nz
    double* theta  # lags -na .. na + nc
    double* ar
    double* numerator  # lags -nc .. nc
    double variance_removed  # by the latest lag, summed over theta

    double* r  # the given covariances, from lag -na
    double* g
    double* beta
    double* gamma
    double* z
    double* sweep  # a row for each lag: its column of W12, then its z
    Py_ssize_t width
    double* column
    double* scratch
    BandedFactor w22
    ToeplitzSolver solver


cdef void reserve_three_step(
    ThreeStep* step, Arena* arena, Py_ssize_t na, Py_ssize_t nc, Py_ssize_t max_nz
) noexcept nogil
cdef void load_covariances(ThreeStep* step, const double* r, Py_ssize_t nz) noexcept nogil
cdef void fit_ar_to_all_lags(ThreeStep* step, Py_ssize_t nz) noexcept nogil
cdef bint fit_ar_to_theta(ThreeStep* step) noexcept nogil
cdef void find_numerator(ThreeStep* step) noexcept nogil
cdef void start_sweep(ThreeStep* step, Py_ssize_t nz) noexcept nogil
cdef bint add_lag(ThreeStep* step) noexcept nogil
