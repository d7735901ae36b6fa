from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.fit.estimator cimport Estimator, Model
from sigstab._kernels.fit.settings cimport Settings
from sigstab._kernels.screening.survey cimport Survey
from sigstab._kernels.window.sliding_sums cimport Span


# It changes the time and the memory that fits take, and no bit of them.
cdef struct Plan:
    Py_ssize_t windows  # in a batch
    Py_ssize_t lanes


# As far as a stream's tree should go
cdef Py_ssize_t sliding_lag_for(const Settings* settings) noexcept nogil
# For at most so many windows at once. The caller needs `held` bytes itself, and `each` more for each but one.
cdef Plan choose_plan(const Settings* settings, Py_ssize_t most, double held, double each) noexcept nogil
cdef void reserve_estimator(
    Estimator* estimator, Arena* arena, const Settings* settings, Plan plan
) noexcept nogil
# Puts a window in the batch, and returns whether that must now be fitted. The span must last until then.
cdef bint add_window(Estimator* estimator, const Span* span, Survey survey) noexcept nogil
cdef void fit_batch(Estimator* estimator) noexcept nogil
# After that, takes the batch's last window off it. estimator.count is then that window's number.
cdef const Model* take_model(Estimator* estimator) noexcept nogil
