# What the methods share: the settings, the workspaces and the model of the window in hand.

from sigstab._kernels.autoregression.covariance_method cimport Regression
from sigstab._kernels.autoregression.filler cimport Filler
from sigstab._kernels.autoregression.long_ar cimport LongAR
from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.fit.peak_search cimport Maximizer
from sigstab._kernels.fit.refine cimport Refiner
from sigstab._kernels.fit.settings cimport Settings
from sigstab._kernels.fit.three_step_method cimport LagRule, ThreeStepFit
from sigstab._kernels.polynomial.stabilize cimport Stabilizer
from sigstab._kernels.screening.workspace cimport Cleaner
from sigstab._kernels.window.sliding_sums cimport Span
from sigstab._kernels.window.window cimport Window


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
    Py_ssize_t sliding_lag  # as far as a stream's tree should go
    Py_ssize_t checking_order  # that a pure AR model is held against; 0 for none
    LagRule rule
    Model model  # of the latest window

    Cleaner cleaner  # only if settings.robust
    Window window
    LongAR long_ar
    Filler filler
    Refiner refiner
    Maximizer maximizer
    ThreeStepFit three_step
    Regression regression
    Stabilizer ar_stabilizer
    Stabilizer ma_stabilizer
    double* r
    double* scratch
    double* proof
