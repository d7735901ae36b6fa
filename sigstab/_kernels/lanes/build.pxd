# The stages, as one module compiles them. Each of the modules named for a width is this and nothing more.
# The common values of nc are literals, so that their loops unroll.

from cpython.pycapsule cimport PyCapsule_New

from sigstab._kernels.core cimport unrolling  # no-cython-lint
from sigstab._kernels.core.lane cimport LANES, lane
from sigstab._kernels.lanes.burg_from_sums cimport run_burg
from sigstab._kernels.lanes.descent cimport descend
from sigstab._kernels.lanes.jobs cimport (
    BURG_FROM_SUMS, DESCENT, REGRESSION_START, THREE_STEP_START, Build, Task,
)
from sigstab._kernels.lanes.merit cimport Merit, evaluate_for
from sigstab._kernels.lanes.slope cimport Slope, differentiate_for
from sigstab._kernels.lanes.starts cimport start_from_regression, start_from_three_steps


cdef inline long long run_three_steps(const Task* task) noexcept nogil:
    return start_from_three_steps(task, 4) if task.nc == 4 else start_from_three_steps(task, task.nc)


cdef inline long long run_descent(const Task* task) noexcept nogil:
    if task.nc == 4:
        return descend(task, 4, evaluate_4, differentiate_4)
    if task.nc == 2:
        return descend(task, 2, evaluate_2, differentiate_2)
    return descend(task, task.nc, evaluate_any, differentiate_any)


cdef inline void evaluate_2(Merit* merit, const lane* ma) noexcept nogil:
    evaluate_for(merit, ma, 2)


cdef inline void evaluate_4(Merit* merit, const lane* ma) noexcept nogil:
    evaluate_for(merit, ma, 4)


cdef inline void evaluate_any(Merit* merit, const lane* ma) noexcept nogil:
    evaluate_for(merit, ma, merit.nc)


cdef inline void differentiate_2(Slope* slope, Merit* merit, const lane* ma) noexcept nogil:
    differentiate_for(slope, merit, ma, 2)


cdef inline void differentiate_4(Slope* slope, Merit* merit, const lane* ma) noexcept nogil:
    differentiate_for(slope, merit, ma, 4)


cdef inline void differentiate_any(Slope* slope, Merit* merit, const lane* ma) noexcept nogil:
    differentiate_for(slope, merit, ma, merit.nc)


cdef inline object describe(Build* build):
    build.width = LANES
    build.stages[<int>BURG_FROM_SUMS] = run_burg
    build.stages[<int>THREE_STEP_START] = run_three_steps
    build.stages[<int>REGRESSION_START] = start_from_regression
    build.stages[<int>DESCENT] = run_descent
    return PyCapsule_New(build, NULL, NULL)
