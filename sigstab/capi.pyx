"""The compiled interface of sigstab. Use it from Cython; capi.pxd describes it."""

from libc.math cimport INFINITY
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset, strcmp

from sigstab._kernels.core.arena cimport ALIGNMENT, Arena, empty_arena, place, take
from sigstab._kernels.core.sequences cimport all_finite, any_missing, largest
from sigstab._kernels.fit cimport settings as kernel
from sigstab._kernels.model cimport analytic as phase, modes as modal, response
from sigstab._kernels.model.forecast cimport Predictions
from sigstab._kernels.polynomial cimport stability as proof, stabilize as mending
from sigstab._kernels.stream cimport stream as streams
from sigstab._kernels.stream.answers cimport (
    Reader, channel_forecast, channel_phase, newest_ar, newest_ma, reserve_reader,
)
from sigstab._kernels.stream.records cimport Records
from sigstab._kernels.stream.ring cimport Block, estimates_due
from sigstab._kernels.stream.whitener cimport Whitener, reserve_whitener, whiten_some

from sigstab._checks import installed_memory as _installed_memory
from sigstab._estimation.options import METHODS as _METHODS, STABILIZERS as _STABILIZERS


cdef struct StreamHandle:
    streams.Stream stream
    bint reject_missing


cdef struct AnalyzerHandle:
    StreamHandle* source
    double fs
    modal.ModeFinder finder
    Reader reader
    Whitener whitener


cdef struct BandHandle:
    phase.Band band
    double fs


cdef struct StabilizerHandle:
    mending.Stabilizer stabilizer
    Py_ssize_t max_degree
    double* proof


cdef struct Names:
    int count
    (const char*)[16] names


cdef double installed = _installed_memory()
cdef list encoded_names = []
cdef Names methods = names_of(_METHODS)
cdef Names stabilizers = names_of(_STABILIZERS)


cdef Names names_of(tuple texts) except *:
    cdef Names table
    table.count = len(texts)
    for i, text in enumerate(texts):
        name = text.encode()
        encoded_names.append(name)
        table.names[i] = name
    return table


cdef int index_of(const char* name, const Names* table) noexcept nogil:
    cdef int i
    for i in range(table.count if name != NULL else 0):
        if strcmp(name, table.names[i]) == 0:
            return i
    return -1


