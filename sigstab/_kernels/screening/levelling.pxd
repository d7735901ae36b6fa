from sigstab._kernels.screening.workspace cimport Cleaner


# Changes cleaner.samples, and returns whether it could.
cdef bint level(Cleaner* cleaner) noexcept nogil
