"""The phase and amplitude of a band now, without waiting for the future.

The band's analytic signal is z = sum of w_t y_t over samples on both sides. The weights have the gain
2 |H|^2 at positive frequencies and 0 at negative ones, where H is a second-order Butterworth band-pass.
Its conditional mean replaces each sample that is missing, or still to come, by that sample's own.

Samples to come are a sum of the state and of shocks, whose weights follow by running the model
backwards. For missing ones, the part of z so far is carried with the filter: with its covariance V,
its covariance c with the state, d = h.c, and the filter's gain g and variance f,

    a sample with error v:   z += d v / f,    V -= d d' / f,               c <- F c - g d / f,
    a missing one:           z += w h.x,      V += w d' + d w' + w w' f,   c <- F c + g w.

The phase's error is, to first order, the error of z at right angles to z, over |z|.
"""

from libc.math cimport M_PI, NAN, atan2, copysign, hypot, sqrt, tan

from sigstab._kernels.core.vector cimport clear, vec
from sigstab._kernels.model.forecast cimport Forecaster, catch_up, dot, variance_along
from sigstab._kernels.model.kalman cimport (
    Record,
    Kalman,
    centre_run,
    count_work,
    next_covariances,
    observe_evenly,
    output_of,
    part_of,
    pass_missing,
    step_back,
    step_forward,
)

cdef enum:
    WIDTHS = 3  # the weights reach this many times 1 / bandwidth


# The real and imaginary parts of z so far
cdef struct Sum:
    double[2] value
    double[2][2] covariance
    (double*)[2] with_state


cdef Py_ssize_t reach_of(double low, double high) noexcept nogil:
    """A wide band rings as long as its edge nearest to 0 or 0.5 does."""
    return <Py_ssize_t>min(WIDTHS / min(high - low, 2 * low, 1 - 2 * high) + 0.5, 2e9)


cdef void design_band(double* weights, double low, double high, double* work) noexcept nogil:
    """Filter the ideal response, 1 at lag 0 and 2j / (pi k) at odd lags, forwards and backwards.

    The real part is even and the imaginary part odd, so their sum is filtered and then split.
    """
    cdef Py_ssize_t k, reach = reach_of(low, high), half = MARGIN * reach
    cdef double* middle = work + half
    cdef double lower = tan(M_PI * low), upper = tan(M_PI * high), width = upper - lower
    # The analogue poles solve s^2 - width exp(3j pi / 4) s + lower upper = 0.
    cdef double centre = width / sqrt(8), x = -lower * upper, y = -width * width / 4
    cdef double root_imaginary = copysign(sqrt((hypot(x, y) - x) / 2), y)
    cdef double root_real = y / (2 * root_imaginary)
    cdef int sign
    for k in range(-half, half + 1):
        middle[k] = 2 / (M_PI * k) if k % 2 else k == 0
    for sign in range(-1, 2, 2):
        x, y = sign * root_real - centre, sign * root_imaginary + centre
        resonate(work, 1, 2 * half + 1, width, x, y)
        resonate(middle + half, -1, 2 * half + 1, width, x, y)
    for k in range(-reach, reach + 1):
        weights[reach + k] = (middle[-k] + middle[k]) / 2
        weights[3 * reach + 1 + k] = (middle[-k] - middle[k]) / 2


cdef void resonate(
    double* y, Py_ssize_t step, Py_ssize_t n, double gain, double real, double imaginary
) noexcept nogil:
    """Filter by gain s / ((s - real)^2 + imaginary^2), with s = (z - 1) / (z + 1).

    Two trapezoidal integrators keep their digits however slow the pole is.
    """
    cdef double omega = hypot(real, imaginary), scale = 1 / (1 - 2 * real + omega * omega)
    cdef double band, first = 0, second = 0
    cdef Py_ssize_t t
    for t in range(n):
        band = (first + omega * (y[t * step] - second)) * scale
        first = 2 * band - first
        second += 2 * omega * band
        y[t * step] = band * gain / omega


