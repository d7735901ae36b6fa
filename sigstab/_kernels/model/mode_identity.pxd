# Which modes a followed column may not take, however little they cost.
#
# A column whose mode has gone would take up a neighbour, or push the other columns along. So modes are
# linked into runs by continuity alone. A run that was seen beside the column's own mode is barred from it.
# A run that never comes near the column's frequency is also kept out where another column names its place,
# where a neighbour usually is, and far from a mode that was steady.

from libc.math cimport INFINITY, fabs, log
from libc.string cimport memset

from sigstab._kernels.model.follower cimport MAX_LOOK_BACK, PLACES, REACH, Candidate, Follower, own_cost
from sigstab._kernels.model.modes cimport Mode, Model


cdef inline void add_window(
    Follower* f, Py_ssize_t t, const Mode* modes, Py_ssize_t count, const Model* model
) noexcept nogil:
    """Windows come in order, each after its weight is set."""
    cdef Candidate* new = f.candidates + t * f.states
    cdef Py_ssize_t m, j
    f.counts[t] = count
    if t == 0:
        f.runs = 0
        memset(f.shunned, 0, f.columns * PLACES)
    for m in range(count):
        new[m].place = log(modes[m].frequency)
        new[m].width = modes[m].bandwidth / (2 * modes[m].frequency)
        new[m].cost = own_cost(&f.costs, &modes[m], model)
    for m in range(count):
        new[m].run = earlier_run(f, t, m) if new[m].cost < f.costs.absence else -1
        if new[m].run < 0:
            new[m].run = f.runs
            for j in range(f.columns):
                f.barred[f.runs * f.columns + j] = INFINITY
                f.visited[f.runs * f.columns + j] = False
            f.runs += 1
        new[m].named = False
        for j in range(f.columns):
            new[m].named |= fabs(new[m].place - f.near[j]) < 0.03
            f.visited[new[m].run * f.columns + j] |= fabs(new[m].place - f.near[j]) < 0.1


cdef inline Py_ssize_t nearest(const Follower* f, Py_ssize_t t, double place) noexcept nogil:
    """Of the modes that a column could prefer to absence; -1 if there are none."""
    cdef const Candidate* modes = f.candidates + t * f.states
    cdef Py_ssize_t m, best = -1
    cdef double least = INFINITY
    for m in range(f.counts[t]):
        if modes[m].cost < f.costs.absence and fabs(modes[m].place - place) < least:
            best, least = m, fabs(modes[m].place - place)
    return best


cdef inline Py_ssize_t earlier_run(const Follower* f, Py_ssize_t t, Py_ssize_t m) noexcept nogil:
    """That of the latest mode which is this one's nearest, and the reverse, and close; or -1.

    A spurious pole can blur a mode for as long as the samples behind it stay in the window.
    """
    cdef const Candidate* new = f.candidates + t * f.states + m
    cdef const Candidate* old
    cdef Py_ssize_t before, last
    cdef double elapsed = 0
    for before in range(t - 1, max(t - MAX_LOOK_BACK, 0) - 1, -1):
        last = nearest(f, before, new.place)
        old = f.candidates + before * f.states + max(last, 0)
        if last >= 0 and nearest(f, t, old.place) == m:
            if fabs(new.place - old.place) <= 0.02 + (min(old.width, new.width) if elapsed == 0 else 0):
                return old.run
        elapsed += f.weights[before + 1]
        if elapsed > 2:
            break
    return -1


cdef inline Py_ssize_t place_index(const Follower* f, const Candidate* mode, Py_ssize_t j) noexcept nogil:
    """Among a column's PLACES, or -1 if out of its reach."""
    cdef double offset = 100 * (mode.place - f.near[j])
    return <Py_ssize_t>(offset + <double>REACH + 0.5) if fabs(offset) < <double>REACH else -1


cdef inline bint is_allowed(const Follower* f, const Candidate* mode, Py_ssize_t j) noexcept nogil:
    cdef Py_ssize_t index = place_index(f, mode, j)
    cdef double barred = f.barred[mode.run * f.columns + j]
    if index < 0 or fabs(mode.place - barred) < min(0.1, fabs(barred - f.near[j]) / 2):
        return False
    return f.visited[mode.run * f.columns + j] or not (mode.named or f.shunned[j * PLACES + index])


cdef inline bint is_taken(const Follower* f, Py_ssize_t t, Py_ssize_t m) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(f.columns):
        if f.chosen[t * f.columns + j] == m:
            return True
    return False


cdef inline bint bar_neighbours(Follower* f, Py_ssize_t j) noexcept nogil:
    """Bar from a column each run that went on, in no column, beside a mode nearer to the column's own.

    That must have lasted two windows' length, and a tenth of the time for which the column took the run.
    Since runs break, a place that held such a mode a quarter of the time is shunned too.
    Returns whether the column must choose again.
    """
    cdef Py_ssize_t t, m, i, index, run, own
    cdef double[PLACES] time_at
    cdef double distance, held = 0
    cdef const Candidate* modes
    cdef bint again = False
    memset(time_at, 0, sizeof(time_at))
    for run in range(f.runs):
        f.beside[run] = f.inside[run] = f.where[run] = 0
    for t in range(f.windows):
        own, modes = f.chosen[t * f.columns + j], f.candidates + t * f.states
        if own == f.counts[t]:
            continue
        f.inside[modes[own].run] += f.weights[t]
        held += f.weights[t]
        distance = fabs(modes[own].place - f.near[j])
        for m in range(f.counts[t]):
            if fabs(modes[m].place - f.near[j]) > distance and not is_taken(f, t, m):
                f.beside[modes[m].run] += f.weights[t]
                f.where[modes[m].run] += f.weights[t] * modes[m].place
                index = place_index(f, &modes[m], j)
                for i in range(max(index - 2, 0), min(index + 3, PLACES) if index >= 0 else 0):
                    time_at[i] += f.weights[t]
    for i in range(PLACES):
        if time_at[i] >= max(2, held / 4) and not f.shunned[j * PLACES + i]:
            f.shunned[j * PLACES + i] = again = True
    for run in range(f.runs):
        if f.beside[run] >= max(2, 0.1 * f.inside[run]) and f.barred[run * f.columns + j] == INFINITY:
            f.barred[run * f.columns + j] = f.where[run] / f.beside[run]
            again |= f.inside[run] > 0
    return again


cdef inline bint hold_if_steady(Follower* f, Py_ssize_t j) noexcept nogil:
    """A column that keeps to one place near its frequency for 40% of its time shuns all over 10% from that.

    Returns whether it must choose again.
    """
    cdef double[PLACES] time_at
    cdef double held = 0
    cdef Py_ssize_t t, i, own, index, home = REACH
    cdef bint again = False
    memset(time_at, 0, sizeof(time_at))
    for t in range(f.windows):
        own = f.chosen[t * f.columns + j]
        if own < f.counts[t]:
            held += f.weights[t]
            index = place_index(f, f.candidates + t * f.states + own, j)
            for i in range(max(index - 1, 0), min(index + 2, PLACES)):
                time_at[i] += f.weights[t]
    for i in range(REACH - 10, REACH + 11):
        home = i if time_at[i] > time_at[home] else home
    if time_at[home] >= max(2, 0.4 * held):
        for i in range(PLACES):
            if not (home - 10 <= i <= home + 10 or f.shunned[j * PLACES + i]):
                f.shunned[j * PLACES + i] = again = True
    return again
