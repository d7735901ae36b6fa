"""Lag sums of a sliding window, from a tree of blocks.

Running sums that add new samples and subtract old ones keep the rounding of all that ever passed.
Here nothing is subtracted. A node at height h covers 2^h blocks and holds, with d_t = x_t - level
and t running over its n samples,

    products_k = sum of d_t d_(t+k),        pair_sums_k = sum of (d_t + d_(t+k)).

About another level, lower by delta, the products are products_k + delta pair_sums_k + n delta^2.
A product belongs to the block of its earlier sample, so a window is a ragged start, O(log) whole
nodes and a ragged end, and no sample from outside it enters. Blocks are aligned to the absolute
sample count: how the input was cut up changes no bit.
"""

from sigstab._kernels.core.vector cimport clear, vec
from sigstab._kernels.window.lag_sums cimport add_lag_products, add_later_products, sum_deviations

# A block whose squares sum to less than this has no missing sample.
cdef double SURELY_FINITE = 1e300


cdef struct Node:
    double* level
    double* products
    double* pair_sums
    Py_ssize_t samples


cdef struct Cover:
    # The whole blocks in a span, by absolute number, and the samples before and after them
    int64_t block
    int64_t stop
    Py_ssize_t head
    Py_ssize_t tail_start


cdef void shape_tree(TreeShape* shape, Py_ssize_t window, Py_ssize_t lags) noexcept nogil:
    cdef Py_ssize_t blocks, slots = 0
    shape.lags = lags
    # Short blocks keep the ragged ends cheap; longer ones bound the memory.
    shape.block_bits = 6 if window <= 1 << 17 else 9
    while 1 << shape.block_bits < lags // 3:
        shape.block_bits += 1
    blocks = max(window - lags + 1, 0) >> shape.block_bits
    shape.heights = 0
    while blocks > 0:
        shape.first_slot[shape.heights] = slots
        shape.slots[shape.heights] = blocks
        slots += blocks
        shape.heights += 1
        blocks >>= 1
    shape.size = slots * (1 + 2 * lags)


cdef int64_t next_block_due(const TreeShape* shape, int64_t seen) noexcept nogil:
    """The next sample count at which a block and the samples that its products need are all there."""
    cdef int64_t finished = max(seen - shape.lags + 1, 0) >> shape.block_bits
    return ((finished + 1) << shape.block_bits) + shape.lags - 1


cdef inline Node node_at(const Span* span, int height, int64_t block) noexcept nogil:
    cdef const TreeShape* shape = span.shape
    cdef Py_ssize_t slot = shape.first_slot[height] + (block >> height) % shape.slots[height]
    cdef Node node
    node.level = span.nodes + slot * (1 + 2 * shape.lags)
    node.products = node.level + 1
    node.pair_sums = node.products + shape.lags
    node.samples = <Py_ssize_t>1 << (shape.block_bits + height)
    return node


cdef inline Cover cover_of(const Span* span) noexcept nogil:
    cdef Cover cover = Cover(0, 0, 0, 0)
    cdef int bits
    if span.shape == NULL:
        return cover
    bits = span.shape.block_bits
    cover.block = (span.start + (1 << bits) - 1) >> bits
    cover.stop = max(span.start + span.length - span.shape.lags + 1, 0) >> bits
    if cover.block < cover.stop:
        cover.head = (cover.block << bits) - span.start
        cover.tail_start = (cover.stop << bits) - span.start
    return cover


cdef inline Node take_node(const Span* span, Cover* cover) noexcept nogil:
    """The largest node that begins the rest of the cover."""
    cdef int height = 0
    cdef int64_t block = cover.block
    while (block >> height) & 1 == 0 and block + (<int64_t>2 << height) <= cover.stop:
        height += 1
    cover.block += <int64_t>1 << height
    return node_at(span, height, block)


cdef void add_newest_block(const Span* span, LagSummer* summer) noexcept nogil:
    """Build the nodes that end with the newest block, if they lie in the span.

    The span is what has arrived of the next window. No window needs a node that starts before it.
    """
    cdef Cover cover = cover_of(span)
    cdef int height = 1
    cdef int64_t first = cover.stop - 1
    cdef Node leaf
    if first < cover.block:
        return
    leaf = node_at(span, 0, first)
    fill_leaf(leaf, span.x + cover.tail_start - leaf.samples, span.shape.lags, summer)
    while (first >> (height - 1)) & 1 and first - (<int64_t>1 << (height - 1)) >= cover.block:
        first -= <int64_t>1 << (height - 1)
        fill_parent(
            node_at(span, height, first),
            node_at(span, height - 1, first),
            node_at(span, height - 1, first + (<int64_t>1 << (height - 1))),
            span.shape.lags,
        )
        height += 1


