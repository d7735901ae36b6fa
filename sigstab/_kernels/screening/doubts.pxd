# Why a model or its error bars may be wrong; sigstab.Doubt has the same values.

from sigstab._kernels.screening.survey cimport Survey


cdef enum:
    MISFIT = 1
    IMPULSIVE = 2
    UNSTEADY = 4
    SHORT = 8

    HIGH_MISFIT = 3
    SAMPLES_A_COEFFICIENT = 5


cdef inline int doubts_of_samples(const Survey* survey) noexcept nogil:
    # In fewer than 170 terms, chance alone often takes the kurtosis past 4.5.
    cdef bint impulsive = survey.kurtosis > max(4.5, 3 + 4 * survey.kurtosis_error)
    cdef double most_fade = 6.309573444801933  # 8 dB
    cdef bint unsteady = survey.fade > most_fade or survey.fade * most_fade < 1
    return IMPULSIVE * impulsive | UNSTEADY * unsteady


cdef inline int doubts_of_fit(double misfit, Py_ssize_t nobs, Py_ssize_t coefficients) noexcept nogil:
    return MISFIT * (misfit > HIGH_MISFIT) | SHORT * (nobs < SAMPLES_A_COEFFICIENT * coefficients)
