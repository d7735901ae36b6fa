"""Which mode of each window belongs in each column, so that a column is one physical mode through time.

1. Chains. Each clear mode continues the chain whose last mode is most like it, however long ago that was. A
   column may take the chains that come about as near to its frequency as any does, and their branches. So it
   goes with a mode that drifts away, and does not take up a distant one when its own is absent.
2. Choice. A column pays for its mode's vagueness and distance, or for having none, and for each step. One
   column's best path is a dynamic programme over time, and one window's best choice is an alignment of
   two ordered lists. A backward pass finds what each choice costs later; a forward pass aligns each window.
3. A chain that went on beside a column's own is a neighbour, and is barred. The choice is then made again.

Costs are for one window's length of time, so that the hop does not matter. Columns keep their order. But
shapes tell two modes apart as they cross, so a mode with a shape is ordered by where its chain began.
"""

from libc.math cimport INFINITY, fabs, log, sqrt

from sigstab._kernels.core.arena cimport take, take_bytes, take_indices
from sigstab._kernels.core.interrupt cimport allow_interrupt
from sigstab._kernels.core.vector cimport clear

# Costs. A place is a log frequency.
cdef double DISTANCE = 0.5  # for its square root, so that two good matches beat three poor ones
cdef double STEP = 0.75
cdef double ENTRANCE = 0.45  # for appearing or vanishing
cdef double NEVER = 1e6
CLEAR = 0.25  # a vaguer mode is in no chain but its own
cdef double VAGUEST_LINK = CLEAR

cdef double FARTHEST = log(2.5)
cdef double LONGEST_LINK = 0.35  # and half of that after a long absence
cdef double LEAST_MAC = 0.6  # of two shapes that may be the same mode's
cdef double LASTING = 2  # window lengths; what is gone sooner may be noise
cdef double APART = 0.05  # a neighbour stays this much farther from the column than its own chain


cdef void reserve_follower(
    Follower* f, Arena* arena, Py_ssize_t windows, Py_ssize_t columns, Py_ssize_t max_modes
) noexcept nogil:
    cdef long long slots = <long long>windows * (max_modes + 1), chains = slots + columns
    f.windows, f.columns, f.states = windows, columns, max_modes + 1
    f.most_ends = 4 * f.states + columns
    f.near = <Candidate*>take_bytes(arena, columns * sizeof(Candidate))
    f.candidates = <Candidate*>take_bytes(arena, slots * sizeof(Candidate))
    f.counts, f.chosen = take_indices(arena, windows), take_indices(arena, <long long>windows * columns)
    f.origins, f.lifetimes, f.beside = take_indices(arena, chains), take(arena, chains), take(arena, chains)
    f.approach = <float*>take_bytes(arena, chains * columns * sizeof(float))
    f.allowed = <char*>take_bytes(arena, chains * columns)
    f.ends = <Candidate*>take_bytes(arena, f.most_ends * sizeof(Candidate))
    f.parents, f.unlikeness = take_indices(arena, f.states), take(arena, f.states)
    f.later = <float*>take_bytes(arena, slots * columns * sizeof(float))
    f.table = take(arena, columns * f.states)
    f.before, f.after = take(arena, (columns + 1) * f.states), take(arena, (columns + 1) * f.states)


cdef int follow(Follower* f, long long* spent) except -1 nogil:
    cdef Py_ssize_t t, j
    cdef double time = 0
    start_chains(f)
    for t in range(f.windows):
        time += f.weights[t]
        extend_chains(f, t, time)
        allow_interrupt(spent, 10 * f.states * f.most_ends)
    for j in range(f.columns):
        allow_nearest(f, j, min(LASTING, time / 2))
    choose_all(f, False, spent)
    for j in range(f.columns):
        bar_neighbours(f, j)
        allow_interrupt(spent, <long long>f.windows * f.states * f.columns)
    # Two columns may each have left a mode to the other, so this round takes the others' choices as given.
    return choose_all(f, True, spent)


cdef inline double shape_cost(const Follower* f, const Candidate* a, const Candidate* b) noexcept nogil:
    """From the modal assurance criterion, MAC = |a* b|^2."""
    cdef double real = 0, imag = 0
    cdef Py_ssize_t i
    if a.shape == NULL or b.shape == NULL:
        return 0
    for i in range(0, 2 * f.sensors, 2):
        real += a.shape[i] * b.shape[i] + a.shape[i + 1] * b.shape[i + 1]
        imag += a.shape[i] * b.shape[i + 1] - a.shape[i + 1] * b.shape[i]
    return (1 - real * real - imag * imag) / (1 - LEAST_MAC)


