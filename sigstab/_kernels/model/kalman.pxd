from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.core.sequences cimport is_present
from sigstab._kernels.core.vector cimport short_dot
from sigstab._kernels.model.ladder cimport Ladder, advance, pull_back
from sigstab._kernels.model.direct_kalman cimport DirectKalman


cdef struct Kalman:
    DirectKalman predictor  # holds x and S in either basis
    bint in_ladder
    Py_ssize_t memory  # samples after which 1 / C has forgotten its start, or more than the horizon
    double* output  # h
    double* input  # b
    double output_energy  # h . h
    double* along  # p
    double* work


# Samples in any layout, and the model's mean. The stride is in bytes.
cdef struct Record:
    const char* data
    Py_ssize_t stride
    Py_ssize_t length
    double mean


cdef void reserve_filter(Kalman* f, Arena* arena, Py_ssize_t na, Py_ssize_t nc) noexcept nogil
# Sets in_ladder and memory, for records of up to `horizon` samples. One of the two starts follows.
cdef void choose_basis(Kalman* f, const double* ma, Py_ssize_t horizon) noexcept nogil
# False if ar is not stable.
cdef bint start_stationary(Kalman* f, const double* ar, const double* ma) noexcept nogil
# In direct form, as if all earlier samples were known to be 0.
cdef void start_at_rest(Kalman* f, const double* ar, const double* ma) noexcept nogil
# As the predictor's observe, but cutting the samples differently changes no bit.
cdef void observe_evenly(
    Kalman* f, double* errors, double* scales, const double* y, Py_ssize_t n
) noexcept nogil
cdef void pass_missing(Kalman* f) noexcept nogil
# The variance f of the next sample; gain, of size + 1 entries, gets its covariance with the state after it.
cdef double next_covariances(Kalman* f, double* gain) noexcept nogil
# errors gets v / sqrt(f), and scales, unless NULL, sqrt(f); both are NaN at missing samples. It is
# faster if not `evenly`. Ctrl-C gets through unless spent is NULL.
cdef int filter_record(
    Kalman* f, double* errors, double* scales, Record record, bint evenly, long long* spent
) except -1 nogil
# x and S as plain numbers: the basis, the rows and columns of S, then x, then S by rows.
cdef void save_filter(const Kalman* f, double* out) noexcept nogil
# False if the first of so many numbers are no saved filter of this model's size.
cdef bint resume_filter(
    Kalman* f, const double* ar, const double* ma, const double* saved, Py_ssize_t count
) noexcept nogil
cdef int count_work(const Kalman* f, Py_ssize_t samples, long long* spent) except -1 nogil


cdef inline double sample_of(const Record* record, Py_ssize_t t) noexcept nogil:
    return (<const double*>(record.data + t * record.stride))[0]


cdef inline bint is_missing(const Record* record, Py_ssize_t t) noexcept nogil:
    return not is_present(sample_of(record, t))


cdef inline Record part_of(Record record, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    return Record(record.data + start * record.stride, record.stride, stop - start, record.mean)


cdef inline Py_ssize_t centre_run(double* y, Record record, Py_ssize_t start, Py_ssize_t most) noexcept nogil:
    """Copy samples less their mean, from start up to a gap, the end or the most. Returns how many."""
    cdef Py_ssize_t t, count = min(most, record.length - start)
    for t in range(count):
        if is_missing(&record, start + t):
            return t
        y[t] = sample_of(&record, start + t) - record.mean
    return count


cdef inline Py_ssize_t saved_size(const Kalman* f) noexcept nogil:
    return 3 + f.predictor.size + f.predictor.rows * f.predictor.columns


cdef inline double output_of(const Kalman* f, const double* state) noexcept nogil:
    """h . state"""
    return short_dot(f.output, state, f.predictor.size) if f.in_ladder else state[0]


cdef inline void step_forward(const Kalman* f, double* state, double shock) noexcept nogil:
    """state <- F state + b shock; it has size + 1 entries."""
    cdef const double* ar = f.predictor.ar
    cdef Py_ssize_t i, size = f.predictor.size
    cdef double first = state[0]
    cdef Ladder ladder
    if f.in_ladder:
        ladder = f.predictor.ladder
        ladder.state = state
        advance(&ladder, shock)
        return
    for i in range(1, size):
        state[i - 1] = state[i] - ar[i] * first
    state[size - 1] = -ar[size] * first
    for i in range(size if shock != 0 else 0):
        state[i] += f.input[i] * shock


cdef inline double step_back(const Kalman* f, double* taps, double weight) noexcept nogil:
    """taps <- F' taps + h weight; it has size + 1 entries, and the last is 0.

    Returns weight + b . taps, of the taps before the step: what the shock at this sample adds.
    """
    cdef const double* ar = f.predictor.ar
    cdef Py_ssize_t i, size = f.predictor.size
    cdef double first, shock = 0
    if f.in_ladder:
        shock = short_dot(f.input, taps, size)
        pull_back(&f.predictor.ladder, taps, taps)
        for i in range(size):
            taps[i] += f.output[i] * weight
        return weight + shock
    for i in range(f.predictor.nc):
        shock += f.predictor.ma[i + 1] * taps[i]
    first = weight - ar[size] * taps[size - 1]
    for i in range(size - 1, 0, -1):
        taps[i] = taps[i - 1]
        first -= ar[i] * taps[i]
    taps[0] = first
    return first + shock
