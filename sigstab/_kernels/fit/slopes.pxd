# The slope of the exact likelihood along a climber's axes, and the Jacobian of its residuals.
#
# Only the filter's first samples, the head, need differences. Once it has settled, e = A (y - mean) / C, so
#
#     de = u / C,        u = dA (y - mean) - dC e - A(1) dmean.
#
# A slope alone needs just the product of that with e, which is u . (e run backwards through 1 / C).
# The Jacobian holds plain differences, not yet divided by the step.

from libc.math cimport INFINITY

from sigstab._kernels.core.sequences cimport reverse
from sigstab._kernels.core.vector cimport clear, copy, short_dot, vec
from sigstab._kernels.fit.climber cimport SHORT_RECORD, Climber, set_trial, try_step
from sigstab._kernels.fit.likelihood cimport Likelihood, settling_time, start_errors
from sigstab._kernels.window.window cimport has_gaps


cdef struct Head:
    Py_ssize_t length  # 0 if the whole window must be differenced
    double log_determinant


cdef inline bint find_slope(Climber* climber, bint with_jacobian) noexcept nogil:
    """Returns whether the Jacobian is set, as it is whenever that costs no more."""
    cdef Py_ssize_t i, n = climber.likelihood.size, nobs = climber.likelihood.window.nobs
    cdef double energy = vec.dot(climber.residuals, climber.residuals, nobs)
    cdef Head head = find_head(climber)
    if head.length == 0:
        difference_whole(climber)
    elif with_jacobian:
        difference_by_parts(climber, head)
    else:
        multiply_by_parts(climber, head, energy)
    for i in range(n if with_jacobian or head.length == 0 else 0):
        climber.slope[i] = vec.dot(climber.jacobian + i * nobs, climber.residuals, nobs)
    vec.scale(climber.slope, nobs / (energy * climber.difference), n)
    return with_jacobian or head.length == 0


cdef inline Head find_head(Climber* climber) noexcept nogil:
    cdef Likelihood* likelihood = &climber.likelihood
    cdef Py_ssize_t length, limit = likelihood.window.nobs // 3
    if likelihood.window.nobs <= SHORT_RECORD or has_gaps(likelihood.window):
        return Head(0, 0)
    length = settling_time(likelihood, climber.point, climber.head_errors, limit)
    copy(climber.ma, likelihood.ma, likelihood.nc + 1)
    if length == limit:
        return Head(0, 0)
    return Head(length, start_errors(likelihood, climber.point, climber.head_errors, length))


cdef inline void difference_whole(Climber* climber) noexcept nogil:
    cdef Py_ssize_t i, n = climber.likelihood.size, nobs = climber.likelihood.window.nobs
    cdef double* row
    for i in range(n):
        row = climber.jacobian + i * nobs
        if try_step(climber, climber.axes + i * n, climber.difference, row) < INFINITY:
            vec.add_scaled(row, -1, climber.residuals, nobs)
        else:
            clear(row, nobs)


cdef inline double difference_head(Climber* climber, Head head, Py_ssize_t axis, double* row) noexcept nogil:
    """Set the row to gain de over the head, then to what that adds to u over nc samples more.

    Leaves the change in the point as the trial, and returns that in log(gain).
    """
    cdef Likelihood* likelihood = &climber.likelihood
    cdef Py_ssize_t t, n = likelihood.size, nc = likelihood.nc, length = head.length
    set_trial(climber, climber.axes + axis * n, climber.difference)
    cdef double change = start_errors(likelihood, climber.trial, row, length) - head.log_determinant
    if not change < INFINITY:
        clear(row, length + nc)
        clear(climber.trial, n)
        return 0
    vec.add_scaled(climber.trial, -1, climber.point, n)
    vec.add_scaled(row, -1, climber.head_errors, length)
    vec.scale(row, climber.gain, length)
    for t in range(nc):
        row[length + t] = -vec.reverse_dot(climber.ma + t + 1, row + length + t - nc, nc - t)
    return change / (2 * likelihood.window.nobs)