cdef void start_chains(Follower* f) noexcept nogil:
    """A column whose shape is known begins one."""
    cdef Py_ssize_t j
    f.chains = f.open_ends = 0
    for j in range(f.columns if f.near[0].shape != NULL else 0):
        f.near[j].rank, f.near[j].time, f.near[j].chain = f.near[j].place, 0, new_chain(f, -1)
        f.ends[j], f.approach[j * f.columns + j] = f.near[j], 0
        f.open_ends += 1


cdef Py_ssize_t new_chain(Follower* f, Py_ssize_t origin) noexcept nogil:
    cdef Py_ssize_t j
    f.lifetimes[f.chains], f.origins[f.chains] = 0, origin
    for j in range(f.columns):
        f.approach[f.chains * f.columns + j] = INFINITY
    f.chains += 1
    return f.chains - 1


cdef void extend_chains(Follower* f, Py_ssize_t t, double time) noexcept nogil:
    cdef Candidate* modes = f.candidates + t * f.states
    cdef Py_ssize_t j, m, count = f.counts[t]
    cdef float* approach
    for m in range(count):
        modes[m].rank, modes[m].time, modes[m].known_by = modes[m].place, time, modes[m].shape
        find_parent(f, modes + m, m)
    for m in range(count):
        if is_heir(f, m, count):
            modes[m].chain = f.ends[f.parents[m]].chain
            modes[m].rank = modes[m].place if modes[m].shape == NULL else f.ends[f.parents[m]].rank
            if modes[m].shape != NULL and overlaps_another(modes, m, count):
                modes[m].known_by = f.ends[f.parents[m]].shape
        else:
            modes[m].chain = new_chain(f, f.ends[f.parents[m]].chain if f.parents[m] >= 0 else -1)
        f.lifetimes[modes[m].chain] += f.weights[t] if modes[m].cost < VAGUEST_LINK else 0
        approach = f.approach + modes[m].chain * f.columns
        for j in range(f.columns):
            approach[j] = min(approach[j], <float>fabs(modes[m].place - f.near[j].place))
    replace_ends(f, modes, count)
    for m in range(count):
        while m > 0 and modes[m].rank < modes[m - 1].rank:
            modes[m], modes[m - 1] = modes[m - 1], modes[m]
            m -= 1


cdef void find_parent(Follower* f, const Candidate* mode, Py_ssize_t m) noexcept nogil:
    cdef Py_ssize_t i
    cdef double age, cost
    f.parents[m], f.unlikeness[m] = -1, 1
    for i in range(f.open_ends if mode.cost < VAGUEST_LINK else 0):
        age = mode.time - f.ends[i].time
        cost = fabs(mode.place - f.ends[i].place) / LONGEST_LINK + age / (age + 1) / 2
        if cost < f.unlikeness[m]:
            cost += shape_cost(f, mode, f.ends + i) / 2
        if cost < f.unlikeness[m]:
            f.parents[m], f.unlikeness[m] = i, cost


cdef bint is_heir(const Follower* f, Py_ssize_t m, Py_ssize_t count) noexcept nogil:
    """Of the modes with one parent, the most like it continues its chain, and the others branch from that."""
    cdef Py_ssize_t other
    for other in range(count):
        if f.parents[other] == f.parents[m] and f.unlikeness[other] < f.unlikeness[m]:
            return False
    return f.parents[m] >= 0


cdef bint overlaps_another(const Candidate* modes, Py_ssize_t m, Py_ssize_t count) noexcept nogil:
    """The shapes of such modes come out mixed, and a chain that took them up could leave as the other."""
    cdef Py_ssize_t other
    for other in range(count):
        if other != m and fabs(modes[other].place - modes[m].place) < modes[other].width + modes[m].width:
            return True
    return False


