# Missing samples as their means given all the others, by the Kalman filter and a pass back (de Jong 1989).
#
# Let v be a sample's prediction error, f its variance, and g its covariance with the next state. From r = 0,
#
#     present:  r <- F' r + h (v - g.r) / f            missing:  y = prediction + g.r,   r <- F' r
#
# The gains of a long record would fill the memory. So the filter's state is saved at the start of each
# block, and each block is filtered again on the way back.

from libc.math cimport sqrt

from sigstab._kernels.core.arena cimport Arena, take
from sigstab._kernels.core.vector cimport clear, short_dot
from sigstab._kernels.model.kalman cimport (
    Kalman, Record, choose_basis, filter_record, is_missing, next_covariances, output_of, part_of,
    resume_filter, save_filter, start_stationary, step_back,
)


cdef struct Smoother:
    Py_ssize_t block
    Py_ssize_t saved_size
    double* saved
    double* adjoint  # r
    # For each sample of a block
    double* gains
    double* variances
    double* errors  # v / sqrt(f)


cdef inline void reserve_smoother(
    Smoother* s, Arena* arena, const Kalman* f, Py_ssize_t length
) noexcept nogil:
    cdef Py_ssize_t size = f.predictor.size
    s.block = max(min(length, 4096 + length // 256), 1)
    s.saved_size = 3 + size + size * f.predictor.stride
    s.saved = take(arena, <long long>(length // s.block + 1) * s.saved_size)
    s.adjoint = take(arena, size + 1)
    s.gains = take(arena, <long long>s.block * (size + 1))
    s.variances, s.errors = take(arena, s.block), take(arena, s.block)


cdef inline int fill_missing(
    Smoother* s, Kalman* f, const double* ar, const double* ma, Record record, double* out, long long* spent
) except -1 nogil:
    """Sets out[t] where sample t is missing. Returns whether ar was stable."""
    cdef Py_ssize_t i, first = 0, blocks = (record.length + s.block - 1) // s.block
    while first < record.length and not is_missing(&record, first):
        first += 1
    if first == record.length:
        return True
    choose_basis(f, ma, record.length)
    if not start_stationary(f, ar, ma):
        return False
    for i in range(blocks):
        save_filter(f, s.saved + i * s.saved_size)
        if i < blocks - 1:
            filter_record(f, s.errors, NULL, block_at(s, record, i), True, spent)
    clear(s.adjoint, f.predictor.size + 1)
    for i in range(blocks - 1, first // s.block - 1, -1):
        if i < blocks - 1 and not resume_filter(f, ar, ma, s.saved + i * s.saved_size, s.saved_size):
            return False
        smooth_block(s, f, block_at(s, record, i), out + i * s.block, spent)
    return True


cdef inline Record block_at(const Smoother* s, Record record, Py_ssize_t i) noexcept nogil:
    return part_of(record, i * s.block, min((i + 1) * s.block, record.length))


cdef inline int smooth_block(
    Smoother* s, Kalman* f, Record block, double* out, long long* spent
) except -1 nogil:
    cdef Py_ssize_t t, size = f.predictor.size
    cdef double pull
    for t in range(block.length):
        s.variances[t] = next_covariances(f, s.gains + t * (size + 1))
        if is_missing(&block, t):
            out[t] = output_of(f, f.predictor.state)
        filter_record(f, s.errors + t, NULL, part_of(block, t, t + 1), True, spent)
    for t in range(block.length - 1, -1, -1):
        pull = short_dot(s.gains + t * (size + 1), s.adjoint, size)
        if is_missing(&block, t):
            out[t] = out[t] + pull + block.mean
            step_back(f, s.adjoint, 0)
        else:
            step_back(f, s.adjoint, (s.errors[t] * sqrt(s.variances[t]) - pull) / s.variances[t])
    return 0
