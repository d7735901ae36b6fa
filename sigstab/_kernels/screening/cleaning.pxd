from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.core.interrupt cimport Watch
from sigstab._kernels.screening.survey cimport Survey
from sigstab._kernels.screening.workspace cimport Cleaner


# For windows of this length, which will be fitted with na poles
cdef void reserve_cleaner(
    Cleaner* cleaner, Arena* arena, Py_ssize_t length, Py_ssize_t na, const Watch* watch
) noexcept nogil
# Each takes a window and its survey, and returns whether it changed anything. If so the result is in
# cleaner.samples, and the survey is then of that. The first only makes samples NaN; the second also levels.
cdef bint drop_outliers(Cleaner* cleaner, const double* x, Survey* survey) noexcept nogil
cdef bint clean(Cleaner* cleaner, const double* x, Survey* survey) noexcept nogil
