"""Spectra, with their integrals, logarithms and errors, one model after another."""

cimport numpy as cnp
from libc.math cimport M_PI, cos, exp, isnan, sin, sqrt

from sigstab._arrays cimport doubles, new_matrix, new_vector
from sigstab._kernels.core.interrupt cimport allow_interrupt
from sigstab._kernels.core.vector cimport clear
from sigstab._kernels.model.cepstrum cimport add_cepstrum, cepstral_product, mirror_inside
from sigstab._kernels.model.response cimport (
    GAUSS_NODES, Integrator, Point, Polynomial, half_tangent, integrate_band, point, polynomial,
    squared_magnitude,
)
from sigstab._kernels.model.root_errors cimport gain_of_roots, log_density_variance, pull_in
from sigstab._kernels.polynomial.complex_plane cimport cartesian
from sigstab._kernels.polynomial.stability cimport STABLE, prove_stability, stability_work
from sigstab._model.analysis.stacks cimport complexes, contiguous, last_axis, one_each, per_model

cnp.import_array()

cdef enum:
    POINT_COST = 10  # plain operations for each coefficient
    DILOGARITHM_COST = 200


def power_gains(cnp.ndarray ar not None, cnp.ndarray ma not None, cnp.ndarray cycles not None):
    """|C / A|^2 as (models, frequencies), at frequencies of 0 to 1/2 cycles a sample."""
    cdef Py_ssize_t i, j, models = ar.shape[0], na = ar.shape[1] - 1, nc = ma.shape[1] - 1
    cdef Py_ssize_t count = cycles.shape[0]
    cdef cnp.ndarray result = new_matrix(models, count)
    cdef double* a = doubles(ar)
    cdef double* c = doubles(ma)
    cdef double* f = doubles(cycles)
    cdef double* gain = doubles(result)
    cdef Polynomial denominator, numerator
    # A run of frequencies shares its tangents between the models and stays in the cache.
    cdef Point[256] run
    cdef Py_ssize_t first = 0, size
    cdef long long spent = 0
    with nogil:
        while first < count:
            size = min(256, count - first)
            for j in range(size):
                run[j] = point(
                    half_tangent(min(f[first + j], 0.5 - f[first + j])), 1.0 if f[first + j] <= 0.25 else -1.0
                )
            for i in range(models):
                denominator, numerator = polynomial(a + i * (na + 1), na), polynomial(c + i * (nc + 1), nc)
                for j in range(size):
                    gain[i * count + first + j] = (
                        squared_magnitude(&numerator, &run[j]) / squared_magnitude(&denominator, &run[j])
                    )
                allow_interrupt(&spent, POINT_COST * size * (na + nc + 2))
            first += size
    return result


def band_integrals(
    cnp.ndarray ar not None, cnp.ndarray ma not None, cnp.ndarray low not None, cnp.ndarray high not None
):
    """The variance in each band for unit noise, as (models, bands); the edges are in cycles a sample."""
    cdef Py_ssize_t i, j, models = ar.shape[0], na = ar.shape[1] - 1, nc = ma.shape[1] - 1
    cdef Py_ssize_t bands = low.shape[0]
    cdef cnp.ndarray result = new_matrix(models, bands)
    cdef double* a = doubles(ar)
    cdef double* c = doubles(ma)
    cdef double* lows = doubles(low)
    cdef double* highs = doubles(high)
    cdef double* power = doubles(result)
    cdef long long spent = 0
    cdef Integrator job
    with nogil:
        for i in range(models):
            job.ar, job.ma = polynomial(a + i * (na + 1), na), polynomial(c + i * (nc + 1), nc)
            for j in range(bands):
                power[i * bands + j] = integrate_band(&job, lows[j], highs[j])
                allow_interrupt(&spent, integration_cost(&job))
    return result


