"""Gives each list of jobs to the build of the stages whose width suits it.

The builds of one SIMD path give a job the same bits, so the choice changes only the time.
"""

from cpython.pycapsule cimport PyCapsule_GetPointer

from sigstab._kernels.core.arena cimport take_bytes, unfence
from sigstab._kernels.core.vector cimport uses_avx2
from sigstab._kernels.lanes.jobs cimport BURG_FROM_SUMS, DESCENT

from importlib import import_module
from importlib.util import find_spec


cdef extern from "platform.h":
    bint cpu_has_avx2()
    bint cpu_has_avx512()


cdef enum:
    CACHED_LAGS = 448  # over all lanes: Burg's sums of more would outgrow a first-level cache of 32 kB


cdef Stages baseline, avx2
cdef Py_ssize_t width_limit = WIDEST


cdef int load_builds(Stages* stages, str path, widths) except -1:
    """A module may be imported only if the processor can run it. Some compilers build only a few."""
    for width in widths:
        name = f"sigstab._kernels.lanes.{path}_{width}"
        if find_spec(name):
            stages.builds[stages.count] = <const Build*>PyCapsule_GetPointer(import_module(name).stages, NULL)
            stages.count += 1
    return 0


load_builds(&baseline, "baseline", (1, 2))
load_builds(&avx2, "avx2", (1, 4, 8) if cpu_has_avx512() else (1, 4) if cpu_has_avx2() else ())


cdef inline const Stages* stages_of_path() noexcept nogil:
    return &avx2 if uses_avx2 and avx2.count > 0 else &baseline


def widths_of_path():
    return tuple([stages_of_path().builds[i].width for i in range(stages_of_path().count)])


def narrow_path(Py_ssize_t widest=WIDEST):
    """For tests and benchmarks: workspaces that are made from now on use at most so many lanes."""
    global width_limit
    width_limit = widest


cdef void choose_stages(Stages* stages, Py_ssize_t widest, const Watch* watch) noexcept nogil:
    stages[0] = stages_of_path()[0]
    stages.watch, stages.size = watch, 0
    while stages.count > 1 and stages.builds[stages.count - 1].width > min(widest, width_limit):
        stages.count -= 1


cdef void expect_task(Stages* stages, StageName name, Task* task, Py_ssize_t most_jobs) noexcept nogil:
    cdef int i
    task.memory = NULL
    for i in range(stages.count if most_jobs > 1 else 1):
        stages.size = max(stages.size, stages.builds[i].stages[<int>name](task))


cdef void reserve_stages(Stages* stages, Arena* arena) noexcept nogil:
    stages.memory = <char*>take_bytes(arena, stages.size)


cdef inline bint is_worth_wider(
    const Stages* stages, int i, StageName name, Py_ssize_t order, Py_ssize_t jobs
) noexcept nogil:
    """One lane of Burg's method already fills its vectors, so more pay only if most are used."""
    cdef Py_ssize_t wider = stages.builds[i + 1].width
    if name == BURG_FROM_SUMS:
        return 3 * jobs > 2 * wider and order * wider <= CACHED_LAGS
    return jobs > stages.builds[i].width


cdef void run_stage(const Stages* stages, StageName name, Task* task) noexcept nogil:
    cdef Py_ssize_t left = task.count
    cdef int i
    task.memory, task.watch = stages.memory, stages.watch
    while left > 0:
        i = 0
        while i + 1 < stages.count and is_worth_wider(stages, i, name, task.order, left):
            i += 1
        # A descent queues its jobs itself.
        task.count = left if name == DESCENT else min(left, stages.builds[i].width)
        unfence(stages.memory, stages.size)
        stages.builds[i].stages[<int>name](task)
        left -= task.count
        if name == BURG_FROM_SUMS:
            task.burg_jobs += task.count
        else:
            task.jobs += task.count
