from sigstab._kernels.core.arena cimport Arena


cdef struct Candidate:
    double place  # log frequency
    double width  # half of the bandwidth on that scale; for a column, its slack
    double cost  # of its vagueness, where having no mode costs 1
    const double* shape  # of length 1, as real and imaginary parts; or NULL
    Py_ssize_t slot  # the caller's index

    double rank  # the place that it is ordered by
    const double* known_by  # the shape that its chain goes on with
    double time  # in window lengths
    Py_ssize_t chain


cdef struct Follower:
    Py_ssize_t windows
    Py_ssize_t columns
    Py_ssize_t states  # the most modes in a window, and one for absence
    Py_ssize_t sensors

    # Set these, with the first five fields of each candidate
    Candidate* near  # rising
    Candidate* candidates  # windows by states
    Py_ssize_t* counts  # each window's modes; the state with this index is absence
    const double* weights  # each window's new time, in window lengths

    Py_ssize_t* chosen  # the result, windows by columns; the candidates may have been put in another order

    Py_ssize_t chains
    Py_ssize_t* origins  # the chain that each branched from, or -1
    double* lifetimes
    double* beside
    float* approach  # chains by columns: the least distance
    char* allowed
    Py_ssize_t open_ends
    Py_ssize_t most_ends
    Candidate* ends  # the last modes of the chains, oldest first
    Py_ssize_t* parents  # among those, of the modes in hand
    double* unlikeness

    float* later  # windows by columns by states
    double* table  # columns by states
    double* before  # these two are columns + 1 by states
    double* after


cdef void reserve_follower(
    Follower* f, Arena* arena, Py_ssize_t windows, Py_ssize_t columns, Py_ssize_t max_modes
) noexcept nogil
# Ctrl-C gets through.
cdef int follow(Follower* f, long long* spent) except -1 nogil
