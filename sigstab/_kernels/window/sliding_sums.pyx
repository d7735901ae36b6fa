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

from sigstab._kernels.core.vector cimport clear, padded, vec
from sigstab._kernels.window.lag_sums cimport add_lag_products, sum_deviations
from sigstab._kernels.window.tree cimport (
    MAX_HEIGHT,
    Cover,
    Family,
    Node,
    cover_of,
    has_nodes,
    look_inside,
    newest_family,
    newest_leaf,
    shape_tree,
    take_node,
)

# A block whose squares sum to less than this has no missing sample.
cdef double SURELY_FINITE = 1e300


cdef void shape_sums(TreeShape* shape, Py_ssize_t window, Py_ssize_t slack, Py_ssize_t lags) noexcept nogil:
    """A node is its products, its pair sums and its level, each in whole vectors."""
    # Short blocks keep the ragged ends cheap; longer ones bound the memory.
    cdef int bits = 6 if window <= 1 << 17 else 9
    lags = padded(lags)
    while 1 << bits < lags // 3:
        bits += 1
    shape_tree(shape, window + slack if window - lags >= (1 << bits) - 1 else 0, bits, lags - 1, 2 * lags + 4)


cdef inline Py_ssize_t lags_held(const Span* span) noexcept nogil:
    return span.shape.reach + 1


cdef inline double level_of(Node node, Py_ssize_t lags) noexcept nogil:
    return node.values[2 * lags]


cdef inline Cover cover_span(const Span* span) noexcept nogil:
    return cover_of(span.shape, span.nodes, span.start, span.length)


cdef void add_newest_block(const Span* span, LagSummer* summer) noexcept nogil:
    """The span is what has arrived of the next window."""
    cdef Cover cover = cover_span(span)
    cdef Family family
    cdef int height = 1
    if not has_nodes(&cover):
        return
    cdef Node leaf = newest_leaf(&cover)
    fill_leaf(leaf, span.x + cover.tail_start - leaf.samples, lags_held(span), summer)
    while newest_family(&family, &cover, height):
        fill_parent(family, lags_held(span))
        height += 1


cdef inline void fill_leaf(Node leaf, const double* x, Py_ssize_t lags, LagSummer* summer) noexcept nogil:
    cdef Py_ssize_t k, n = leaf.samples
    cdef double total = sum_deviations(x, n, x[0]), level = x[0] + total / n
    cdef double pair_sum = 2 * (total - n * (level - x[0]))
    cdef double* pair_sums = leaf.values + lags
    leaf.values[2 * lags] = level
    pair_sums[0] = pair_sum
    for k in range(1, lags):
        pair_sum += x[n + k - 1] - x[k - 1]
        pair_sums[k] = pair_sum
    clear(leaf.values, lags)
    add_lag_products(summer, leaf.values, 0, lags, x, n, n + lags - 1, level)


cdef inline void fill_parent(Family family, Py_ssize_t lags) noexcept nogil:
    cdef double left = level_of(family.left, lags), right = level_of(family.right, lags)
    cdef double level = 0.5 * (left + right)
    family.parent.values[2 * lags] = level
    vec.join_nodes(
        family.parent.values, family.left.values, left - level, family.right.values, right - level, lags,
        family.left.samples,
    )


cdef double span_mean(const Span* span) noexcept nogil:
    """Taken about one of the samples, so that an offset costs no digits and a constant is exact."""
    cdef Cover cover = cover_span(span)
    cdef Node node
    cdef double level = span.x[0], total = sum_deviations(span.x, cover.head, level)
    while has_nodes(&cover):
        node = take_node(&cover)
        total += 0.5 * node.values[lags_held(span)] + node.samples * (level_of(node, lags_held(span)) - level)
    total += sum_deviations(span.x + cover.tail_start, span.length - cover.tail_start, level)
    return level + total / span.length


cdef void add_span_sums(
    const Span* span, LagSummer* summer, double* products, Py_ssize_t first, Py_ssize_t lags, double mean
) noexcept nogil:
    cdef Cover cover = cover_span(span)
    cdef Py_ssize_t count = 0, tail = span.length - cover.tail_start
    cdef Py_ssize_t held = min(lags, lags_held(span)) if has_nodes(&cover) else 0
    cdef (const double*)[2 * MAX_HEIGHT] nodes
    cdef double[2 * MAX_HEIGHT] deltas
    cdef double constant = 0
    cdef Node node
    if first < held:
        add_lag_products(summer, products, first, held, span.x, cover.head, span.length, mean)
        while has_nodes(&cover):
            node = take_node(&cover)
            nodes[count], deltas[count] = node.values, level_of(node, lags_held(span)) - mean
            constant += node.samples * deltas[count] * deltas[count]
            count += 1
        vec.add_nodes(products, first, held, nodes, deltas, count, lags_held(span), constant)
        add_lag_products(summer, products, first, held, span.x + cover.tail_start, tail, tail, mean)
    if held < lags:
        add_lag_products(summer, products, max(first, held), lags, span.x, span.length, span.length, mean)


cdef Py_ssize_t skip_whole_blocks(const Span* span, Py_ssize_t t) noexcept nogil:
    cdef Span rest = part_of(span, t, span.length)
    cdef Cover cover = cover_span(&rest)
    cdef Node node
    if cover.head > 0:
        return t
    while has_nodes(&cover):
        node = take_node(&cover)
        if level_of(node, lags_held(span)) ** 2 + node.values[0] < SURELY_FINITE:
            t += node.samples
        else:
            # Look again at this node less its last block, which is the culprit if the others are not.
            look_inside(&cover, node)
    return t