cdef void replace_ends(Follower* f, const Candidate* modes, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i, kept = 0
    for i in range(count):
        if f.parents[i] >= 0:
            f.ends[f.parents[i]].chain = -1
    for i in range(max(f.open_ends + count - f.most_ends, 0), f.open_ends):
        f.ends[kept] = f.ends[i]
        kept += f.ends[i].chain >= 0
    for i in range(count):
        f.ends[kept] = modes[i]
        f.ends[kept].shape = modes[i].known_by
        kept += modes[i].cost < VAGUEST_LINK
    f.open_ends = kept


cdef void allow_nearest(Follower* f, Py_ssize_t j, double lasting) noexcept nogil:
    cdef Py_ssize_t chain, origin
    cdef double nearest = INFINITY
    for chain in range(f.chains):
        if f.lifetimes[chain] >= lasting:
            nearest = min(nearest, f.approach[chain * f.columns + j])
    for chain in range(f.chains):
        origin = f.origins[chain]
        f.allowed[chain * f.columns + j] = f.approach[chain * f.columns + j] < nearest + f.near[j].width or (
            origin >= 0 and f.allowed[origin * f.columns + j]
        )


cdef void bar_neighbours(Follower* f, Py_ssize_t j) noexcept nogil:
    cdef Py_ssize_t t, m, own, chain
    cdef const Candidate* modes
    clear(f.beside, f.chains)
    for t in range(f.windows):
        own, modes = f.chosen[t * f.columns + j], f.candidates + t * f.states
        for m in range(f.counts[t] if own < f.counts[t] else 0):
            chain = modes[m].chain
            if f.approach[chain * f.columns + j] > f.approach[modes[own].chain * f.columns + j] + APART:
                f.beside[chain] += 0 if is_taken(f, t, m) else f.weights[t]
    for chain in range(f.chains):
        if f.beside[chain] >= max(LASTING, f.lifetimes[chain] / 10):
            f.allowed[chain * f.columns + j] = False


cdef bint is_taken(const Follower* f, Py_ssize_t t, Py_ssize_t m) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(f.columns):
        if f.chosen[t * f.columns + j] == m:
            return True
    return False


cdef int choose_all(Follower* f, bint settled, long long* spent) except -1 nogil:
    cdef Py_ssize_t t
    cdef long long cost = 10 * <long long>f.columns * f.states
    for t in range(f.windows - 1, -1, -1):
        look_ahead(f, t, settled)
        allow_interrupt(spent, cost * f.states)
    for t in range(f.windows):
        choose(f, t, settled)
        allow_interrupt(spent, cost)
    return 0


cdef inline double stay_cost(const Follower* f, Py_ssize_t t, Py_ssize_t j, Py_ssize_t m) noexcept nogil:
    if m == f.counts[t]:
        return f.weights[t]
    cdef const Candidate* mode = f.candidates + t * f.states + m
    cdef double distance = fabs(mode.rank - f.near[j].place)
    if distance > FARTHEST or not f.allowed[mode.chain * f.columns + j]:
        return NEVER
    return f.weights[t] * (mode.cost + DISTANCE * sqrt(distance) + shape_cost(f, mode, f.near + j))


cdef inline double step_cost(const Follower* f, Py_ssize_t t, Py_ssize_t last, Py_ssize_t m) noexcept nogil:
    """From a state of window t - 1 to one of window t."""
    if last == f.counts[t - 1] or m == f.counts[t]:
        return 0 if last == f.counts[t - 1] and m == f.counts[t] else ENTRANCE
    cdef const Candidate* old = f.candidates + (t - 1) * f.states + last
    cdef const Candidate* new = f.candidates + t * f.states + m
    cdef double step = fabs(new.place - old.place), width = min(old.width, new.width)
    # A leap of many widths is one mode vanishing and another appearing.
    cdef double leap = step * step / ((0.05 + 4 * width) * (0.05 + 4 * width))
    leap = leap * leap / (1 + leap * leap)
    return STEP * step * step / (step + width + 1e-300) + 2 * ENTRANCE * leap


cdef void align(Follower* f, Py_ssize_t count) noexcept nogil:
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


cdef void add_rivals(Follower* f, Py_ssize_t count) noexcept nogil:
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


cdef void keep_between(Follower* f, Py_ssize_t t) noexcept nogil:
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


cdef void look_ahead(Follower* f, Py_ssize_t t, bint settled) noexcept nogil:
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


cdef void choose(Follower* f, Py_ssize_t t, bint settled) noexcept nogil:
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
