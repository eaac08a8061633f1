# The cycle sum from its definition, the sum of H(x_i, y_j) H(x_j, y_i), for 32 points j at a time.

cdef enum:
    DIRECT_LIMIT = 1400  # |H| <= n, and a run of products must fit 32 bits
    PRODUCT_RUN = 1024


@cython.final
cdef class DirectCycle:
    cdef int16_t[::1] along_x, along_y

    def __init__(self, Py_ssize_t capacity):
        self.along_x = aligned(min(capacity, DIRECT_LIMIT) * POINT_LANES, np.int16)
        self.along_y = aligned(min(capacity, DIRECT_LIMIT) * POINT_LANES, np.int16)

    cdef wide total(self, Pairing points) noexcept nogil:
        cdef int16_t[POINT_LANES] x_lanes, y_lanes
        cdef Py_ssize_t first = 0, lane, i, n = points.n
        cdef int64_t total = 0
        while first < n:
            for lane in range(POINT_LANES):
                i = first + lane
                x_lanes[lane] = points.x.score[i] if i < n else n
                y_lanes[lane] = points.x.across[i] if i < n else n
            tabulate_signs(points.x, y_lanes, &points.y_position[0], self.along_x)
            tabulate_signs(points.y, x_lanes, NULL, self.along_y)
            total += dot(self.along_x, self.along_y, n * POINT_LANES)
            first += POINT_LANES
        # A spare lane is a point beyond all others, for which H is the other point's score.
        for i in range(n):
            total -= (first - n) * points.x.score[i] * points.x.across[i]
        return product(total, 1)


cdef inline void tabulate_signs(
    Axis axis, const int16_t *scores, const int32_t *row_of, int16_t[::1] table
) noexcept nogil:
    """One row of H for each point on this axis, against the lanes' scores on the other."""
    cdef int16_t[POINT_LANES] lanes, running, in_class
    cdef Py_ssize_t lane, i, row, start = 0, stop
    for lane in range(POINT_LANES):
        lanes[lane], running[lane] = scores[lane], -scores[lane]
    while start < axis.n:
        stop = start + axis.size[start] if axis.tied() else start + 1
        for lane in range(POINT_LANES):
            in_class[lane] = 0
        for i in range(start, stop):
            add_point_signs(in_class, lanes, axis.across[i])
        for lane in range(POINT_LANES):
            running[lane] += in_class[lane]
        for i in range(start, stop):
            row = i if row_of == NULL else row_of[i]
            memcpy(&table[row * POINT_LANES], running, sizeof(running))
        for lane in range(POINT_LANES):
            running[lane] += in_class[lane]
        start = stop


cdef inline int64_t dot(const int16_t[::1] a, const int16_t[::1] b, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i, start = 0
    cdef int64_t total = 0
    cdef int32_t run
    while start < n:
        run = 0
        for i in range(start, min(n, start + PRODUCT_RUN)):
            run += <int32_t>a[i] * b[i]
        total += run
        start += PRODUCT_RUN
    return total
