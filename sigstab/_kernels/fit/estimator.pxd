# What the methods share: the settings, the batch, the workspaces and the model of the window in hand.

from sigstab._kernels.autoregression.burg cimport BurgWork
from sigstab._kernels.autoregression.covariance_method cimport Regression
from sigstab._kernels.autoregression.filler cimport Filler
from sigstab._kernels.core.interrupt cimport Watch
from sigstab._kernels.fit.batch cimport Fit
from sigstab._kernels.fit.peak_search cimport Maximizer
from sigstab._kernels.fit.search cimport Search
from sigstab._kernels.fit.settings cimport Settings
from sigstab._kernels.fit.three_step_method cimport LagRule, ThreeStepFit
from sigstab._kernels.lanes.dispatch cimport Stages
from sigstab._kernels.polynomial.stabilize cimport Stabilizer
from sigstab._kernels.screening.workspace cimport Cleaner


cdef struct Model:
    double* ar
    double* ma
    double* raw_ar
    double sigma2
    double mean
    int status
    Py_ssize_t nz
    Py_ssize_t nobs
    double misfit  # in standard deviations; NaN if there was no long autoregression to compare with
    int doubts


cdef struct Estimator:
    Settings settings
    Py_ssize_t max_lag
    Py_ssize_t first_lag  # enough for most windows
    Py_ssize_t checking_order  # that a pure AR model is held against; 0 for none
    LagRule rule
    Watch watch

    Fit* fits  # the batch
    Py_ssize_t count
    Py_ssize_t capacity
    Fit* fit  # the one in hand
    Model model  # of that

    Cleaner cleaner  # only if settings.robust
    Stages stages
    BurgWork burg_work
    Filler filler
    Search search
    Maximizer maximizer
    ThreeStepFit three_step
    Regression regression
    Stabilizer ar_stabilizer
    Stabilizer ma_stabilizer
    double* r
    double* scratch
    double* proof