cdef Options default_options(Py_ssize_t na, Py_ssize_t nc, Py_ssize_t window) noexcept nogil:
    return Options(
        na=na,
        nc=nc,
        window=window,
        hop=max(window // 4, 1),
        channels=1,
        method=methods.names[0],
        nz=NZ_AUTOMATIC,
        passes=1,
        radius=1,
        stabilizer=stabilizers.names[0],
        demean=True,
        taper=NULL,
        reject_missing=False,
        robust=False,
    )


cdef Estimates no_estimates() noexcept nogil:
    cdef Estimates out
    memset(&out, 0, sizeof(out))
    return out


cdef bint sizes_are_valid(const Options* options) noexcept nogil:
    return (
        0 <= options.na <= kernel.MAX_NA
        and 0 <= options.nc <= kernel.MAX_NC
        and options.na + options.nc < options.window <= kernel.MAX_WINDOW
        and 1 <= options.hop <= kernel.MAX_HOP
        and 1 <= options.channels <= kernel.MAX_CHANNELS
        and NZ_FIRST_POSITIVE <= options.nz <= kernel.MAX_NZ
        and options.na + options.nc + options.nz < options.window
        and 1 <= options.passes <= kernel.MAX_PASSES
        and 0 < options.radius <= 1
    )


cdef bint method_is_valid(const Options* options, int method) noexcept nogil:
    if method < 0 or (options.nc > 0 and method in (kernel.BURG, kernel.LEAST_SQUARES)):
        return False
    if method == kernel.MAXIMUM_LIKELIHOOD and options.na + options.nc > kernel.MAX_ML_SIZE:
        return False
    if options.taper == NULL:
        return True
    if method in (kernel.LEAST_SQUARES, kernel.MAXIMUM_LIKELIHOOD):
        return False
    return 0 < largest(options.taper, options.window - 1) < INFINITY


cdef void* allocate_after(size_t header, Arena* arena) noexcept nogil:
    """One resident block: a handle, then the arena that has been measured."""
    cdef size_t size = header + arena.size + ALIGNMENT
    # The system may grant more than it has, and end the process on first use.
    cdef char* memory = <char*>malloc(size) if arena.size < installed else NULL
    if memory != NULL:
        memset(memory, 0xFF, size)  # not 0, which compilers turn into an untouched calloc
        place(arena, memory + header)
    return memory


cdef int create(Stream** stream, const Options* options) noexcept nogil:
    if stream == NULL or options == NULL:
        return BAD_ARGUMENT
    stream[0] = NULL
    cdef int method = index_of(options.method, &methods)
    cdef int stabilizer = index_of(options.stabilizer, &stabilizers)
    if not (sizes_are_valid(options) and method_is_valid(options, method) and stabilizer >= 0):
        return BAD_ARGUMENT
    cdef kernel.Settings settings = kernel.Settings(
        na=options.na,
        nc=options.nc,
        length=options.window,
        method=<kernel.Method>method,
        nz=options.nz,
        passes=options.passes,
        radius=options.radius,
        stabilizer=stabilizer,
        demean=options.demean,
        taper=options.taper,
        robust=options.robust,
    )
    cdef Arena arena = empty_arena()
    cdef streams.Stream measured
    streams.reserve_stream(&measured, &arena, &settings, options.hop, options.channels)
    cdef StreamHandle* handle = <StreamHandle*>allocate_after(sizeof(StreamHandle), &arena)
    if handle == NULL:
        return OUT_OF_MEMORY
    streams.reserve_stream(&handle.stream, &arena, &settings, options.hop, options.channels)
    handle.reject_missing = options.reject_missing
    stream[0] = <Stream*>handle
    return OK


cdef bint must_reject(const StreamHandle* handle, const double* block, Py_ssize_t rows) noexcept nogil:
    return handle.reject_missing and any_missing(block, rows * handle.stream.ring.channels)


cdef Block block_of(
    const streams.Stream* stream, const double* block, Py_ssize_t rows
) noexcept nogil:
    return Block(<const char*>block, rows, stream.ring.channels * sizeof(double), sizeof(double))


cdef int push(Stream* stream, const double* sample) noexcept nogil:
    cdef StreamHandle* handle = <StreamHandle*>stream
    if handle == NULL or sample == NULL:
        return BAD_ARGUMENT
    if must_reject(handle, sample, 1):
        return MISSING_SAMPLE
    return READY if streams.push(&handle.stream, sample) else OK


cdef Py_ssize_t process(
    Stream* stream, const double* block, Py_ssize_t rows, const Estimates* out, Py_ssize_t capacity
) noexcept nogil:
    cdef StreamHandle* handle = <StreamHandle*>stream
    if handle == NULL or rows < 0 or (block == NULL and rows > 0):
        return BAD_ARGUMENT
    cdef streams.Stream* inner = &handle.stream
    if out != NULL and estimates_due(&inner.ring, rows) > capacity:
        return NO_ROOM
    if must_reject(handle, block, rows):
        return MISSING_SAMPLE
    cdef Block rest = block_of(inner, block, rows)
    cdef Py_ssize_t windows, count = 0
    while rest.rows > 0:
        windows = streams.feed(inner, &rest)
        if out != NULL:
            export(out, count * inner.ring.channels, &inner.finished, windows * inner.ring.channels)
        count += windows
    return count


cdef inline void export_field(
    void* out, Py_ssize_t first_row, const void* field, Py_ssize_t rows, Py_ssize_t width
) noexcept nogil:
    """Every field holds 8-byte numbers."""
    if out != NULL:
        memcpy(<char*>out + 8 * first_row * width, field, 8 * rows * width)


cdef void export(
    const Estimates* out, Py_ssize_t first_row, const Records* latest, Py_ssize_t rows
) noexcept nogil:
    export_field(out.ar, first_row, latest.ar, rows, latest.ar_size)
    export_field(out.ma, first_row, latest.ma, rows, latest.ma_size)
    export_field(out.raw_ar, first_row, latest.raw_ar, rows, latest.ar_size)
    export_field(out.sigma2, first_row, latest.sigma2, rows, 1)
    export_field(out.mean, first_row, latest.mean, rows, 1)
    export_field(out.status, first_row, latest.status, rows, 1)
    export_field(out.nz, first_row, latest.nz, rows, 1)
    export_field(out.nobs, first_row, latest.nobs, rows, 1)
    export_field(out.end, first_row, latest.end, rows, 1)
    export_field(out.misfit, first_row, latest.misfit, rows, 1)
    export_field(out.doubts, first_row, latest.doubts, rows, 1)


cdef int read_latest(const Stream* stream, const Estimates* out) noexcept nogil:
    cdef const StreamHandle* handle = <const StreamHandle*>stream
    if handle == NULL or out == NULL:
        return BAD_ARGUMENT
    if not handle.stream.has_latest:
        return NO_ESTIMATE
    export(out, 0, &handle.stream.latest, handle.stream.ring.channels)
    return OK


cdef int reset(Stream* stream) noexcept nogil:
    if stream == NULL:
        return BAD_ARGUMENT
    streams.seek(&(<StreamHandle*>stream).stream, 0, 0)
    return OK


cdef int destroy(Stream* stream) noexcept nogil:
    free(stream)
    return OK


cdef void reserve_analyzer(AnalyzerHandle* handle, Arena* arena, const streams.Stream* stream) noexcept nogil:
    modal.reserve_mode_finder(&handle.finder, arena, stream.estimator.settings.na)
    reserve_reader(&handle.reader, arena, stream)
    reserve_whitener(&handle.whitener, arena, stream)


cdef int create_analyzer(Analyzer** analyzer, Stream* stream, double fs) noexcept nogil:
    cdef StreamHandle* source = <StreamHandle*>stream
    cdef Arena arena = empty_arena()
    cdef AnalyzerHandle measured
    if analyzer == NULL:
        return BAD_ARGUMENT
    analyzer[0] = NULL
    if source == NULL or not 0 < fs < INFINITY:
        return BAD_ARGUMENT
    reserve_analyzer(&measured, &arena, &source.stream)
    cdef AnalyzerHandle* handle = <AnalyzerHandle*>allocate_after(sizeof(AnalyzerHandle), &arena)
    if handle == NULL:
        return OUT_OF_MEMORY
    reserve_analyzer(handle, &arena, &source.stream)
    handle.source, handle.fs = source, fs
    analyzer[0] = <Analyzer*>handle
    return OK


cdef int check_channel(const AnalyzerHandle* handle, Py_ssize_t channel, const void* out) noexcept nogil:
    if handle == NULL or out == NULL or not 0 <= channel < handle.source.stream.ring.channels:
        return BAD_ARGUMENT
    return OK if handle.source.stream.has_latest else NO_ESTIMATE


cdef modal.Model newest_model(const AnalyzerHandle* handle, Py_ssize_t channel) noexcept nogil:
    cdef const streams.Stream* stream = &handle.source.stream
    return modal.Model(
        ar=newest_ar(stream, channel),
        na=stream.estimator.settings.na,
        ma=newest_ma(stream, channel),
        nc=stream.estimator.settings.nc,
        sigma2=stream.latest.sigma2[channel],
        fs=handle.fs,
        nobs=stream.latest.nobs[channel],
    )


cdef Py_ssize_t modes(Analyzer* analyzer, Py_ssize_t channel, Mode* out) noexcept nogil:
    cdef AnalyzerHandle* handle = <AnalyzerHandle*>analyzer
    cdef int code = check_channel(handle, channel, out)
    if code != OK:
        return code
    cdef modal.Model model = newest_model(handle, channel)
    cdef Py_ssize_t i, count = modal.find_modes(&handle.finder, &model, True)
    cdef modal.Mode m
    for i in range(count):
        m = handle.finder.modes[i]
        out[i] = Mode(m.frequency, m.damping, m.power, m.bandwidth, m.frequency_stderr, m.damping_stderr)
    return count


cdef int band_power(
    Analyzer* analyzer, Py_ssize_t channel, double low, double high, double* out
) noexcept nogil:
    cdef AnalyzerHandle* handle = <AnalyzerHandle*>analyzer
    cdef int code = check_channel(handle, channel, out)
    if code != OK:
        return code
    if not 0 <= low <= high <= handle.fs / 2:
        return BAD_ARGUMENT
    cdef modal.Model model = newest_model(handle, channel)
    cdef response.Integrator job
    job.ar, job.ma = response.polynomial(model.ar, model.na), response.polynomial(model.ma, model.nc)
    out[0] = model.sigma2 * response.integrate_band(&job, low / model.fs, high / model.fs)
    return OK


cdef int forecast(
    Analyzer* analyzer, Py_ssize_t channel, Py_ssize_t steps, double* means, double* errors
) noexcept nogil:
    cdef AnalyzerHandle* handle = <AnalyzerHandle*>analyzer
    cdef int code = check_channel(handle, channel, means) if errors != NULL and steps >= 0 else BAD_ARGUMENT
    if code == OK:
        channel_forecast(&handle.reader, &handle.source.stream, channel, Predictions(means, errors, 1, steps))
    return code


cdef int analytic(
    Analyzer* analyzer, Py_ssize_t channel, const Band* band, Py_ssize_t ahead, Analytic* out
) noexcept nogil:
    cdef AnalyzerHandle* handle = <AnalyzerHandle*>analyzer
    cdef const BandHandle* weights = <const BandHandle*>band
    cdef int code = check_channel(handle, channel, out) if weights != NULL else BAD_ARGUMENT
    cdef phase.Phasor z
    if code != OK:
        return code
    if weights.fs != handle.fs or weights.band.reach >= handle.source.stream.ring.window:
        return BAD_ARGUMENT
    if not 0 <= ahead <= phase.MAX_AHEAD:
        return BAD_ARGUMENT
    channel_phase(&z, &handle.reader, &handle.source.stream, channel, &weights.band, ahead)
    out[0] = Analytic(z.phase, z.amplitude, z.phase_stderr)
    return OK


cdef int whiten(Analyzer* analyzer, const double* block, Py_ssize_t rows, double* errors) noexcept nogil:
    cdef AnalyzerHandle* handle = <AnalyzerHandle*>analyzer
    if handle == NULL or rows < 0 or ((block == NULL or errors == NULL) and rows > 0):
        return BAD_ARGUMENT
    if must_reject(handle.source, block, rows):
        return MISSING_SAMPLE
    cdef streams.Stream* stream = &handle.source.stream
    cdef size_t size = rows * stream.ring.channels * sizeof(double)
    if <size_t>block < <size_t>errors + size and <size_t>errors < <size_t>block + size:
        return BAD_ARGUMENT
    cdef Block rest = block_of(stream, block, rows)
    while rest.rows > 0:
        errors += stream.ring.channels * whiten_some(&handle.whitener, stream, &rest, errors)
    return OK


cdef int destroy_analyzer(Analyzer* analyzer) noexcept nogil:
    free(analyzer)
    return OK


cdef int create_band(Band** band, const Analyzer* analyzer, double low, double high) noexcept nogil:
    cdef const AnalyzerHandle* user = <const AnalyzerHandle*>analyzer
    cdef Arena arena = empty_arena()
    if band == NULL:
        return BAD_ARGUMENT
    band[0] = NULL
    if user == NULL or not 0 < low / user.fs < high / user.fs < 0.5:
        return BAD_ARGUMENT
    cdef Py_ssize_t reach = phase.reach_of(low / user.fs, high / user.fs)
    if reach >= user.source.stream.ring.window:
        return BAD_ARGUMENT
    take(&arena, phase.weight_count(reach) + phase.design_work(reach))
    cdef BandHandle* handle = <BandHandle*>allocate_after(sizeof(BandHandle), &arena)
    if handle == NULL:
        return OUT_OF_MEMORY
    cdef double* weights = take(&arena, phase.weight_count(reach) + phase.design_work(reach))
    phase.design_band(weights, low / user.fs, high / user.fs, weights + phase.weight_count(reach))
    handle.band, handle.fs = phase.band_of(weights, reach), user.fs
    band[0] = <Band*>handle
    return OK


cdef int destroy_band(Band* band) noexcept nogil:
    free(band)
    return OK


cdef void reserve_handle(
    StabilizerHandle* handle, Arena* arena, Py_ssize_t max_degree, int method
) noexcept nogil:
    handle.max_degree = max_degree
    handle.proof = take(arena, proof.stability_work(max_degree))
    mending.reserve_stabilizer(&handle.stabilizer, arena, max_degree, method)


cdef int create_stabilizer(Stabilizer** stabilizer, Py_ssize_t max_degree, const char* method) noexcept nogil:
    cdef int code = index_of(method, &stabilizers)
    cdef Arena arena = empty_arena()
    cdef StabilizerHandle measured
    if stabilizer == NULL:
        return BAD_ARGUMENT
    stabilizer[0] = NULL
    if code < 0 or not 0 <= max_degree <= kernel.MAX_NA:
        return BAD_ARGUMENT
    reserve_handle(&measured, &arena, max_degree, code)
    cdef StabilizerHandle* handle = <StabilizerHandle*>allocate_after(sizeof(StabilizerHandle), &arena)
    if handle == NULL:
        return OUT_OF_MEMORY
    reserve_handle(handle, &arena, max_degree, code)
    stabilizer[0] = <Stabilizer*>handle
    return OK


cdef bint polynomial_is_valid(
    const StabilizerHandle* handle, const double* a, Py_ssize_t degree, double radius
) noexcept nogil:
    if handle == NULL or a == NULL or not 0 <= degree <= handle.max_degree:
        return False
    return 0 < radius < INFINITY and a[0] != 0 and all_finite(a, degree)


cdef int stability(Stabilizer* stabilizer, const double* a, Py_ssize_t degree, double radius) noexcept nogil:
    cdef StabilizerHandle* handle = <StabilizerHandle*>stabilizer
    if not polynomial_is_valid(handle, a, degree, radius):
        return BAD_ARGUMENT
    cdef proof.Verdict verdict = proof.prove_stability(a, degree, radius, handle.proof)
    return STABLE if verdict == proof.STABLE else UNSTABLE if verdict == proof.UNSTABLE else UNDECIDED


cdef int stabilize(Stabilizer* stabilizer, double* a, Py_ssize_t degree, double radius) noexcept nogil:
    cdef StabilizerHandle* handle = <StabilizerHandle*>stabilizer
    if not (polynomial_is_valid(handle, a, degree, radius) and radius <= 1):
        return BAD_ARGUMENT
    return CHANGED if mending.stabilize(&handle.stabilizer, a, degree, radius, NULL) else OK


cdef int destroy_stabilizer(Stabilizer* stabilizer) noexcept nogil:
    free(stabilizer)
    return OK
