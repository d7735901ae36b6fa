"""Lag sums of several channels, straight from the samples or from the tree that slides them.

With y_t = x_t - level, a column of d numbers, the lag sum is C_k = sum over t of y_(t+k) y_t'. A node holds
that and later_k = sum of y_(t+k), with t running over its n rows. About a level that is lower by delta,

    C_k + (later_k + n delta) delta' + delta later_0'

is the lag sum. Nothing is ever subtracted, so a sample that has left the window leaves no trace.
"""

from sigstab._kernels.core.arena cimport take, take_zeros
from sigstab._kernels.core.interrupt cimport is_cut_short
from sigstab._kernels.core.sequences cimport is_present
from sigstab._kernels.core.vector cimport clear, padded, vec
from sigstab._kernels.joint.matrix cimport Factor, add_product
from sigstab._kernels.joint.samples cimport cover_samples, rows_of, sample
from sigstab._kernels.window.tree cimport (
    Cover, Family, Node, has_nodes, look_inside, newest_family, newest_leaf, shape_tree, take_node,
)


cdef enum:
    STRETCH = 128  # rows that are centred at a time, and then stay in the cache


cdef struct Sums:
    Py_ssize_t rows
    double* missing
    double* level
    double* later
    Matrix products


cdef void reserve_summer(
    Summer* summer, Arena* arena, Py_ssize_t channels, Py_ssize_t lags, const Watch* watch
) noexcept nogil:
    summer.deviations = take_zeros(arena, (STRETCH + lags) * channels + 3)
    summer.left = take(arena, 2 * (lags + 1) * channels)
    summer.right = take_zeros(arena, 2 * padded(channels))
    summer.watch = watch


cdef void shape_joint_tree(
    TreeShape* shape, Py_ssize_t window, Py_ssize_t channels, Py_ssize_t lags
) noexcept nogil:
    """With 8 rows a channel in a block, the tree is small and ragged ends cost a tenth of the lattice."""
    cdef int bits = 6
    while 1 << bits < min(8 * channels, 1024):
        bits += 1
    shape_tree(shape, window, bits, lags, channels * (2 + (lags + 1) * (1 + padded(channels))))


cdef inline Sums sums_of(Node node, const Samples* s) noexcept nogil:
    cdef Py_ssize_t d = s.channels
    cdef double* later = node.values + 2 * d
    return Sums(
        node.samples, node.values, node.values + d, later, Matrix(later + (s.shape.reach + 1) * d, padded(d))
    )


cdef void add_newest_block(Summer* summer, const Samples* s) noexcept nogil:
    cdef Cover cover = cover_samples(s)
    cdef Family family
    cdef int height = 1
    if not has_nodes(&cover):
        return
    cdef Node leaf = newest_leaf(&cover)
    cdef Samples rest = rows_of(s, cover.tail_start - leaf.samples, s.length)
    clear(leaf.values, s.shape.node_size)
    fill_leaf(summer, sums_of(leaf, s), &rest)
    while newest_family(&family, &cover, height):
        clear(family.parent.values, s.shape.node_size)
        fill_parent(summer, sums_of(family.parent, s), sums_of(family.left, s), sums_of(family.right, s), s)
        height += 1


cdef void fill_leaf(Summer* summer, Sums leaf, const Samples* s) noexcept nogil:
    cdef Py_ssize_t i, k, n = leaf.rows, d = s.channels
    count_in_rows(leaf.missing, s, 0, n)
    for i in range(d):
        leaf.level[i] = sample(s, 0, i)
    add_in_rows(leaf.later, s, leaf.level, 0, n)
    for i in range(d):
        leaf.level[i] += leaf.later[i] / n
        leaf.later[i] -= n * (leaf.level[i] - sample(s, 0, i))
        for k in range(s.shape.reach):
            leaf.later[(k + 1) * d + i] = leaf.later[k * d + i] + (sample(s, n + k, i) - sample(s, k, i))
    add_products(summer, leaf.products, s, leaf.level, s.shape.reach, 0, n)


cdef void fill_parent(Summer* summer, Sums parent, Sums left, Sums right, const Samples* s) noexcept nogil:
    cdef Py_ssize_t i, size = (s.shape.reach + 1) * s.channels
    for i in range(s.channels):
        parent.missing[i] = left.missing[i] + right.missing[i]
        parent.level[i] = 0.5 * (left.level[i] + right.level[i])
    add_node(summer, parent.products, left, parent.level, s)
    vec.add_scaled(parent.later, 1, summer.left, size)
    add_node(summer, parent.products, right, parent.level, s)
    vec.add_scaled(parent.later, 1, summer.left, size)


