from sigstab._kernels.autoregression.warp cimport Warp
from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.fit.batch cimport Fit, Group
from sigstab._kernels.fit.canonical_start cimport CanonicalStart
from sigstab._kernels.lanes.dispatch cimport Stages
from sigstab._kernels.lanes.jobs cimport Candidate, SearchJob, StageName
from sigstab._kernels.toeplitz.process cimport Process


cdef extern from *:
    # A descent ends with a step that gains less than this many nats, and about what it promised.
    const double FINE_GAIN "0.03"
    const double ROUGH_GAIN "0.2"
    # A model fits if its chi-square is within this many standard deviations of the mean.
    const double FIT_DEVIATIONS "1.5"
    # With so small a prediction error, the spectrum is only some lines and the floor that keeps it in range.
    const double NOISELESS "1e-9"
    const double START_RADIUS "0.9"


cdef enum:
    MOST_JOBS = 96


# What the windows of a batch share
cdef struct Search:
    Py_ssize_t na
    Py_ssize_t nc
    Py_ssize_t first_order  # K for the first try
    Py_ssize_t full_order
    Py_ssize_t deepest_order  # for an oversampled signal
    Py_ssize_t warped_order  # for the canonical variates and their descent
    Py_ssize_t max_order
    bint has_fixed_lags

    const Stages* stages
    SearchJob* jobs
    Py_ssize_t job_count
    Warp warp
    CanonicalStart canonical
    double* work


cdef void reserve_candidate(Candidate* candidate, Arena* arena, Py_ssize_t na, Py_ssize_t nc) noexcept nogil
# Gives each the long autoregression of its wanted order.
cdef void fit_long_ars(Search* search, Group group) noexcept nogil
# Jobs wait until they are run together. Their processes are all warped, or none is.
cdef void add_job(
    Search* search, const Fit* fit, const Process* process, Candidate* candidate, const Candidate* to_beat
) noexcept nogil
cdef void run_jobs(Search* search, StageName stage, double last_gain) noexcept nogil
# Descend from the first rival's C on the plain axis, and keep the best end.
cdef void challenge(Search* search, Group group) noexcept nogil
cdef void keep_the_better(Search* search, Fit* fit, Candidate* rival) noexcept nogil
cdef double variance_of(Search* search, const Fit* fit, const double* ar, const double* ma) noexcept nogil
cdef bint lacks_digits(const Fit* fit, const Candidate* candidate) noexcept nogil
cdef double misfit_of_ratio(const Fit* fit, double ratio) noexcept nogil


cdef inline double misfit_of(const Fit* fit, double variance) noexcept nogil:
    return misfit_of_ratio(fit, variance / fit.long_ar.process.error)


cdef inline bint fits(const Fit* fit) noexcept nogil:
    return fit.misfit <= FIT_DEVIATIONS


cdef inline bint is_settled(const Fit* fit) noexcept nogil:
    return fits(fit) and fit.best.sharp


cdef inline bint is_noiseless(const Fit* fit) noexcept nogil:
    return fit.long_ar.process.error < NOISELESS
