# What the stages are asked to do. A job belongs to one window and holds plain doubles; a stage reads a list
# of jobs into its lanes, and writes each one's answer back.

from sigstab._kernels.core.interrupt cimport Watch
from sigstab._kernels.toeplitz.process cimport Process


cdef enum:
    MOST_ZEROS = 64


cdef struct BurgJob:
    # y_t = (x_t - level) scale taper_t, on runs from runs[2 i] to runs[2 i + 1]
    const double* x
    double level
    double scale
    const Py_ssize_t* runs
    Py_ssize_t run_count
    const double* products  # the lag sums of y within its runs

    double* reflection
    double* ar
    double* r  # NULL, or the model's covariances over r_0
    double error  # over the power of y
    bint is_proven  # to be stable
    bint trusted  # rounding has left enough digits


cdef struct Candidate:
    double* ma
    double* ar  # the best for that C
    double* reflection  # of A
    double variance  # V, over the power of the window; infinite if C is out of bounds
    double rounding  # about how far V may be off; infinite once only ar, ma and V still hold
    bint converged  # the steps came to rest
    bint sharp  # and C is sharply determined


cdef struct SearchJob:
    const Process* process
    Candidate* candidate
    const Candidate* to_beat  # NULL, or a descent gives up when it falls hopelessly behind this
    double evidence  # in samples


cdef struct Task:
    Py_ssize_t count
    char* memory  # NULL to measure only
    const Watch* watch
    Py_ssize_t order  # the highest of the jobs

    # For Burg's method. Only a task of one job may have several runs, or one no longer than the order.
    BurgJob* burg_jobs
    Py_ssize_t model_order  # at which ar, r and error are taken
    Py_ssize_t most_runs
    const double* taper
    # In the first so many orders, the errors at each end of the one run lack these shares of their weight.
    Py_ssize_t ramped_orders
    Py_ssize_t ramp
    const double* deficits

    # For the others
    SearchJob* jobs
    Py_ssize_t na
    Py_ssize_t nc
    bint is_warped
    # A step that gains less than this many nats, and about what it promised, ends a descent.
    # If it is infinite, the candidates are only evaluated.
    double last_gain


cdef enum StageName:
    BURG_FROM_SUMS
    THREE_STEP_START
    REGRESSION_START
    DESCENT
    STAGES


# Returns the bytes of memory that it needs.
ctypedef long long (*Stage)(const Task* task) noexcept nogil


cdef struct Build:
    Py_ssize_t width
    Stage[<int>STAGES] stages
