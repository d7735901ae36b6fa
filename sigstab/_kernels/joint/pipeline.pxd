from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.core.interrupt cimport Watch
from sigstab._kernels.joint.conditioning cimport Conditioner
from sigstab._kernels.joint.filler cimport Filler
from sigstab._kernels.joint.lattice cimport Lattice
from sigstab._kernels.joint.moments cimport Moments
from sigstab._kernels.joint.proof cimport Proof
from sigstab._kernels.joint.records cimport Records
from sigstab._kernels.joint.runs cimport Runs
from sigstab._kernels.joint.samples cimport Samples


cdef struct Settings:
    Py_ssize_t channels
    Py_ssize_t order
    Py_ssize_t length
    double shrink  # negative to have it chosen
    bint has_gaps  # False if no sample will be missing, which spares most of the workspace


cdef struct Estimator:
    Settings settings
    Py_ssize_t lags
    Watch watch
    int* channel_doubts  # set by the caller, from each channel's survey of the window

    double* missing
    bint* chosen
    double* constants  # of the channels that are not chosen: 0 for one that varies
    Runs whole
    Runs fillable
    Moments moments
    Conditioner conditioner
    Lattice lattice
    Proof proof
    Filler filler


# The estimator must not move afterwards.
cdef void reserve_estimator(Estimator* e, Arena* arena, const Settings* settings) noexcept nogil
cdef void estimate(Estimator* e, const Samples* s, const Records* record) noexcept nogil