def one_band(
    cnp.ndarray ar not None, cnp.ndarray ma not None, cnp.ndarray sigma2 not None, double low, double high
):
    """The variance in one band, for models of any shape; None unless all are proven stable and settle."""
    ar, ma, sigma2 = contiguous(ar), contiguous(ma), contiguous(sigma2)
    cdef Py_ssize_t i, models = cnp.PyArray_SIZE(sigma2), na = last_axis(ar) - 1, nc = last_axis(ma) - 1
    cdef cnp.ndarray result = one_each(sigma2), memory = new_vector(stability_work(na))
    cdef const double* a = doubles(ar)
    cdef const double* c = doubles(ma)
    cdef const double* variance = doubles(sigma2)
    cdef double* power = doubles(result)
    cdef double* work = doubles(memory)
    cdef long long spent = 0
    cdef bint sound = True
    cdef Integrator job
    with nogil:
        for i in range(models):
            job.ar, job.ma = polynomial(a + i * (na + 1), na), polynomial(c + i * (nc + 1), nc)
            sound = prove_stability(job.ar.p, na, 1, work) == STABLE
            if sound:
                power[i] = variance[i] * integrate_band(&job, low, high)
                sound = not isnan(power[i])
            if not sound:
                break
            allow_interrupt(&spent, integration_cost(&job))
    return per_model(result) if sound else None


cdef inline long long integration_cost(const Integrator* job) noexcept nogil:
    return 2 * POINT_COST * <long long>job.splits * GAUSS_NODES * (job.ar.degree + job.ma.degree + 2)


def mirror_rows(cnp.ndarray roots not None, Py_ssize_t na):
    """Mirror each row's poles and zeros into the circle. Returns the mean of log |C / A|^2 before that."""
    cdef Py_ssize_t i, n = roots.shape[1]
    cdef cnp.ndarray result = new_vector(roots.shape[0])
    cdef double complex* r = complexes(roots)
    cdef double* level = doubles(result)
    for i in range(roots.shape[0]):
        level[i] = mirror_inside(r + i * n + na, n - na) - mirror_inside(r + i * n, na)
    return result


def cepstra(cnp.ndarray roots not None, Py_ssize_t na, Py_ssize_t last):
    """c[0 .. last] for each row of mirrored roots, with c[0] = 0."""
    cdef Py_ssize_t i, j, models = roots.shape[0], n = roots.shape[1]
    cdef cnp.ndarray result = new_matrix(models, last + 1)
    cdef const double complex* r = complexes(roots)
    cdef double* c = doubles(result)
    cdef long long spent = 0
    with nogil:
        clear(c, models * (last + 1))
        for i in range(models):
            for j in range(n):
                add_cepstrum(c + i * (last + 1), last, r[i * n + j], 1 if j < na else -1)
                allow_interrupt(&spent, POINT_COST * last)
    return result


cdef cnp.ndarray cepstral_norms(cnp.ndarray roots, Py_ssize_t na):
    cdef Py_ssize_t i, models = roots.shape[0], n = roots.shape[1]
    cdef cnp.ndarray result = new_vector(models)
    cdef const double complex* r = complexes(roots)
    cdef double* norm = doubles(result)
    cdef long long spent = 0
    with nogil:
        for i in range(models):
            norm[i] = cepstral_product(r + i * n, na, n, r + i * n, na, n)
            allow_interrupt(&spent, DILOGARITHM_COST * n * n)
    return result


