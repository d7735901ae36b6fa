from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.core.interrupt cimport Watch
from sigstab._kernels.lanes.jobs cimport Build, StageName, Task


cdef enum:
    MOST_BUILDS = 3
    WIDEST = 8


# The builds that a workspace uses, narrowest first, and the memory that their stages take turns in
cdef struct Stages:
    (const Build*)[MOST_BUILDS] builds
    int count
    const Watch* watch
    char* memory
    long long size


# Call these three in turn, the second for the largest task of each stage.
cdef void choose_stages(Stages* stages, Py_ssize_t widest, const Watch* watch) noexcept nogil
cdef void expect_task(Stages* stages, StageName name, Task* task, Py_ssize_t most_jobs) noexcept nogil
cdef void reserve_stages(Stages* stages, Arena* arena) noexcept nogil
# Does every job of the task, whose memory and watch need not be set.
cdef void run_stage(const Stages* stages, StageName name, Task* task) noexcept nogil
