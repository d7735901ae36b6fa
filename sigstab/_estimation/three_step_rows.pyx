"""The paper's estimate for each number of lags, as arrays."""

cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals

from sigstab._arrays cimport allocate, doubles, new_matrix
from sigstab._kernels.core.arena cimport Arena, empty_arena
from sigstab._kernels.core.vector cimport copy
from sigstab._kernels.fit.three_step_method cimport (
    ThreeStepFit, fit_ar_to_theta, load_covariances, reserve_three_step_fit,
)
from sigstab._kernels.lanes.three_step_equations cimport add_lag, find_numerator, fit_ar, start_sweep

cnp.import_array()


def three_step(cnp.ndarray r, Py_ssize_t na, Py_ssize_t nc, Py_ssize_t nz):
    """theta, A and B for 0 .. nz lags, and how many of those rows exist before a singular system."""
    cdef const double* given = doubles(r)
    cdef cnp.ndarray thetas = new_matrix(nz + 1, na + nc + 1)
    cdef cnp.ndarray ars = new_matrix(nz + 1, na + 1)
    cdef cnp.ndarray numerators = new_matrix(nz + 1, nc + 1)
    cdef Arena arena = empty_arena()
    cdef ThreeStepFit fit
    cdef Py_ssize_t m
    reserve_three_step_fit(&fit, &arena, na, nc, nz)
    _memory = allocate(&arena)
    reserve_three_step_fit(&fit, &arena, na, nc, nz)

    load_covariances(&fit, given, nz)
    fit_ar(&fit.step, fit.step.r, nz)
    for m in range(nz + 1):
        PyErr_CheckSignals()
        if m == 1:
            start_sweep(&fit.step, nz)
        if m > 0 and not (add_lag(&fit.step, True) and fit_ar_to_theta(&fit)):
            return thetas, ars, numerators, m
        find_numerator(&fit.step)
        copy(doubles(thetas) + m * (na + nc + 1), fit.step.theta, na + nc + 1)
        copy(doubles(ars) + m * (na + 1), fit.step.ar, na + 1)
        copy(doubles(numerators) + m * (nc + 1), fit.step.numerator, nc + 1)
    return thetas, ars, numerators, nz + 1
