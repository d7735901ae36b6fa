from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.screening.survey cimport Survey
from sigstab._kernels.screening.workspace cimport Cleaner
from sigstab._kernels.window.window cimport Window


# For windows of this length, which will be fitted with na poles
cdef void reserve_cleaner(Cleaner* cleaner, Arena* arena, Py_ssize_t length, Py_ssize_t na) noexcept nogil
# Each takes a window and its survey, and returns whether it changed anything. If so the result is in
# cleaner.samples, and the survey is then of that. The first only makes samples NaN; the second also levels.
cdef bint drop_outliers(Cleaner* cleaner, const double* x, Survey* survey) noexcept nogil
cdef bint clean(Cleaner* cleaner, const double* x, Survey* survey) noexcept nogil


cdef inline void share_watcher(Cleaner* cleaner, const Window* window) noexcept nogil:
    """Whatever can abandon that window's fit then cuts the cleaning short too."""
    cleaner.pilot.window.is_abandoned, cleaner.pilot.window.watcher = window.is_abandoned, window.watcher