def squared_distances(
    cnp.ndarray one not None,
    Py_ssize_t na,
    cnp.ndarray rows not None,
    cnp.ndarray other not None,
    Py_ssize_t other_na,
    cnp.ndarray other_rows not None,
):
    """The mean squared difference of log |C / A|^2 for pairs of rows of mirrored roots."""
    cdef Py_ssize_t k, pairs = rows.shape[0], n = one.shape[1], m = other.shape[1]
    cdef cnp.ndarray result = new_vector(pairs)
    cdef cnp.ndarray norms = cepstral_norms(one, na), other_norms = cepstral_norms(other, other_na)
    cdef const cnp.npy_intp* i = <cnp.npy_intp*>cnp.PyArray_DATA(rows)
    cdef const cnp.npy_intp* j = <cnp.npy_intp*>cnp.PyArray_DATA(other_rows)
    cdef const double complex* first = complexes(one)
    cdef const double complex* second = complexes(other)
    cdef const double* norm = doubles(norms)
    cdef const double* other_norm = doubles(other_norms)
    cdef double* squares = doubles(result)
    cdef double shared
    cdef long long spent = 0
    with nogil:
        for k in range(pairs):
            shared = cepstral_product(first + i[k] * n, na, n, second + j[k] * m, other_na, m)
            squares[k] = 2 * max(norm[i[k]] + other_norm[j[k]] - 2 * shared, 0)
            allow_interrupt(&spent, DILOGARITHM_COST * (n * m + 1))
    return result


cdef cnp.ndarray circle_points(cnp.ndarray cycles):
    cdef cnp.ndarray result = cnp.PyArray_EMPTY(1, cycles.shape, cnp.NPY_COMPLEX128, 0)
    cdef const double* f = doubles(cycles)
    cdef double complex* z = complexes(result)
    cdef Py_ssize_t j
    for j in range(cycles.shape[0]):
        z[j] = cartesian(cos(2 * M_PI * f[j]), sin(2 * M_PI * f[j]))
    return result


def log_density_errors(cnp.ndarray roots not None, cnp.ndarray nobs not None, cnp.ndarray cycles not None):
    """The standard error of the log spectrum as (models, frequencies), from rows of mirrored roots."""
    cdef Py_ssize_t i, j, models = roots.shape[0], n = roots.shape[1], count = cycles.shape[0]
    cdef cnp.ndarray result = new_matrix(models, count), points = circle_points(cycles)
    cdef const double complex* r = complexes(roots)
    cdef const double complex* z = complexes(points)
    cdef const double* samples = doubles(nobs)
    cdef double* error = doubles(result)
    cdef long long spent = 0
    with nogil:
        for i in range(models):
            for j in range(count):
                error[i * count + j] = sqrt(log_density_variance(r + i * n, n, z[j]) / samples[i])
                allow_interrupt(&spent, POINT_COST * (n + 1))
    return result


def gain_bounds(
    cnp.ndarray gains not None,
    cnp.ndarray roots not None,
    Py_ssize_t na,
    cnp.ndarray nobs not None,
    cnp.ndarray cycles not None,
    double deviations,
):
    """(low, high) around the power gains of estimates. The rows of mirrored roots are overwritten.

    Where zeros pile up at the circle, the bounds take in those of the model with these zeros pulled in.
    """
    cdef Py_ssize_t i, j, k, models = roots.shape[0], n = roots.shape[1], count = cycles.shape[0]
    cdef cnp.ndarray lows = one_each(gains), highs = one_each(gains), points = circle_points(cycles)
    cdef double complex* r = complexes(roots)
    cdef const double complex* z = complexes(points)
    cdef const double* samples = doubles(nobs)
    cdef const double* gain = doubles(gains)
    cdef double* low = doubles(lows)
    cdef double* high = doubles(highs)
    cdef double factor, pulled
    cdef bint piled_up
    cdef long long spent = 0
    with nogil:
        for i in range(models):
            piled_up = pull_in(r + na, n - na, samples[i])
            for j in range(count):
                k = i * count + j
                factor = exp(deviations * sqrt(log_density_variance(r, n, z[j]) / samples[i]))
                pulled = gain[k]
                if piled_up:
                    pulled = gain_of_roots(r + na, n - na, z[j]) / gain_of_roots(r, na, z[j])
                low[k], high[k] = min(gain[k], pulled) / factor, max(gain[k], pulled) * factor
                allow_interrupt(&spent, POINT_COST * (n + 4))
            r += n
    return lows, highs
