# The windows that are fitted together, and sets of them.

from libc.stdint cimport uint32_t

from sigstab._kernels.autoregression.long_ar cimport LongAR
from sigstab._kernels.autoregression.warp cimport Features
from sigstab._kernels.lanes.jobs cimport Candidate
from sigstab._kernels.toeplitz.process cimport Process
from sigstab._kernels.window.window cimport Window


cdef enum:
    MOST_FITS = 32
    RIVALS = 3


# All that one window keeps from phase to phase
cdef struct Fit:
    Window window
    LongAR long_ar
    int status
    int doubts  # of the samples
    bint is_degenerate
    bint needs_filling

    # The search for an ARMA model
    Py_ssize_t na
    Py_ssize_t nc
    Py_ssize_t wanted_order  # of the long autoregression
    Py_ssize_t resolving_order  # that the features of its spectrum call for
    Candidate best
    double misfit  # of the best
    bint is_settled  # when the search ends
    Candidate[RIVALS] rivals  # the first is the latest loser, or has an infinite V
    double* first_ma  # where the first try led
    double* warped_ma  # and the latest warped descent
    Features features  # 0 if it is noiseless
    double centre  # of the axis for the next canonical variates; 1 for the plain one
    Process warped


# Bit i of `members` stands for fits[i].
cdef struct Group:
    Fit* fits
    uint32_t members


ctypedef bint (*Test)(const Fit* fit) noexcept nogil


cdef inline Group alone(Fit* fit) noexcept nogil:
    return Group(fit, 1)


cdef inline bint next_of(Group* rest, Fit** fit) noexcept nogil:
    """Take one off the group, and return whether there was one."""
    if rest.members == 0:
        return False
    while not rest.members & 1:
        rest.fits, rest.members = rest.fits + 1, rest.members >> 1
    fit[0] = rest.fits
    rest.fits, rest.members = rest.fits + 1, rest.members >> 1
    return True


cdef inline Group without(Group among, const Fit* fit) noexcept nogil:
    return Group(among.fits, among.members & ~(<uint32_t>1 << (fit - among.fits)))


cdef inline Group those(Group among, Test test) noexcept nogil:
    cdef Group rest = among
    cdef Fit* fit
    while next_of(&rest, &fit):
        if not test(fit):
            among = without(among, fit)
    return among


cdef inline Group less(Group among, Group others) noexcept nogil:
    return Group(among.fits, among.members & ~others.members)


cdef inline Group other_than(Group among, Test test) noexcept nogil:
    return less(among, those(among, test))
