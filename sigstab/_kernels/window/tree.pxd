# A tree of blocks over a sliding window: its shape, its slots and its walks. What a node holds is its user's.
#
# A node at height h covers 2^h blocks, and may depend on the `reach` samples that follow them. So any span
# of a window is a ragged start, O(log) whole nodes and a ragged end, and no sample from outside it enters.
# Blocks are aligned to the absolute sample count: how the input was cut up changes no bit. The nodes of one
# height take turns in as many slots as a window can need.

from libc.stdint cimport INT64_MAX, int64_t


cdef extern from *:
    """
    static inline int highest_bit(long long x) {
    #if defined(__GNUC__) || defined(__clang__)
        return 63 - __builtin_clzll(x);
    #else
        int place = 0;
        while (x >>= 1) place++;
        return place;
    #endif
    }
    """
    int highest_bit(long long x) noexcept nogil


cdef enum:
    MAX_HEIGHT = 27


cdef struct TreeShape:
    Py_ssize_t reach
    int block_bits  # a block has 2 ** block_bits samples
    int heights  # 0: the window is too short for blocks to help
    Py_ssize_t[MAX_HEIGHT] first_slot
    Py_ssize_t[MAX_HEIGHT] slots
    Py_ssize_t node_size  # in doubles
    long long size  # of the whole tree


cdef struct Node:
    double* values
    Py_ssize_t samples


# The whole blocks in a span, by absolute number, and the samples before and after them
cdef struct Cover:
    const TreeShape* shape
    double* nodes
    int64_t block
    int64_t stop
    Py_ssize_t head
    Py_ssize_t tail_start  # 0 if there is no whole block


cdef struct Family:
    Node parent
    Node left
    Node right


cdef inline void shape_tree(
    TreeShape* shape, Py_ssize_t window, int block_bits, Py_ssize_t reach, Py_ssize_t node_size
) noexcept nogil:
    cdef Py_ssize_t slots = 0, blocks = max(window - reach, 0) >> block_bits
    shape.reach, shape.block_bits, shape.node_size, shape.heights = reach, block_bits, node_size, 0
    while blocks > 0:
        shape.first_slot[shape.heights] = slots
        shape.slots[shape.heights] = slots_for(blocks)
        slots += shape.slots[shape.heights]
        shape.heights += 1
        blocks >>= 1
    shape.size = <long long>slots * node_size


cdef inline Py_ssize_t slots_for(Py_ssize_t nodes) noexcept nogil:
    """A few are rounded up to a power of two, which spares a division in finding one."""
    cdef Py_ssize_t slots = 1
    while slots < min(nodes, 64):
        slots *= 2
    return max(slots, nodes)


cdef inline int64_t next_block_due(const TreeShape* shape, int64_t seen) noexcept nogil:
    """The next sample count at which a block and the samples within its reach are all there."""
    cdef int64_t finished = max(seen - shape.reach, 0) >> shape.block_bits
    return ((finished + 1) << shape.block_bits) + shape.reach if shape.heights > 0 else INT64_MAX


cdef inline Cover cover_of(
    const TreeShape* shape, double* nodes, int64_t start, Py_ssize_t length
) noexcept nogil:
    """Of the span that begins at this absolute index. The shape is NULL if there is no tree."""
    cdef Cover cover = Cover(shape, nodes, 0, 0, 0, 0)
    if shape == NULL or shape.heights == 0:
        return cover
    cover.block = (start + (1 << shape.block_bits) - 1) >> shape.block_bits
    cover.stop = max(start + length - shape.reach, 0) >> shape.block_bits
    if cover.block < cover.stop:
        cover.head = (cover.block << shape.block_bits) - start
        cover.tail_start = (cover.stop << shape.block_bits) - start
    return cover


cdef inline bint has_nodes(const Cover* cover) noexcept nogil:
    return cover.block < cover.stop


cdef inline Node node_at(const Cover* cover, int height, int64_t block) noexcept nogil:
    cdef const TreeShape* shape = cover.shape
    cdef Py_ssize_t slots = shape.slots[height], slot = shape.first_slot[height]
    # A division costs more than adding a small node does.
    slot += (block >> height) % slots if slots & (slots - 1) else (block >> height) & (slots - 1)
    return Node(cover.nodes + slot * shape.node_size, <Py_ssize_t>1 << (shape.block_bits + height))


cdef inline Node take_node(Cover* cover) noexcept nogil:
    """The largest node that begins the rest of the cover."""
    cdef int64_t block = cover.block, aligned = block | <int64_t>1 << MAX_HEIGHT
    cdef int height = highest_bit(min(aligned & -aligned, cover.stop - block))
    cover.block += <int64_t>1 << height
    return node_at(cover, height, block)


cdef inline void look_inside(Cover* cover, Node node) noexcept nogil:
    """Go back over the node just taken, less its last block, and end there."""
    cover.stop = cover.block - 1
    cover.block -= node.samples >> cover.shape.block_bits


cdef inline Node newest_leaf(const Cover* cover) noexcept nogil:
    """Its samples end at tail_start."""
    return node_at(cover, 0, cover.stop - 1)


cdef inline bint newest_family(Family* family, const Cover* cover, int height) noexcept nogil:
    """The node of this height that ends with the newest leaf, if one does and it lies in the cover.

    Fill the leaf, then heights 1, 2, ... until there is none. The cover is of what has arrived of the
    next window, since no window needs a node that starts before it.
    """
    cdef int64_t first = cover.stop - (<int64_t>1 << height)
    if first < cover.block or first & ((<int64_t>1 << height) - 1):
        return False
    family.parent = node_at(cover, height, first)
    family.left = node_at(cover, height - 1, first)
    family.right = node_at(cover, height - 1, first + (<int64_t>1 << (height - 1)))
    return True
