# The cycles with a step between strips, tr(Ac B (Ac + 2 Af) B): docs/algorithm.md, "The walk".
# An earlier point has weight 1 from another strip, 2 from the same strip, 0 from the same class.

@cython.final
cdef class CoarseCycles:
    cdef Steps steps
    cdef int32_t[::1] outside  # by point: its signs against earlier chunks, less the others
    cdef int32_t[::1] row_of   # by point: its row in the steps of this chunk

    def __init__(self, Py_ssize_t capacity):
        self.steps = Steps(capacity)
        self.outside = np.empty(capacity, np.int32)
        self.row_of = np.empty(capacity, np.int32)

    cdef wide total(
        self, Strips strips, Strips within, int part, int parts, volatile const int32_t *stop
    ) noexcept nogil:
        """One part of the chunks' share. B is block diagonal over ``within``, unless it is None."""
        cdef Py_ssize_t begin = strips.chunks * part // parts, chunk, first, last
        cdef Py_ssize_t end = strips.chunks * (part + 1) // parts
        cdef wide total = zero()
        if begin < end:
            self.start_at(strips, strips.edges[strips.chunk_edges[begin]], within)
        for chunk in range(begin, end):
            if stop[0]:
                break
            first, last = strips.chunk_edges[chunk], strips.chunk_edges[chunk + 1]
            self.steps.build(strips, first, last, within, last - first > 1)
            add_multiple(&total, -2, between_chunks(strips, self.steps, self.outside, self.row_of))
            if last - first > 1:
                add_multiple(&total, -2, within_chunk(strips, self.steps.table, self.row_of))
        return total

    cdef void start_at(self, Strips strips, Py_ssize_t split, Strips within) noexcept nogil:
        """Set ``outside`` for a walk whose first chunk starts at position ``split``."""
        cdef Py_ssize_t[4] jumps
        cdef Py_ssize_t i, j, n = strips.axis.n
        for i in range(n + 1):
            self.steps.totals[i] = 0
        for i in range(n):
            find_jumps(strips.axis, i, within, jumps)
            for j in range(4):
                self.steps.totals[jumps[j]] += JUMPS[j] if i < split else -JUMPS[j]
        for i in range(1, n):
            self.steps.totals[i] += self.steps.totals[i - 1]
        for i in range(n):
            self.outside[i] = self.steps.totals[middle(strips.axis.across[i], n)]


cdef wide between_chunks(
    Strips strips, Steps steps, int32_t[::1] outside, int32_t[::1] row_of
) noexcept nogil:
    """The step leads from this chunk to another, so the chunk acts as one strip."""
    cdef Py_ssize_t strip, i, row, n = strips.axis.n
    cdef int64_t earlier_strips = 0, in_strip, earlier_classes = 0, signs
    cdef int32_t previous = -n
    cdef wide total = zero()
    for strip in range(strips.count):
        in_strip = 0
        for i in range(strips.edges[strip], strips.edges[strip + 1]):
            row = steps.row_at(middle(strips.axis.across[i], n))
            signs = steps.totals[row]
            earlier_classes = earlier_classes if strips.axis.score[i] == previous else in_strip
            previous = strips.axis.score[i]
            add_product(&total, outside[i] + signs, earlier_strips + 2 * earlier_classes)
            in_strip += signs
            outside[i] += 2 * signs
            row_of[i] = row
        earlier_strips += in_strip
    return total


cdef wide within_chunk(
    Strips strips, const float[::1] table, const int32_t[::1] row_of
) noexcept nogil:
    """The step joins two strips of this chunk, which are the lanes."""
    cdef int64_t[STRIP_LANES] earlier_strips
    cdef double[STRIP_LANES] in_strip
    cdef Py_ssize_t strip, lane
    cdef int64_t signs, balance
    cdef wide total = zero()
    memset(earlier_strips, 0, sizeof(earlier_strips))
    for strip in range(strips.count):
        add_product(&total, 2, walk_strip(
            strips.axis, strips.edges[strip], strips.edges[strip + 1], table, row_of, in_strip
        ))
        balance = 0
        for lane in range(STRIP_LANES):
            balance -= <int64_t>in_strip[lane]
        for lane in range(STRIP_LANES):
            signs = <int64_t>in_strip[lane]
            add_product(&total, earlier_strips[lane], balance + signs)
            earlier_strips[lane] += signs
            balance += 2 * signs
    return total


cdef inline int64_t walk_strip(
    Axis axis,
    Py_ssize_t start,
    Py_ssize_t stop,
    const float[::1] table,
    const int32_t[::1] row_of,
    double *in_strip,
) noexcept nogil:
    """Sum over the pairs of classes inside one strip, and leave its signs in ``in_strip``."""
    cdef double[STRIP_LANES] running, earlier_classes, products
    cdef Py_ssize_t i, lane, row
    cdef double total = 0
    for lane in range(STRIP_LANES):
        running[lane] = earlier_classes[lane] = products[lane] = 0
    for i in range(start, stop):
        row = TABLE_ROW * <Py_ssize_t>row_of[i]
        add_strip_products(products, &table[row + STRIP_LANES], earlier_classes)
        add_strip_values(running, &table[row])
        if i + 1 < stop and axis.score[i + 1] != axis.score[i]:
            memcpy(earlier_classes, running, sizeof(running))
    for lane in range(STRIP_LANES):
        in_strip[lane] = running[lane]
        total += products[lane]
    return <int64_t>total
