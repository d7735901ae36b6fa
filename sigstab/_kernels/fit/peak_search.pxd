from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.fit.batch cimport Fit
from sigstab._kernels.fit.climber cimport Climber
from sigstab._kernels.fit.search cimport Search
from sigstab._kernels.lanes.jobs cimport Candidate
from sigstab._kernels.window.window cimport Window


cdef enum:
    ANGLES = 6
    SCOUTS = 3 + ANGLES
    MOST_STARTS = 2 * SCOUTS + 2


cdef struct Maximizer:
    Climber climber
    Window* window
    bint converged
    bint is_exact  # the first start leaves next to no error
    bint dithered

    Candidate[<int>SCOUTS] scouts
    Py_ssize_t start_count
    double* starts  # one point a row
    double[MOST_STARTS] misfits
    double first_misfit
    double* peak
    double* ar
    double* ma


cdef void reserve_maximizer(
    Maximizer* m, Arena* arena, Py_ssize_t na, Py_ssize_t nc, bint demean, Py_ssize_t length
) noexcept nogil
# With the first start
cdef void begin_search(
    Maximizer* m, Window* window, const double* ar, const double* ma, double mean
) noexcept nogil
# After refine: adds its other start, and wherever its descent leads from zeros all round the circle.
cdef void scout(Maximizer* m, Search* search, Fit* fit) noexcept nogil
# False, with nothing written, if the first start stands or none had a likelihood. The search is then over.
cdef bint maximize(Maximizer* m, double* ar, double* ma, double* mean) noexcept nogil
cdef void keep_first_if_better(Maximizer* m, double* ar, double* ma, double* mean) noexcept nogil
# Returns the best sigma2 for a model; 0 if that cannot be computed.
cdef double end_search(Maximizer* m, const double* ar, const double* ma, double mean) noexcept nogil
