# The compiled interface of sigstab:  from sigstab cimport capi
#
# No function takes the GIL or raises. Each returns a code, which is negative for an error, and an
# error leaves a stream as it was. Only the create functions allocate. A stabilizer, or a stream with
# its analyzers, is for one thread at a time. Polynomials are in descending powers of z; degree n
# has n + 1 entries.

from libc.stdint cimport int64_t


cdef enum:
    OK = 0
    READY = 1  # push completed an estimate
    CHANGED = 1  # stabilize had to move zeros
    STABLE = 1
    UNSTABLE = 0
    UNDECIDED = 2  # too near the circle for floating point; sigstab.is_stable can tell

    BAD_ARGUMENT = -1
    OUT_OF_MEMORY = -2
    MISSING_SAMPLE = -3  # and options.reject_missing is set
    NO_ESTIMATE = -4
    NO_ROOM = -5  # the block would complete more estimates than the output holds


# Flags in Estimates.status, as in sigstab.Status
cdef enum:
    AR_STABILIZED = 1
    MA_CORRECTED = 2
    GAPS = 4
    DEGENERATE = 8
    NOT_CONVERGED = 16
    CLEANED = 32


# Flags in Estimates.doubts, as in sigstab.Doubt
cdef enum:
    MISFIT = 1
    IMPULSIVE = 2
    UNSTEADY = 4
    SHORT = 8


cdef enum:
    NZ_AUTOMATIC = -1
    NZ_FIRST_POSITIVE = -2


# The arguments of sigstab.SlidingARMA. Call default_options first, then set the fields you need.
cdef struct Options:
    Py_ssize_t na
    Py_ssize_t nc
    Py_ssize_t window
    Py_ssize_t hop
    Py_ssize_t channels
    const char* method
    Py_ssize_t nz
    Py_ssize_t passes
    double radius
    const char* stabilizer
    bint demean
    const double* taper  # NULL, or one weight a sample; it is copied
    bint reject_missing  # nan_policy="raise"
    bint robust


# Where estimates are written: a row for each estimate and channel, channels varying fastest.
# A field that is NULL is skipped; no_estimates() gives a struct in which all are.
cdef struct Estimates:
    double* ar  # na + 1 a row
    double* ma  # nc + 1 a row
    double* raw_ar  # na + 1 a row
    double* sigma2
    double* mean
    int64_t* status
    int64_t* nz
    int64_t* nobs
    int64_t* end
    double* misfit
    int64_t* doubts


# As in sigstab.Modes
cdef struct Mode:
    double frequency
    double damping
    double power
    double bandwidth
    double frequency_stderr
    double damping_stderr


# As in sigstab.Analytic
cdef struct Analytic:
    double phase
    double amplitude
    double phase_stderr


cdef struct Stream:
    char opaque


cdef struct Analyzer:
    char opaque


cdef struct Band:
    char opaque


cdef struct Stabilizer:
    char opaque


cdef Options default_options(Py_ssize_t na, Py_ssize_t nc, Py_ssize_t window) noexcept nogil
cdef Estimates no_estimates() noexcept nogil

cdef int create(Stream** stream, const Options* options) noexcept nogil
# One sample for each channel. Returns READY or OK.
cdef int push(Stream* stream, const double* sample) noexcept nogil
# `rows` rows of one sample a channel. Returns the number of estimates written, at most `capacity`;
# rows // hop + 1 is always enough. With out NULL, only the latest is kept.
cdef Py_ssize_t process(
    Stream* stream, const double* block, Py_ssize_t rows, const Estimates* out, Py_ssize_t capacity
) noexcept nogil
cdef int read_latest(const Stream* stream, const Estimates* out) noexcept nogil
cdef int reset(Stream* stream) noexcept nogil
cdef int destroy(Stream* stream) noexcept nogil

# The workspace of the functions after it, which act as the Python methods of their names do. They use
# the stream's newest model, and but for whiten return NO_ESTIMATE before the first. The stream must
# outlive the analyzer. Frequencies are in the unit of fs.
cdef int create_analyzer(Analyzer** analyzer, Stream* stream, double fs) noexcept nogil
# Writes the modes by rising frequency, and returns how many; out has room for na // 2.
cdef Py_ssize_t modes(Analyzer* analyzer, Py_ssize_t channel, Mode* out) noexcept nogil
cdef int band_power(
    Analyzer* analyzer, Py_ssize_t channel, double low, double high, double* out
) noexcept nogil
# means and their standard errors each have room for `steps`.
cdef int forecast(
    Analyzer* analyzer, Py_ssize_t channel, Py_ssize_t steps, double* means, double* errors
) noexcept nogil
cdef int analytic(
    Analyzer* analyzer, Py_ssize_t channel, const Band* band, Py_ssize_t ahead, Analytic* out
) noexcept nogil
# Feeds the stream as process does, and writes an error for each sample, in the block's layout.
# BAD_ARGUMENT if errors overlaps the block.
cdef int whiten(Analyzer* analyzer, const double* block, Py_ssize_t rows, double* errors) noexcept nogil
cdef int destroy_analyzer(Analyzer* analyzer) noexcept nogil

# A band for analytic, which threads and analyzers of one fs may share. BAD_ARGUMENT unless
# 0 < low < high < fs / 2, and the stream's window is long enough for the band.
cdef int create_band(Band** band, const Analyzer* analyzer, double low, double high) noexcept nogil
cdef int destroy_band(Band* band) noexcept nogil

# The workspace of the two functions after it; method is one of sigstab.stabilize's.
cdef int create_stabilizer(Stabilizer** stabilizer, Py_ssize_t max_degree, const char* method) noexcept nogil
# STABLE and UNSTABLE are proven for the stored numbers. Compare with STABLE: UNDECIDED is not zero.
cdef int stability(Stabilizer* stabilizer, const double* a, Py_ssize_t degree, double radius) noexcept nogil
# In place. Returns CHANGED or OK; either way every zero is then proven to be inside the radius.
cdef int stabilize(Stabilizer* stabilizer, double* a, Py_ssize_t degree, double radius) noexcept nogil
cdef int destroy_stabilizer(Stabilizer* stabilizer) noexcept nogil
