"""The kernels' limits, for Python to check arguments against."""

from sigstab._kernels.fit cimport settings
from sigstab._kernels.screening cimport doubts

MAX_NA = settings.MAX_NA
MAX_NC = settings.MAX_NC
MAX_ML_SIZE = settings.MAX_ML_SIZE
MAX_NZ = settings.MAX_NZ
MAX_PASSES = settings.MAX_PASSES
MAX_WINDOW = settings.MAX_WINDOW
MAX_HOP = settings.MAX_HOP
MAX_CHANNELS = settings.MAX_CHANNELS
NZ_AUTOMATIC = settings.NZ_AUTOMATIC
NZ_FIRST_POSITIVE = settings.NZ_FIRST_POSITIVE
HIGH_MISFIT = doubts.HIGH_MISFIT
SAMPLES_A_COEFFICIENT = doubts.SAMPLES_A_COEFFICIENT
