"""Roots and modes, one model after another. Models come in any shape, and results keep it."""

cimport numpy as cnp
from libc.math cimport NAN
from libc.string cimport memcpy

import numpy as np

from sigstab._arrays cimport allocate, doubles, new_like
from sigstab._kernels.core.arena cimport Arena, empty_arena, take
from sigstab._kernels.core.interrupt cimport allow_interrupt
from sigstab._kernels.model.modes cimport (
    Mode, ModeFinder, Model, find_modes, reserve_mode_finder, strongest_mode,
)
from sigstab._kernels.polynomial.sorted_roots cimport RootSorter, reserve_root_sorter, sort_roots
from sigstab._kernels.polynomial.stability cimport STABLE, UNDECIDED, Verdict, prove_stability, stability_work
from sigstab._model.analysis.stacks cimport complexes, contiguous, last_axis, one_each, per_model

from sigstab._polynomial.counting import is_stable

cnp.import_array()

cdef enum:
    FIELDS = 6  # of a Mode
    ROOT_COST = 100  # plain operations for each pair of roots


def roots(cnp.ndarray polynomials not None):
    """Of monic polynomials on the last axis, by rising angle; of a conjugate pair, the upper one first."""
    polynomials = contiguous(polynomials)
    cdef Py_ssize_t i, n = last_axis(polynomials) - 1, count = cnp.PyArray_SIZE(polynomials) // (n + 1)
    cdef cnp.ndarray result = new_like(polynomials, 2 * n).view(np.complex128)
    cdef const double* a = doubles(polynomials)
    cdef double complex* out = complexes(result)
    cdef long long spent = 0
    cdef RootSorter sorter
    cdef Arena arena = empty_arena()
    reserve_root_sorter(&sorter, &arena, n)
    _owner = allocate(&arena)
    reserve_root_sorter(&sorter, &arena, n)
    with nogil:
        for i in range(count):
            sort_roots(&sorter, a + i * (n + 1), n)
            memcpy(out + i * n, sorter.roots, n * sizeof(double complex))
            allow_interrupt(&spent, ROOT_COST * n * n)
    return result


cdef struct Job:
    Model model  # the one in hand
    const double* ar
    const double* ma
    const double* sigma2
    const cnp.int64_t* nobs  # NULL for models that were not fitted
    Py_ssize_t models
    ModeFinder finder
    double* work
    long long spent
    double* fields[FIELDS]  # the results


cdef object start(Job* job, cnp.ndarray ar, cnp.ndarray ma, cnp.ndarray sigma2, double fs, cnp.ndarray nobs):
    """Returns what must stay alive while the job runs."""
    ar, ma, sigma2 = contiguous(ar), contiguous(ma), contiguous(sigma2)
    job.ar, job.ma = doubles(ar), doubles(ma)
    job.model = Model(job.ar, last_axis(ar) - 1, job.ma, last_axis(ma) - 1, NAN, fs, NAN)
    job.sigma2, job.models, job.nobs, job.spent = doubles(sigma2), cnp.PyArray_SIZE(sigma2), NULL, 0
    if nobs is not None:
        nobs = cnp.PyArray_FROM_OTF(nobs, cnp.NPY_INT64, cnp.NPY_ARRAY_IN_ARRAY)
        job.nobs = <cnp.int64_t*>cnp.PyArray_DATA(nobs)
    cdef Arena arena = empty_arena()
    reserve_job(job, &arena)
    memory = allocate(&arena)
    reserve_job(job, &arena)
    return ar, ma, sigma2, nobs, memory


cdef void reserve_job(Job* job, Arena* arena) noexcept nogil:
    reserve_mode_finder(&job.finder, arena, job.model.na)
    job.work = take(arena, stability_work(job.model.na))


cdef Py_ssize_t modes_of(Job* job, Py_ssize_t i) except -1 nogil:
    cdef Model* model = &job.model
    model.ar, model.ma = job.ar + i * (model.na + 1), job.ma + i * (model.nc + 1)
    model.sigma2 = job.sigma2[i]
    allow_interrupt(&job.spent, ROOT_COST * model.na * model.na)
    if job.nobs != NULL:
        # An estimate is stable as stored.
        model.nobs = max(job.nobs[i], 1)
        return find_modes(&job.finder, model, True)
    cdef Verdict verdict = prove_stability(model.ar, model.na, 1, job.work)
    cdef bint stable = verdict == STABLE
    if verdict == UNDECIDED:
        with gil:
            stable = is_stable([coefficient for coefficient in model.ar[:model.na + 1]])
    return find_modes(&job.finder, model, stable)


cdef list new_fields(Job* job, cnp.ndarray like, Py_ssize_t length):
    """With this length on the last axis in place of like's, or if it is negative, of like's shape."""
    cdef Py_ssize_t k
    fields = [new_like(like, length) if length >= 0 else one_each(like) for _ in range(FIELDS)]
    for k in range(FIELDS):
        job.fields[k] = doubles(fields[k])
    return fields


cdef inline void store(Job* job, Py_ssize_t index, const Mode* mode) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(FIELDS):
        job.fields[k][index] = NAN if mode == NULL else (<const double*>mode)[k]


def all_modes(cnp.ndarray ar not None, cnp.ndarray ma not None, cnp.ndarray sigma2 not None, double fs, nobs):
    """The fields of a Mode, each shape + (na // 2,). nobs is None for models that were not fitted."""
    cdef Job job
    _alive = start(&job, ar, ma, sigma2, fs, nobs)
    cdef Py_ssize_t i, m, count, slots = job.model.na // 2
    fields = new_fields(&job, ar, slots)
    with nogil:
        for i in range(job.models):
            count = modes_of(&job, i)
            for m in range(slots):
                store(&job, i * slots + m, job.finder.modes + m if m < count else NULL)
    return fields


def strongest_modes(ar, ma, sigma2, double fs, nobs, double low, double high):
    """The same, each of the models' shape."""
    cdef Job job
    _alive = start(&job, ar, ma, sigma2, fs, nobs)
    cdef Py_ssize_t i, best
    fields = new_fields(&job, sigma2, -1)
    with nogil:
        for i in range(job.models):
            best = strongest_mode(job.finder.modes, modes_of(&job, i), low, high)
            store(&job, i, job.finder.modes + best if best >= 0 else NULL)
    return [per_model(field) for field in fields]
