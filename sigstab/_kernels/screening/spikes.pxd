from sigstab._kernels.screening.workspace cimport Cleaner


# Makes them NaN in cleaner.samples, and returns how many they were.
cdef Py_ssize_t drop_spikes(Cleaner* cleaner) noexcept nogil
