from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.fit.estimator cimport Estimator
from sigstab._kernels.fit.settings cimport Settings
from sigstab._kernels.screening.survey cimport Survey
from sigstab._kernels.window.sliding_sums cimport Span


cdef void reserve_estimator(Estimator* estimator, Arena* arena, const Settings* settings) noexcept nogil
cdef void estimate(Estimator* estimator, const Span* span, Survey overview) noexcept nogil
