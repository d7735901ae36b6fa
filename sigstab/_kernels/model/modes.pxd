from sigstab._kernels.core.arena cimport Arena, take_bytes, take_indices
from sigstab._kernels.polynomial.sorted_roots cimport RootSorter, reserve_root_sorter


cdef struct Mode:
    double frequency
    double damping
    double power
    double bandwidth
    double frequency_stderr
    double damping_stderr


cdef struct Model:
    const double* ar
    Py_ssize_t na
    const double* ma
    Py_ssize_t nc
    double sigma2
    double fs
    double nobs  # NaN for a model that was not fitted


cdef struct ModeFinder:
    Mode* modes
    RootSorter poles
    Py_ssize_t* order


cdef inline void reserve_mode_finder(ModeFinder* f, Arena* arena, Py_ssize_t max_na) noexcept nogil:
    f.modes = <Mode*>take_bytes(arena, max_na // 2 * sizeof(Mode))
    f.order = take_indices(arena, max_na)
    reserve_root_sorter(&f.poles, arena, max_na)


# Fills f.modes by rising frequency, and returns how many there are: at most na // 2.
cdef Py_ssize_t find_modes(ModeFinder* f, const Model* model, bint stable) noexcept nogil
# The index of the one with most power among those from low to high, or -1.
cdef Py_ssize_t strongest_mode(const Mode* modes, Py_ssize_t count, double low, double high) noexcept nogil
