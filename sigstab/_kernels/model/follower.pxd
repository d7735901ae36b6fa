# The costs and the workspace for following modes through a track; following.pxd has the method.

from libc.math cimport M_PI

from sigstab._kernels.core.arena cimport Arena, take, take_bytes, take_indices
from sigstab._kernels.model.modes cimport Mode, Model


cdef enum:
    MAX_LOOK_BACK = 64  # windows
    REACH = 92  # hundredths of log frequency: a column looks no farther than a factor of 2.5
    PLACES = 2 * REACH + 1
    NEVER = 1_000_000  # a cost that no column pays


cdef struct Costs:
    double distance  # for the square root of |log(frequency / near)|
    double width  # for each unit of bandwidth / frequency
    double vagueness  # for the squared error of the frequency, in spacings of na poles around the circle
    double doubt  # for the squared error, in half-widths, beyond that of a pole with no root near it
    double allowance  # off the sum of those three, so that among clear modes the distance decides
    double step  # for each unit of |log frequency| beyond the modes' own width
    double absence
    double entrance  # for appearing or vanishing, once


cdef inline Costs default_costs() noexcept nogil:
    return Costs(
        distance=0.55, width=0.15, vagueness=80, doubt=1, allowance=0.1, step=1.5, absence=1, entrance=0.45
    )


cdef struct Candidate:
    double place  # log frequency
    double width  # half of it, on that scale
    double cost
    Py_ssize_t run
    bint named  # whether it is within 3% of some column's frequency


cdef struct Follower:
    Costs costs
    Py_ssize_t windows
    Py_ssize_t columns
    Py_ssize_t states  # the most modes in a window, and one for absence
    Py_ssize_t runs
    double* near  # log frequencies, rising
    double* weights  # each window's new time, in window lengths
    Py_ssize_t* counts  # each window's modes; the state with this index is absence
    Candidate* candidates  # windows by states
    float* later  # windows by columns by states
    float* barred  # runs by columns: the place around which the run is a neighbour, or infinity
    char* visited  # runs by columns: whether the run comes within 10% of the column's frequency
    char* shunned  # columns by PLACES: closed to runs that have not visited the column
    Py_ssize_t* chosen  # windows by columns
    double* beside  # for each run
    double* inside
    double* where
    double* table  # columns by states
    double* before  # these two are columns + 1 by states
    double* after


cdef inline void reserve_follower(
    Follower* f, Arena* arena, Py_ssize_t windows, Py_ssize_t columns, Py_ssize_t max_modes
) noexcept nogil:
    cdef long long slots = <long long>windows * (max_modes + 1)
    f.costs, f.windows, f.columns, f.states = default_costs(), windows, columns, max_modes + 1
    f.runs = 0
    f.near = take(arena, columns)
    f.weights = take(arena, windows)
    f.counts = take_indices(arena, windows)
    f.candidates = <Candidate*>take_bytes(arena, slots * sizeof(Candidate))
    f.later = <float*>take_bytes(arena, slots * columns * sizeof(float))
    f.barred = <float*>take_bytes(arena, slots * columns * sizeof(float))
    f.visited = <char*>take_bytes(arena, slots * columns)
    f.shunned = <char*>take_bytes(arena, columns * PLACES)
    f.chosen = take_indices(arena, <long long>windows * columns)
    f.beside, f.inside, f.where = take(arena, slots), take(arena, slots), take(arena, slots)
    f.table = take(arena, columns * f.states)
    f.before, f.after = take(arena, (columns + 1) * f.states), take(arena, (columns + 1) * f.states)


cdef inline double own_cost(const Costs* costs, const Mode* mode, const Model* model) noexcept nogil:
    """High for the poles that only shape a floor, and for those that a zero nearly cancels."""
    cdef double variance = mode.frequency_stderr * mode.frequency_stderr
    cdef double excess = max(variance - mode.bandwidth * model.fs / (4 * M_PI * model.nobs), 0)
    # A tone looks as wide as the window's resolution.
    cdef double seen_width = max(mode.bandwidth, model.fs / model.nobs)
    cdef double cost = (
        costs.width * mode.bandwidth / mode.frequency
        + costs.vagueness * variance * (model.na / model.fs) * (model.na / model.fs)
        + costs.doubt * 4 * excess / (seen_width * seen_width)
    )
    return max(cost - costs.allowance, 0) if cost < NEVER else NEVER
