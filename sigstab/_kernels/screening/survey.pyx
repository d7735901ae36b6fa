"""Two measures of a window that need no model, from sums that slide.

With d the fourth difference, and each term that has a missing sample left out,

    kurtosis = n sum(d^4) / sum(d^2)^2.

Differencing takes away most of what a model could predict, so a Gaussian signal gives 3, and spikes, steps
and an uneven force give more. The fade compares the variances of the first and the last quarter of the
samples present.

A stream keeps the sums in a tree of blocks, and adds the new blocks when it next takes a survey. A block's
last differences wait for the next block, so if a window ends with a block, the rest of its sums are kept.
"""

from libc.math cimport INFINITY, NAN, fabs, frexp, ldexp, sqrt

from sigstab._kernels.core.arena cimport take, take_bytes
from sigstab._kernels.core.sequences cimport is_present
from sigstab._kernels.screening.tally cimport (
    SPAN, Tally, add_but_variance, add_samples, add_seam, add_tally, empty_tally, tally_block, variance_of,
)
from sigstab._kernels.window.tree cimport (
    Cover, Family, Node, cover_of, has_nodes, newest_family, newest_leaf, shape_tree, take_node,
)


cdef enum:
    LEAST_TERMS = 16  # for a kurtosis, and for each quarter's variance
    # A block's differences end a sample short of this, so that a stream can give back its last one.
    REACH = SPAN
    FEW_BLOCKS = 16  # so many cost less to add one by one than to build a tree on


# Fourth powers underflow if the squares sum to less.
cdef double LEAST_SQUARES = 1e-130
# Differences this much smaller than the samples may be their rounding, whose size varies with them.
cdef double ROUNDING = 1e-13


cdef struct Source:
    const double* x
    int64_t start
    Py_ssize_t length
    const TreeShape* shape  # NULL if there is no tree
    double* nodes
    const Tally* last_block  # NULL unless the window ends with one
    double scale
    bint seeks_held