cdef int analytic(
    Phasor* out,
    Forecaster* work,
    Kalman* f,
    const double* ar,
    const double* ma,
    double sigma2,
    Record record,
    const Band* band,
    Py_ssize_t ahead,
) except -1 nogil:
    cdef Py_ssize_t first = record.length - 1 + ahead - band.reach  # the sample with the first weight
    cdef Py_ssize_t gap, width = f.predictor.size + 1
    cdef Sum z
    out[0] = Phasor(NAN, NAN, NAN)
    if not sigma2 > 0:
        return 1
    clear(z.value, 2)
    clear(z.covariance[0], 4)
    clear(work.vectors, 2 * width)
    z.with_state[0], z.with_state[1] = work.vectors, work.vectors + width
    gap = add_until_gap(&z, work, record, band, first)
    if not catch_up(work, f, ar, ma, part_of(record, 0, gap), record.length):
        return 0
    add_through_gaps(&z, work, f, record, band, first, gap)
    add_forecast(&z, work, f, band, record.length - first)
    cdef double amplitude = hypot(z.value[0], z.value[1])
    if amplitude > 0:
        out.phase = atan2(z.value[1], z.value[0])
        out.amplitude = amplitude
        out.phase_stderr = sqrt(variance_across(&z, work, f, band, record.length - first))
        out.phase_stderr *= sqrt(sigma2) / amplitude
    return 1


cdef Py_ssize_t add_until_gap(
    Sum* z, Forecaster* work, Record record, const Band* band, Py_ssize_t first
) noexcept nogil:
    """Returns the first missing sample that has a weight, or the record's length."""
    cdef Py_ssize_t count = work.run, t = min(first, record.length)
    while count == work.run and t < record.length:
        count = centre_run(work.y, record, t, work.run)
        z.value[0] += vec.dot(band.real + t - first, work.y, count)
        z.value[1] += vec.dot(band.imaginary + t - first, work.y, count)
        t += count
    return t


cdef int add_through_gaps(
    Sum* z, Forecaster* work, Kalman* f, Record record, const Band* band, Py_ssize_t first,
    Py_ssize_t gap,
) except -1 nogil:
    cdef Py_ssize_t t, i, j, size = f.predictor.size
    cdef double* gain = work.vectors + 2 * (size + 1)
    cdef double[2] w, d
    cdef double y, variance, expected, error
    cdef bint present
    for t in range(gap, record.length):
        w[0], w[1] = band.real[t - first], band.imaginary[t - first]
        present = centre_run(&y, record, t, 1)
        variance, expected = next_covariances(f, gain), output_of(f, f.predictor.state)
        d[0], d[1] = output_of(f, z.with_state[0]), output_of(f, z.with_state[1])
        for i in range(2):
            z.value[i] += w[i] * y + d[i] * (y - expected) / variance if present else w[i] * expected
            for j in range(2):
                if present:
                    z.covariance[i][j] -= d[i] * d[j] / variance
                else:
                    z.covariance[i][j] += w[i] * d[j] + d[i] * w[j] + w[i] * w[j] * variance
            step_forward(f, z.with_state[i], 0)
            vec.add_scaled(z.with_state[i], -d[i] / variance if present else w[i], gain, size)
        if present:
            observe_evenly(f, &error, NULL, &y, 1)
        else:
            pass_missing(f)
        count_work(f, 2, work.spent)
    return 0


cdef void add_forecast(
    Sum* z, Forecaster* work, const Kalman* f, const Band* band, Py_ssize_t next_weight
) noexcept nogil:
    """next_weight is the index of the next sample's weight, which is negative if it has none."""
    cdef Py_ssize_t k, size = f.predictor.size
    cdef double* state = work.vectors + 2 * (size + 1)
    cdef double expected, real = 0, imaginary = 0
    for k in range(size + 1):
        state[k] = f.predictor.state[k]
    for k in range(next_weight, 2 * band.reach + 1):
        if k >= 0:
            expected = output_of(f, state)
            real += band.real[k] * expected
            imaginary += band.imaginary[k] * expected
        step_forward(f, state, 0)
    z.value[0] += real
    z.value[1] += imaginary


cdef double variance_across(
    const Sum* z, Forecaster* work, const Kalman* f, const Band* band, Py_ssize_t next_weight
) noexcept nogil:
    """Of the part of z at right angles to its mean, for unit noise."""
    cdef Py_ssize_t i, j, k, size = f.predictor.size
    cdef double* taps = work.vectors + 2 * (size + 1)  # what the state adds through the samples after k
    cdef double weight, shock, variance = 0, amplitude = hypot(z.value[0], z.value[1])
    cdef double[2] across = [-z.value[1] / amplitude, z.value[0] / amplitude]
    clear(taps, size + 1)
    for k in range(2 * band.reach, next_weight - 1, -1):
        weight = across[0] * band.real[k] + across[1] * band.imaginary[k] if k >= 0 else 0
        shock = step_back(f, taps, weight)
        variance += shock * shock
    variance += variance_along(&f.predictor, taps)
    for i in range(2):
        variance += 2 * across[i] * dot(taps, z.with_state[i], size)
        for j in range(2):
            variance += across[i] * z.covariance[i][j] * across[j]
    return max(variance, 0)
