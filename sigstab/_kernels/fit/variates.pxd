from sigstab._kernels.fit.batch cimport Group
from sigstab._kernels.fit.search cimport Search


# Challenges each one's best model from canonical variates, on up to three axes. Its features must be set.
cdef void try_variates(Search* search, Group group) noexcept nogil
