from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.fit.batch cimport Fit, Group
from sigstab._kernels.fit.search cimport Search
from sigstab._kernels.fit.settings cimport Settings
from sigstab._kernels.lanes.dispatch cimport Stages


cdef Py_ssize_t full_order_for(Py_ssize_t na, Py_ssize_t nc, Py_ssize_t length) noexcept nogil
cdef Py_ssize_t first_order_for(const Settings* settings, Py_ssize_t full_order) noexcept nogil
# Needs nc > 0, and comes before the stages are reserved.
cdef void reserve_search(
    Search* search, Arena* arena, Stages* stages, const Settings* settings, Py_ssize_t full_order
) noexcept nogil
cdef void reserve_candidates(Fit* fit, Arena* arena, const Search* search) noexcept nogil
# Each one's Burg's method has been started. To resume is to start from the last call's C.
# V ends infinite only if every start fails.
cdef void refine(Search* search, Group group, bint resume) noexcept nogil
