from sigstab._kernels.autoregression.long_ar cimport LongAR
from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.fit.climb cimport Climber
from sigstab._kernels.fit.refine cimport Refiner
from sigstab._kernels.window.window cimport Window


cdef enum:
    ANGLES = 6
    MOST_STARTS = 2 * ANGLES + 8


cdef struct Maximizer:
    Climber climber
    bint converged
    bint is_tone

    Py_ssize_t start_count
    double* starts  # one point a row
    double[MOST_STARTS] misfits


cdef void reserve_maximizer(
    Maximizer* m, Arena* arena, Py_ssize_t na, Py_ssize_t nc, bint demean, Py_ssize_t length
) noexcept nogil
cdef void clear_starts(Maximizer* m, Window* window) noexcept nogil
cdef void add_start(Maximizer* m, const double* ar, const double* ma) noexcept nogil
# After refine: adds its other start, and wherever its descent leads from zeros all round the circle.
cdef void survey(Maximizer* m, Refiner* refiner, LongAR* target, Window* window) noexcept nogil
# False, with nothing written, if no start had a likelihood.
cdef bint maximize(Maximizer* m, double* ar, double* ma, double* mean) noexcept nogil
# The best sigma2 for a model; 0 if that cannot be computed.
cdef double best_sigma2(Maximizer* m, const double* ar, const double* ma, double mean) noexcept nogil
# Whether the signal is noiseless, so that this peak means nothing.
cdef bint fits_rounding(Maximizer* m, const double* ar, const double* ma, double mean) noexcept nogil