cdef void reserve_surveyor(
    Surveyor* surveyor, Arena* arena, Py_ssize_t window, Py_ssize_t channels, bint seeks_held
) noexcept nogil:
    cdef int bits = 6 if window <= 1 << 17 else 9
    cdef Py_ssize_t blocks = 1  # a power of two, so that a block's slot is its low bits
    while blocks < (window - REACH) >> bits:
        blocks *= 2
    shape_tree(&surveyor.shape, (blocks << bits) + REACH, bits, REACH, sizeof(Tally) // sizeof(double))
    surveyor.channels, surveyor.seeks_held = channels, seeks_held
    surveyor.shape.size += surveyor.shape.node_size  # for the last block
    surveyor.nodes = take(arena, channels * surveyor.shape.size)
    surveyor.blocks_summed = <int64_t*>take_bytes(arena, channels * sizeof(int64_t))


cdef void forget_surveys(Surveyor* surveyor) noexcept nogil:
    cdef Py_ssize_t channel
    for channel in range(surveyor.channels if surveyor.blocks_summed != NULL else 0):
        surveyor.blocks_summed[channel] = -1


cdef Survey survey_next(
    Surveyor* surveyor, Py_ssize_t channel, const double* x, int64_t start, Py_ssize_t length
) noexcept nogil:
    cdef double* nodes = surveyor.nodes + channel * surveyor.shape.size
    cdef Source source = Source(x, start, length, &surveyor.shape, nodes, NULL, 1, surveyor.seeks_held)
    cdef Cover cover = cover_of(source.shape, nodes, start, length)
    cdef Tally* last_block = <Tally*>(nodes + surveyor.shape.size) - 1
    cdef Py_ssize_t size = 1 << surveyor.shape.block_bits
    cdef int64_t block, stop = cover.stop, summed = surveyor.blocks_summed[channel]
    for block in range(max(summed, cover.block), stop):
        cover.stop = block + 1
        add_block(&source, &cover, last_block if block == summed and last_block.count >= 0 else NULL)
    surveyor.blocks_summed[channel] = stop
    last_block.count = -1
    if (start + length) & (size - 1) == 0 and length >= 4 * size:
        tally_block(last_block, x + length - size, size, source.seeks_held)
        source.last_block = last_block
    return survey_of(&source)


cdef Survey survey_whole(const double* x, Py_ssize_t length, bint seeks_held) noexcept nogil:
    cdef Source source = Source(x, 0, length, NULL, NULL, NULL, 1, seeks_held)
    return survey_of(&source)


cdef inline Tally* tally_in(Node node) noexcept nogil:
    return <Tally*>node.values


cdef inline void add_block(const Source* source, const Cover* cover, const Tally* kept) noexcept nogil:
    """Fill the nodes that end with the cover's last block, whose own sums may have been kept."""
    cdef Node leaf = newest_leaf(cover)
    cdef Py_ssize_t stop = (cover.stop << cover.shape.block_bits) - source.start
    cdef Family family
    cdef int height = 1
    if kept != NULL:
        tally_in(leaf)[0] = kept[0]
    else:
        tally_block(tally_in(leaf), source.x + stop - leaf.samples, leaf.samples, source.seeks_held)
    add_seam(tally_in(leaf), source.x + stop, source.seeks_held)
    while cover.shape.slots[0] > FEW_BLOCKS and newest_family(&family, cover, height):
        tally_in(family.parent)[0] = tally_in(family.left)[0]
        add_tally(tally_in(family.parent), tally_in(family.right))
        height += 1


cdef inline void add_directly(
    Tally* tally, const Source* source, Py_ssize_t first, Py_ssize_t stop
) noexcept nogil:
    if first < stop:
        add_samples(
            tally, source.x + first, stop - first, source.length - first, source.scale, source.seeks_held
        )


cdef inline Tally with_nodes(Tally tally, Cover* cover, bint with_variance) noexcept nogil:
    cdef const Tally* leaves = <const Tally*>cover.nodes
    cdef int64_t block, mask = cover.shape.slots[0] - 1
    if mask >= FEW_BLOCKS:
        while has_nodes(cover):
            add_tally(&tally, tally_in(take_node(cover)))
    elif with_variance:
        for block in range(cover.block, cover.stop):
            add_tally(&tally, leaves + (block & mask))
    else:
        for block in range(cover.block, cover.stop):
            add_but_variance(&tally, leaves + (block & mask))
    return tally


cdef void add_part(
    Tally* tally, const Source* source, Py_ssize_t first, Py_ssize_t stop, bint with_variance
) noexcept nogil:
    cdef Py_ssize_t reached = min(stop + REACH, source.length)
    cdef Cover cover = cover_of(source.shape, source.nodes, source.start + first, reached - first)
    add_directly(tally, source, first, first + cover.head)
    if has_nodes(&cover):
        tally[0] = with_nodes(tally[0], &cover, with_variance)
    add_directly(tally, source, first + cover.tail_start, stop)


cdef Survey survey_of(Source* source) noexcept nogil:
    cdef Tally first, last
    cdef Tally whole = tally_in_parts(&first, &last, source)
    cdef Survey survey
    if not (whole.squared_differences > LEAST_SQUARES and whole.fourth_powers + whole.squares < INFINITY):
        source.shape, source.last_block, source.scale = NULL, NULL, scale_for(source)
        whole = tally_in_parts(&first, &last, source)
    if whole.count < source.length:
        tally_quarters(&first, &last, source, <Py_ssize_t>whole.count // 4)
    cdef double power = whole.squared_differences / whole.terms
    cdef double rounding = ROUNDING * max(fabs(first.level), fabs(last.level))
    survey.kurtosis = survey.fade = NAN
    if whole.terms >= LEAST_TERMS and power > rounding * rounding:
        survey.kurtosis = whole.fourth_powers / whole.squared_differences / power
    if whole.count >= 4 * LEAST_TERMS:
        survey.fade = variance_of(&first) / variance_of(&last)
    survey.kurtosis_error = sqrt(24 / whole.terms)
    survey.may_be_held = whole.held > 0 or not source.seeks_held
    return survey


cdef inline Tally tally_in_parts(Tally* first, Tally* last, const Source* source) noexcept nogil:
    """Of the whole window, by way of its first and last quarter. Its squares serve only to show overflow."""
    cdef Py_ssize_t quarter = source.length >> 2, stop = source.length
    first[0] = last[0] = empty_tally()
    if source.last_block != NULL:
        last[0] = source.last_block[0]
        stop -= 1 << source.shape.block_bits
    add_part(first, source, 0, quarter, True)
    add_part(last, source, source.length - quarter, stop, True)
    cdef Tally whole = first[0]
    add_part(&whole, source, quarter, source.length - quarter, False)
    add_but_variance(&whole, last)
    whole.squares += last.squares
    return whole


cdef void tally_quarters(Tally* first, Tally* last, const Source* source, Py_ssize_t wanted) noexcept nogil:
    """Each grows inwards by what it lacks, until it has nearly so many samples present."""
    cdef Py_ssize_t step, head = 0, tail = source.length
    first[0] = last[0] = empty_tally()
    while 8 * first.count < 7 * wanted and head < source.length:
        step = min(wanted - <Py_ssize_t>first.count, source.length - head)
        add_part(first, source, head, head + step, True)
        head += step
    while 8 * last.count < 7 * wanted and tail > 0:
        step = min(wanted - <Py_ssize_t>last.count, tail)
        add_part(last, source, tail - step, tail, True)
        tail -= step


cdef double scale_for(const Source* source) noexcept nogil:
    """A power of two that brings the largest sample near 1."""
    cdef double size = 0
    cdef int exponent = 0
    cdef Py_ssize_t t
    for t in range(source.length):
        if is_present(source.x[t]):
            size = max(size, fabs(source.x[t]))
    frexp(size, &exponent)
    return ldexp(1, -max(exponent, -1000))
