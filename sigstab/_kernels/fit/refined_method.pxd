from sigstab._kernels.fit.batch cimport Group
from sigstab._kernels.fit.estimator cimport Estimator


# On their runs of present samples. Burg's method for a pure AR model goes on to the checking order.
cdef void fit_runs(Estimator* estimator, Group group, Py_ssize_t checking_order, bint resume) noexcept nogil
# Sets the model of the window in hand, which has been through that unless it needs filling.
cdef void finish_refined(Estimator* estimator) noexcept nogil
