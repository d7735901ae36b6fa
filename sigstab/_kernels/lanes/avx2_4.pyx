"""One build of the stages. setup.py takes its path and width from its name."""

from sigstab._kernels.lanes.build cimport describe
from sigstab._kernels.lanes.jobs cimport Build

cdef Build build
stages = describe(&build)