cdef void fill_leaf(Node leaf, const double* x, Py_ssize_t lags, LagSummer* summer) noexcept nogil:
    cdef Py_ssize_t k, n = leaf.samples
    cdef double total = sum_deviations(summer, x, n, x[0]), level = x[0] + total / n
    cdef double pair_sum = 2 * (total - n * (level - x[0]))
    leaf.level[0] = level
    leaf.pair_sums[0] = pair_sum
    for k in range(1, lags):
        pair_sum += x[n + k - 1] - x[k - 1]
        leaf.pair_sums[k] = pair_sum
    clear(leaf.products, lags)
    add_lag_products(summer, leaf.products, lags, x, n, n + lags - 1, level)


cdef void fill_parent(Node parent, Node left, Node right, Py_ssize_t lags) noexcept nogil:
    cdef double level = 0.5 * (left.level[0] + right.level[0])
    cdef double constant
    parent.level[0] = level
    clear(parent.products, lags)
    constant = add_products(parent.products, 0, lags, left, level)
    constant += add_products(parent.products, 0, lags, right, level)
    vec.subtract_level(parent.products, parent.products, -constant, lags)
    constant = parent.samples * ((left.level[0] - level) + (right.level[0] - level))
    vec.subtract_level(parent.pair_sums, left.pair_sums, -constant, lags)
    vec.add_scaled(parent.pair_sums, 1, right.pair_sums, lags)


cdef inline double add_products(
    double* products, Py_ssize_t first, Py_ssize_t lags, Node node, double level
) noexcept nogil:
    """Add a node's products about this level, but for the term n delta^2, which is returned."""
    cdef double delta = node.level[0] - level
    cdef Py_ssize_t count = lags - first
    vec.add_two_scaled(products + first, 1, node.products + first, delta, node.pair_sums + first, count)
    return node.samples * delta * delta


cdef double span_mean(const Span* span, LagSummer* summer) noexcept nogil:
    """Taken about one of the samples, so that an offset costs no digits and a constant is exact."""
    cdef Cover cover = cover_of(span)
    cdef Node node
    cdef double level = span.x[0]
    cdef double total = sum_deviations(summer, span.x, cover.head, level)
    while cover.block < cover.stop:
        node = take_node(span, &cover)
        total += 0.5 * node.pair_sums[0] + node.samples * (node.level[0] - level)
    total += sum_deviations(summer, span.x + cover.tail_start, span.length - cover.tail_start, level)
    return level + total / span.length


cdef void add_span_sums(
    const Span* span, LagSummer* summer, double* products, Py_ssize_t first, Py_ssize_t lags, double mean
) noexcept nogil:
    cdef Cover cover = cover_of(span)
    cdef Py_ssize_t tail = span.length - cover.tail_start
    cdef Py_ssize_t held = min(lags, span.shape.lags) if cover.block < cover.stop else 0
    cdef double constant = 0
    if first < held:
        add_later_products(summer, products, first, held, span.x, cover.head, span.length, mean)
        while cover.block < cover.stop:
            constant += add_products(products, first, held, take_node(span, &cover), mean)
        vec.subtract_level(products + first, products + first, -constant, held - first)
        add_later_products(summer, products, first, held, span.x + cover.tail_start, tail, tail, mean)
    if held < lags:
        add_later_products(summer, products, max(first, held), lags, span.x, span.length, span.length, mean)


cdef Py_ssize_t skip_whole_blocks(const Span* span, Py_ssize_t t) noexcept nogil:
    cdef Span rest = part_of(span, t, span.length)
    cdef Cover cover = cover_of(&rest)
    cdef Node node
    if cover.head > 0:
        return t
    while cover.block < cover.stop:
        node = take_node(span, &cover)
        if node.level[0] * node.level[0] + node.products[0] < SURELY_FINITE:
            t += node.samples
        else:
            # Look again at this node less its last block, which is the culprit if the others are not.
            cover.stop = cover.block - 1
            cover.block -= node.samples >> span.shape.block_bits
    return t
