# Which mode of each window belongs in each column, so that a column is one physical mode through time.
#
# A column pays for each window's mode by its distance from the column's frequency and its vagueness, or a
# fixed cost if it has none, and pays for each step between windows. Columns take distinct modes in order.
# Costs are for one window's length of time, so that the hop does not change the answer.
#
# The best path of one column is a dynamic programme over time, and the best choice in one window is an
# alignment of two ordered lists. They are joined by passing messages (min-sum):
#
#   backward:  what each choice costs its own column later, and the other columns in its window
#   forward:   align each window, given the window before and those later costs
#
# A column whose mode has gone would now take up a neighbour. So modes are linked into runs by continuity
# alone, a run that was seen beside the column's own mode is barred from it, and the choice is made again.

from libc.math cimport INFINITY, M_PI, fabs, log

from sigstab._kernels.core.arena cimport Arena, take, take_bytes, take_indices
from sigstab._kernels.model.modes cimport Mode


cdef struct Costs:
    double distance  # for each unit of |log(frequency / near)|
    double width  # for each unit of bandwidth / frequency
    double vagueness  # for the squared error of the frequency, in spacings of na poles around the circle
    double step  # for each unit of |log frequency| beyond the modes' own width
    double absence
    double entrance  # for appearing or vanishing, once


cdef inline Costs default_costs() noexcept nogil:
    return Costs(distance=0.8, width=0.5, vagueness=100, step=3, absence=1, entrance=0.5)


cdef struct Candidate:
    double place  # log frequency
    double width  # half of it, on that scale
    double cost
    Py_ssize_t run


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
    char* barred  # runs by columns
    Py_ssize_t* chosen  # windows by columns
    double* beside  # for each run
    double* inside
    double* table  # columns by states
    double* before  # these two are columns + 1 by states
    double* after


cdef inline void reserve_follower(
    Follower* f, Arena* arena, Py_ssize_t windows, Py_ssize_t columns, Py_ssize_t max_modes
) noexcept nogil:
    cdef long long slots = <long long>windows * (max_modes + 1)
    f.costs, f.windows, f.columns, f.states = default_costs(), windows, columns, max_modes + 1
    f.near = take(arena, columns)
    f.weights = take(arena, windows)
    f.counts = take_indices(arena, windows)
    f.candidates = <Candidate*>take_bytes(arena, slots * sizeof(Candidate))
    f.later = <float*>take_bytes(arena, slots * columns * sizeof(float))
    f.barred = <char*>take_bytes(arena, slots * columns)
    f.chosen = take_indices(arena, <long long>windows * columns)
    f.beside, f.inside = take(arena, slots), take(arena, slots)
    f.table = take(arena, columns * f.states)
    f.before, f.after = take(arena, (columns + 1) * f.states), take(arena, (columns + 1) * f.states)


cdef inline void add_window(
    Follower* f, Py_ssize_t t, const Mode* modes, Py_ssize_t count, double spacing
) noexcept nogil:
    """Windows come in order. The spacing is fs / na."""
    cdef Candidate* new = f.candidates + t * f.states
    cdef Py_ssize_t m, j, last
    cdef double width, error
    f.counts[t] = count
    f.runs = f.runs if t else 0
    for m in range(count):
        width, error = modes[m].bandwidth / modes[m].frequency, modes[m].frequency_stderr / spacing
        new[m].place = log(modes[m].frequency)
        new[m].width = width / 2
        new[m].cost = min(1e6, f.costs.width * width + f.costs.vagueness * error * error)
    for m in range(count):
        last = nearest(f, t - 1, new[m].place) if t else -1
        if last >= 0 and continues(f, t, last, m):
            new[m].run = (new - f.states)[last].run
        else:
            new[m].run = f.runs
            for j in range(f.columns):
                f.barred[f.runs * f.columns + j] = False
            f.runs += 1


cdef inline Py_ssize_t nearest(const Follower* f, Py_ssize_t t, double place) noexcept nogil:
    """Of the modes that a column could prefer to absence; -1 if there are none."""
    cdef const Candidate* modes = f.candidates + t * f.states
    cdef Py_ssize_t m, best = -1
    cdef double least = INFINITY
    for m in range(f.counts[t]):
        if modes[m].cost < f.costs.absence and fabs(modes[m].place - place) < least:
            best, least = m, fabs(modes[m].place - place)
    return best


cdef inline bint continues(const Follower* f, Py_ssize_t t, Py_ssize_t last, Py_ssize_t m) noexcept nogil:
    """Whether each is the other's nearest, and they are within their widths or 2% of each other."""
    cdef const Candidate* old = f.candidates + (t - 1) * f.states + last
    cdef const Candidate* new = f.candidates + t * f.states + m
    return nearest(f, t, old.place) == m and fabs(new.place - old.place) <= 0.02 + min(old.width, new.width)


cdef inline double stay_cost(const Follower* f, Py_ssize_t t, Py_ssize_t j, Py_ssize_t m) noexcept nogil:
    if m == f.counts[t]:
        return f.weights[t] * f.costs.absence
    cdef const Candidate* mode = f.candidates + t * f.states + m
    if f.barred[mode.run * f.columns + j]:
        return 1e6
    return f.weights[t] * (mode.cost + f.costs.distance * fabs(mode.place - f.near[j]))