cdef inline double level_change(const Climber* climber) noexcept nogil:
    """The constant that u loses, for the change in the trial."""
    cdef Py_ssize_t i, na = climber.likelihood.na, last = na + climber.likelihood.nc
    if climber.likelihood.size == last:
        return 0
    cdef double level = climber.trial[last]
    for i in range(na):
        level += climber.trial[last] * climber.point[i] + climber.trial[i] * climber.point[last]
    return level


cdef inline void difference_by_parts(Climber* climber, Head head) noexcept nogil:
    cdef const Likelihood* likelihood = &climber.likelihood
    cdef Py_ssize_t i, na = likelihood.na, nc = likelihood.nc, n = likelihood.size
    cdef Py_ssize_t nobs = likelihood.window.nobs, count = nobs - head.length
    cdef double* gain_changes = climber.products
    cdef double* tail
    cdef double level
    for i in range(n):
        tail = climber.jacobian + i * nobs + head.length
        gain_changes[i] = difference_head(climber, head, i, tail - head.length)
        clear(tail + nc, count - nc)
        add_delayed(tail, climber.trial, na, climber.gain, likelihood.window.samples + head.length, count)
        add_delayed(tail, climber.trial + na, nc, -1, climber.residuals + head.length, count)
        level = climber.gain * level_change(climber)
        if level != 0:
            vec.subtract_level(tail, tail, level, count)
        if nc > 0 and i % 2:
            vec.all_pole_pair(tail - nobs, tail, climber.ma, nc, count)
        elif nc > 0 and i == n - 1:
            vec.all_pole(tail, climber.ma, nc, count)
    for i in range(n):
        vec.add_scaled(climber.jacobian + i * nobs, gain_changes[i], climber.residuals, nobs)


cdef inline void add_delayed(
    double* out, const double* taps, Py_ssize_t count, double factor, const double* y, Py_ssize_t n
) noexcept nogil:
    """out_t += factor times the sum of taps[i] y_(t-1-i). A climb's first axes leave most taps zero."""
    cdef Py_ssize_t i
    for i in range(0, count - 1, 2):
        if taps[i] != 0 or taps[i + 1] != 0:
            vec.add_two_scaled(out, factor * taps[i], y - 1 - i, factor * taps[i + 1], y - 2 - i, n)
    if count % 2:
        vec.add_scaled(out, factor * taps[count - 1], y - count, n)


cdef inline void multiply_by_parts(Climber* climber, Head head, double energy) noexcept nogil:
    """Set each slope to the product of its row of the Jacobian with the residuals."""
    cdef const Likelihood* likelihood = &climber.likelihood
    cdef Py_ssize_t i, na = likelihood.na, nc = likelihood.nc, count = likelihood.window.nobs - head.length
    cdef double* row = climber.jacobian
    cdef double* backward = climber.backward
    cdef double* products = climber.products
    reverse(row, climber.residuals + head.length, count)
    if nc > 0:
        vec.all_pole(row, climber.ma, nc, count)
    reverse(backward, row, count)
    cdef double total = vec.subtract_level(row, backward, 0, count)
    for i in range(na):
        products[i] = climber.gain * vec.dot(backward, likelihood.window.samples + head.length - 1 - i, count)
    for i in range(nc):
        products[na + i] = -vec.dot(backward, climber.residuals + head.length - 1 - i, count)
    for i in range(likelihood.size):
        climber.slope[i] = energy * difference_head(climber, head, i, row)
        climber.slope[i] += vec.dot(row, climber.residuals, head.length)
        climber.slope[i] += short_dot(row + head.length, backward, nc)
        climber.slope[i] += short_dot(climber.trial, products, na + nc)
        climber.slope[i] -= climber.gain * level_change(climber) * total
