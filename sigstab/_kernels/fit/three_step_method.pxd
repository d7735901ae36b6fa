from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.lanes.three_step_equations cimport ThreeStep
from sigstab._kernels.model.ladder cimport Ladder
from sigstab._kernels.polynomial.spectrum_sign cimport Positivity
from sigstab._kernels.polynomial.stabilize cimport Stabilizer
from sigstab._kernels.polynomial.wilson cimport Factorizer
from sigstab._kernels.toeplitz.general cimport ToeplitzSolver
from sigstab._kernels.window.window cimport Window


# How many of the lags on offer are used
cdef enum LagRule:
    ALL_LAGS
    UNTIL_SPENT
    FIRST_POSITIVE


cdef struct ThreeStepFit:
    ThreeStep step
    ToeplitzSolver solver
    Stabilizer stabilizer
    Positivity positivity
    Factorizer factorizer
    Ladder ladder
    const Window* window  # NULL, or asked between the long steps whether the fit is abandoned


cdef void reserve_three_step_fit(
    ThreeStepFit* fit, Arena* arena, Py_ssize_t na, Py_ssize_t nc, Py_ssize_t max_nz
) noexcept nogil
cdef Py_ssize_t fit_step_one(ThreeStepFit* fit, const double* r, Py_ssize_t nz, LagRule rule) noexcept nogil
cdef Py_ssize_t fit_three_steps(
    ThreeStepFit* fit, const double* r, Py_ssize_t nz, LagRule rule, Py_ssize_t passes
) noexcept nogil
cdef int find_ma(ThreeStepFit* fit, double* ma, double* sigma2, bint ar_was_mended) noexcept nogil
cdef void load_covariances(ThreeStepFit* fit, const double* r, Py_ssize_t nz) noexcept nogil
# Step 3's A. If its equations are singular, A stays and False is returned.
cdef bint fit_ar_to_theta(ThreeStepFit* fit) noexcept nogil