cdef inline double step_cost(const Follower* f, Py_ssize_t t, Py_ssize_t last, Py_ssize_t m) noexcept nogil:
    """From a state of window t - 1 to one of window t."""
    if last == f.counts[t - 1] or m == f.counts[t]:
        return 0 if last == f.counts[t - 1] and m == f.counts[t] else f.costs.entrance
    cdef const Candidate* old = f.candidates + (t - 1) * f.states + last
    cdef const Candidate* new = f.candidates + t * f.states + m
    cdef double step = fabs(new.place - old.place)
    return f.costs.step * step * step / (step + min(old.width, new.width) + 1e-300)


cdef inline void align(Follower* f, Py_ssize_t count) noexcept nogil:
    """From the table's costs: after[j, m] is the least for columns j onwards with modes m onwards."""
    cdef Py_ssize_t j, m, n = f.states
    cdef double* row
    for m in range(count + 1):
        f.after[f.columns * n + m] = 0
    for j in range(f.columns - 1, -1, -1):
        row = f.after + j * n
        row[count] = f.table[j * n + count] + row[n + count]
        for m in range(count - 1, -1, -1):
            row[m] = min(row[m + 1], f.table[j * n + m] + row[n + m + 1], f.table[j * n + count] + row[n + m])


cdef inline void add_rivals(Follower* f, Py_ssize_t count) noexcept nogil:
    """Raise each cost in the table by the least that the other columns then pay."""
    cdef Py_ssize_t j, m, n = f.states
    cdef double* row
    cdef double* costs
    cdef double others
    align(f, count)
    for m in range(count + 1):
        f.before[m] = 0
    for j in range(f.columns):
        # before[j, m] is the least for the columns below j with the modes below m.
        row, costs = f.before + j * n, f.table + j * n
        row[n] = row[0] + costs[count]
        others = row[count] + f.after[(j + 1) * n + count]
        for m in range(count):
            row[n + m + 1] = min(row[n + m], row[m] + costs[m], row[m + 1] + costs[count])
            others = min(others, row[m] + f.after[(j + 1) * n + m])
            costs[m] += row[m] + f.after[(j + 1) * n + m + 1]
        costs[count] += others


cdef inline void look_ahead(Follower* f, Py_ssize_t t) noexcept nogil:
    """Set the later costs of window t; go from the last window to the first."""
    cdef Py_ssize_t j, m, last, n = f.states
    cdef float* later = f.later + t * f.columns * n
    if t == f.windows - 1:
        for m in range(f.columns * n):
            later[m] = 0
        return
    cdef Py_ssize_t count = f.counts[t + 1]
    cdef double least
    for j in range(f.columns):
        for m in range(count + 1):
            f.table[j * n + m] = stay_cost(f, t + 1, j, m)
    add_rivals(f, count)
    for j in range(f.columns):
        least = INFINITY
        for m in range(count + 1):
            f.table[j * n + m] += later[(f.columns + j) * n + m]
            least = min(least, f.table[j * n + m])
        for last in range(f.counts[t] + 1):
            later[j * n + last] = INFINITY
            for m in range(count + 1):
                later[j * n + last] = min(
                    later[j * n + last], <float>(f.table[j * n + m] - least + step_cost(f, t + 1, last, m))
                )


cdef inline void choose(Follower* f, Py_ssize_t t) noexcept nogil:
    """Go from the first window to the last."""
    cdef Py_ssize_t j, m, n = f.states, count = f.counts[t]
    cdef Py_ssize_t* chosen = f.chosen + t * f.columns
    cdef const double* row
    for j in range(f.columns):
        for m in range(count + 1):
            f.table[j * n + m] = stay_cost(f, t, j, m) + f.later[(t * f.columns + j) * n + m]
            if t:
                f.table[j * n + m] += step_cost(f, t, chosen[j - f.columns], m)
    align(f, count)
    m = 0
    for j in range(f.columns):
        row = f.after + j * n
        chosen[j] = count
        while m < count and row[m] < f.table[j * n + count] + row[n + m]:
            m += 1
            if row[m - 1] < row[m]:
                chosen[j] = m - 1
                break


cdef inline bint bar_neighbours(Follower* f, Py_ssize_t j) noexcept nogil:
    """Bar from a column each run that it took, but that also went on beside a mode nearer to its own.

    That must have lasted two windows' length, and a tenth of the time taken. Returns whether any did.
    """
    cdef Py_ssize_t t, m, run, own
    cdef const Candidate* modes
    cdef bint found = False
    for run in range(f.runs):
        f.beside[run] = f.inside[run] = 0
    for t in range(f.windows):
        own, modes = f.chosen[t * f.columns + j], f.candidates + t * f.states
        if own < f.counts[t]:
            f.inside[modes[own].run] += f.weights[t]
            for m in range(f.counts[t]):
                if fabs(modes[m].place - f.near[j]) > fabs(modes[own].place - f.near[j]):
                    f.beside[modes[m].run] += f.weights[t]
    for run in range(f.runs):
        if f.beside[run] >= max(2, 0.1 * f.inside[run]):
            f.barred[run * f.columns + j] = True
            found |= f.inside[run] > 0
    return found
