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
# Two columns may each leave a mode to the other, so a last, settled round takes the others' choices as given.

from libc.math cimport INFINITY, fabs, sqrt

from sigstab._kernels.model.follower cimport NEVER, Candidate, Follower
from sigstab._kernels.model.mode_identity cimport is_allowed


cdef inline double stay_cost(const Follower* f, Py_ssize_t t, Py_ssize_t j, Py_ssize_t m) noexcept nogil:
    if m == f.counts[t]:
        return f.weights[t] * f.costs.absence
    cdef const Candidate* mode = f.candidates + t * f.states + m
    if not is_allowed(f, mode, j):
        return NEVER
    return f.weights[t] * (mode.cost + f.costs.distance * sqrt(fabs(mode.place - f.near[j])))


cdef inline double step_cost(const Follower* f, Py_ssize_t t, Py_ssize_t last, Py_ssize_t m) noexcept nogil:
    """From a state of window t - 1 to one of window t."""
    if last == f.counts[t - 1] or m == f.counts[t]:
        return 0 if last == f.counts[t - 1] and m == f.counts[t] else f.costs.entrance
    cdef const Candidate* old = f.candidates + (t - 1) * f.states + last
    cdef const Candidate* new = f.candidates + t * f.states + m
    cdef double step = fabs(new.place - old.place), width = min(old.width, new.width)
    # A leap of many widths is one mode vanishing and another appearing.
    cdef double leap = step * step / ((0.05 + 4 * width) * (0.05 + 4 * width))
    leap = leap * leap / (1 + leap * leap)
    return f.costs.step * step * step / (step + width + 1e-300) + 2 * f.costs.entrance * leap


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


cdef inline void keep_between(Follower* f, Py_ssize_t t) noexcept nogil:
    """Leave each column in the table only the modes between those that the others chose."""
    cdef const Py_ssize_t* chosen = f.chosen + t * f.columns
    cdef Py_ssize_t j, m, count = f.counts[t], below = -1, above = count
    for j in range(f.columns):
        for m in range(below + 1):
            f.table[j * f.states + m] = NEVER
        below = chosen[j] if chosen[j] < count else below
    for j in range(f.columns - 1, -1, -1):
        for m in range(above, count):
            f.table[j * f.states + m] = NEVER
        above = min(above, chosen[j])


cdef inline void look_ahead(Follower* f, Py_ssize_t t, bint settled) noexcept nogil:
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
    if settled:
        keep_between(f, t + 1)
    else:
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


cdef inline void choose(Follower* f, Py_ssize_t t, bint settled) noexcept nogil:
    """Go from the first window to the last."""
    cdef Py_ssize_t j, m, n = f.states, count = f.counts[t]
    cdef Py_ssize_t* chosen = f.chosen + t * f.columns
    cdef const double* row
    for j in range(f.columns):
        for m in range(count + 1):
            f.table[j * n + m] = stay_cost(f, t, j, m) + f.later[(t * f.columns + j) * n + m]
            if t:
                f.table[j * n + m] += step_cost(f, t, chosen[j - f.columns], m)
    if settled:
        keep_between(f, t)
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
