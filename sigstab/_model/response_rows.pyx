"""Spectra and band powers, one model after another."""

cimport numpy as cnp

from sigstab._arrays cimport doubles, new_matrix
from sigstab._kernels.core.interrupt cimport allow_interrupt
from sigstab._kernels.model.response cimport (
    Integrator, Point, Polynomial, half_tangent, integrate_band, point, polynomial, squared_magnitude,
)

cnp.import_array()

cdef enum:
    POINT_COST = 10  # plain operations for each coefficient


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
    cnp.ndarray ar not None,
    cnp.ndarray ma not None,
    cnp.ndarray low not None,
    cnp.ndarray high not None,
    cnp.ndarray nodes not None,
    cnp.ndarray weights not None,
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
    job.nodes, job.weights, job.size = doubles(nodes), doubles(weights), nodes.shape[0]
    with nogil:
        for i in range(models):
            job.ar, job.ma = polynomial(a + i * (na + 1), na), polynomial(c + i * (nc + 1), nc)
            for j in range(bands):
                power[i * bands + j] = integrate_band(&job, lows[j], highs[j])
                allow_interrupt(&spent, 2 * POINT_COST * <long long>job.splits * job.size * (na + nc + 2))
    return result
