# The cycles whose steps all stay inside strips, tr((Af Bf)^2): docs/algorithm.md, "Fine cycles".
# For each x strip, a Kendall-like count over the pairs of points that share a y strip. The
# partners come from one tile of x strips at a time, so that their trees stay in the cache.

cdef enum:
    MAX_STRIP_LEVELS = 4  # FAN ** 4 >= MAX_WIDTH
    MAX_TILE_ROWS = 32768


cdef struct Partner:
    int32_t y_score
    int32_t tree    # where the tree of its x strip starts
    int32_t offset  # its place in that strip


@cython.final
cdef class FineCycles:
    cdef Partner[::1] partners   # the tile's points by y strip, and in x order within one
    cdef int32_t[::1] begin, end  # by y strip: its partners that are still to come
    cdef int32_t[::1] trees      # by x strip: sums of signs, as in the Fenwick tree
    cdef Py_ssize_t[MAX_STRIP_LEVELS] level_start
    cdef Py_ssize_t levels, tree_size

    def __init__(self, Py_ssize_t capacity):
        self.partners = np.empty(min(capacity, MAX_TILE_ROWS), "i4,i4,i4")
        self.begin = np.empty(capacity + 1, np.int32)
        self.end = np.empty(capacity + 1, np.int32)
        self.trees = aligned(2 * MAX_TILE_ROWS, np.int32)

    cdef wide total(
        self,
        Strips xs,
        Strips ys,
        Py_ssize_t tile_rows,
        int part,
        int parts,
        volatile const int32_t *stop,
    ) noexcept nogil:
        """The share of every ``parts``-th x strip."""
        cdef Py_ssize_t first = 0, last, strip, i, own_tree, tile_strips
        cdef wide total = zero()
        self.shape_trees(xs.width)
        tile_strips = max(1, tile_rows // self.tree_size)
        while first < xs.count:
            last = min(xs.count, first + tile_strips)
            self.list_partners(xs, ys, first, last)
            for strip in range(last):
                if stop[0] or not xs.has_fine_part(strip):
                    continue
                own_tree = (strip - first) * self.tree_size
                if strip % parts == part:
                    for i in range(max(0, own_tree), (last - first) * self.tree_size):
                        self.trees[i] = 0
                    add_product(&total, 2, self.count_strip(xs, ys, strip, own_tree))
                if strip >= first:  # Two strips meet once, so its points are partners no more.
                    for i in range(xs.edges[strip], xs.edges[strip + 1]):
                        self.begin[y_strip(xs.axis, i, ys)] += 1
            first = last
        return total

    cdef void shape_trees(self, Py_ssize_t nodes) noexcept nogil:
        self.levels = self.tree_size = 0
        while self.levels == 0 or nodes > 1:
            nodes = (nodes + FAN - 1) >> FAN_BITS
            self.level_start[self.levels] = self.tree_size
            self.tree_size += nodes * FAN
            self.levels += 1

    cdef void list_partners(
        self, Strips xs, Strips ys, Py_ssize_t first, Py_ssize_t last
    ) noexcept nogil:
        cdef Py_ssize_t strip, i
        for strip in range(ys.count + 1):
            self.begin[strip] = 0
        for strip in range(first, last):
            if xs.has_fine_part(strip):
                for i in range(xs.edges[strip], xs.edges[strip + 1]):
                    self.begin[y_strip(xs.axis, i, ys) + 1] += 1
        for strip in range(ys.count):
            self.begin[strip + 1] += self.begin[strip]
            self.end[strip] = self.begin[strip]
        for strip in range(first, last):
            if xs.has_fine_part(strip):
                for i in range(xs.edges[strip], xs.edges[strip + 1]):
                    self.partners[take_next(self.end, y_strip(xs.axis, i, ys))] = Partner(
                        xs.axis.across[i],
                        (strip - first) * self.tree_size,
                        middle(xs.axis.score[i], xs.axis.n) - xs.edges[strip],
                    )
        for strip in range(ys.count):
            if not ys.has_fine_part(strip):
                self.end[strip] = 0

    cdef int64_t count_strip(
        self, Strips xs, Strips ys, Py_ssize_t strip, Py_ssize_t own_tree
    ) noexcept nogil:
        cdef Py_ssize_t i, stop, start = xs.edges[strip]
        cdef int64_t total = 0
        while start < xs.edges[strip + 1]:
            stop = start + xs.axis.size[start]
            for i in range(start, stop):
                total += self.query(y_strip(xs.axis, i, ys), xs.axis.across[i], own_tree)
            for i in range(start, stop):
                self.insert(y_strip(xs.axis, i, ys), xs.axis.across[i])
            start = stop
        return total

    cdef inline int64_t query(
        self, Py_ssize_t y_strip, int32_t y_score, Py_ssize_t own_tree
    ) noexcept nogil:
        cdef Py_ssize_t k, level, index
        cdef int64_t total = 0, signs
        cdef Partner partner
        for k in range(self.begin[y_strip], self.end[y_strip]):
            partner, signs = self.partners[k], 0
            for level in range(self.levels):
                index = partner.offset >> FAN_BITS * level
                signs += self.trees[partner.tree + self.level_start[level] + index]
            total += sign(y_score - partner.y_score) * (1 + (partner.tree != own_tree)) * signs
        return total

    cdef inline void insert(self, Py_ssize_t y_strip, int32_t y_score) noexcept nogil:
        cdef Py_ssize_t k, level, index
        cdef Partner partner
        for k in range(self.begin[y_strip], self.end[y_strip]):
            partner = self.partners[k]
            for level in range(self.levels):
                index = partner.offset >> FAN_BITS * level
                add_signs(
                    &self.trees[partner.tree + self.level_start[level] + (index & -FAN)],
                    index & FAN - 1,
                    sign(y_score - partner.y_score),
                )


cdef inline Py_ssize_t y_strip(Axis x, Py_ssize_t i, Strips ys) noexcept nogil:
    return ys.strip_at[middle(x.across[i], x.n)]