cdef void add_node(
    Summer* summer, Matrix products, Sums node, const double* level, const Samples* s
) noexcept nogil:
    """Add its products about this level, and leave its `later` about this level in summer.left."""
    cdef Py_ssize_t i, k, d = s.channels, size = (s.shape.reach + 1) * d
    cdef double delta
    for i in range(d):
        delta = node.level[i] - level[i]
        summer.right[i], summer.right[padded(d) + i] = delta, node.later[i]
        for k in range(s.shape.reach + 1):
            summer.left[k * d + i] = node.later[k * d + i] + node.rows * delta
            summer.left[size + k * d + i] = delta
    vec.add_scaled(products.at, 1, node.products.at, size * products.step)
    add_product(products, 1, Factor(summer.left, 1, size), Matrix(summer.right, padded(d)), size, 2, d)


cdef void add_products(
    Summer* summer,
    Matrix products,
    const Samples* s,
    const double* level,
    Py_ssize_t lags,
    Py_ssize_t start,
    Py_ssize_t stop,
) noexcept nogil:
    """Those whose earlier row is from start to stop. The padding of the result gets stray numbers."""
    cdef Py_ssize_t t, i, count, known, d = s.channels
    cdef double* y = summer.deviations
    while start < stop:
        count = min(stop - start, STRETCH)
        known = min(s.length - start, count + lags)
        for i in range(d):
            for t in range(known):
                y[t * d + i] = sample(s, start + t, i) - level[i]
        clear(y + known * d, (count + lags - known) * d + 3)
        add_product(products, 1, Factor(y, 1, d), Matrix(y, d), (lags + 1) * d, count, d)
        start += count


cdef void add_lag_sums(
    Summer* summer, Matrix products, const Samples* s, const double* level, Py_ssize_t lags
) noexcept nogil:
    cdef Cover cover = cover_samples(s)
    add_products(summer, products, s, level, lags, 0, cover.head)
    while has_nodes(&cover):
        add_node(summer, products, sums_of(take_node(&cover), s), level, s)
    cdef Py_ssize_t start = cover.tail_start
    while start < s.length and not is_cut_short(summer.watch):
        add_products(summer, products, s, level, lags, start, min(start + STRETCH, s.length))
        start += STRETCH


cdef inline void add_in_rows(
    double* total, const Samples* s, const double* level, Py_ssize_t start, Py_ssize_t stop
) noexcept nogil:
    """Four rows at a time, which spares most loads and stores of the total."""
    cdef Py_ssize_t t, i, step = s.row_step, rest = stop - (stop - start) % 4
    cdef const double* x
    for t in range(start, rest, 4):
        for i in range(s.channels):
            x = s.x + t * step + i * s.channel_step
            total[i] += (x[0] - level[i]) + (x[step] - level[i]) + (x[2 * step] - level[i]) + (
                x[3 * step] - level[i]
            )
    for t in range(rest, stop):
        for i in range(s.channels):
            total[i] += sample(s, t, i) - level[i]


cdef void add_deviations(double* total, const Samples* s, const double* level) noexcept nogil:
    cdef Cover cover = cover_samples(s)
    cdef Sums node
    cdef Py_ssize_t i
    add_in_rows(total, s, level, 0, cover.head)
    while has_nodes(&cover):
        node = sums_of(take_node(&cover), s)
        for i in range(s.channels):
            total[i] += node.later[i] + node.rows * (node.level[i] - level[i])
    add_in_rows(total, s, level, cover.tail_start, s.length)


cdef inline void count_in_rows(
    double* missing, const Samples* s, Py_ssize_t start, Py_ssize_t stop
) noexcept nogil:
    cdef Py_ssize_t t, i
    for t in range(start, stop):
        for i in range(s.channels):
            if not is_present(sample(s, t, i)):
                missing[i] += 1


cdef void count_missing(double* missing, const Samples* s) noexcept nogil:
    cdef Cover cover = cover_samples(s)
    count_in_rows(missing, s, 0, cover.head)
    while has_nodes(&cover):
        vec.add_scaled(missing, 1, sums_of(take_node(&cover), s).missing, s.channels)
    count_in_rows(missing, s, cover.tail_start, s.length)


cdef Py_ssize_t next_broken_row(const Samples* s, const bint* chosen, Py_ssize_t t) noexcept nogil:
    cdef Py_ssize_t i
    while t < s.length:
        if s.shape != NULL and (s.start + t) & ((1 << s.shape.block_bits) - 1) == 0:
            t = skip_whole_blocks(s, chosen, t)
        for i in range(s.channels):
            if chosen[i] and not is_present(sample(s, t, i)):
                return t
        t += 1
    return s.length


cdef Py_ssize_t skip_whole_blocks(const Samples* s, const bint* chosen, Py_ssize_t t) noexcept nogil:
    """From the start of a block. The tree reaches beyond its last node, so a row is always left."""
    cdef Samples rest = rows_of(s, t, s.length)
    cdef Cover cover = cover_samples(&rest)
    cdef Node node
    while has_nodes(&cover):
        node = take_node(&cover)
        if lacks_any(sums_of(node, s).missing, chosen, s.channels):
            look_inside(&cover, node)
        else:
            t += node.samples
    return t


cdef inline bint lacks_any(const double* missing, const bint* chosen, Py_ssize_t channels) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(channels):
        if chosen[i] and missing[i] > 0:
            return True
    return False
