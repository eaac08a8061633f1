# The statistics of a table whose y has no order, and perhaps whose x has none either. Each is its
# mean over all the orders. See "Counting" in docs/internals/categories.md for the sums.

cdef enum:
    BLOCK = 256  # categories at a time, which bounds the memory for pairs of categories


cdef struct Category:
    int64_t size
    int64_t balance  # its rows in earlier lines, less those in later ones
    int64_t total    # of its rows' scores; with two unordered sides, its ordered pairs in one cell


cdef struct Products:  # 12 times the sums of e and t of y, times u and w of x
    wide eu, ew, tu, tw


@cython.final
cdef class Categories:
    """Counts cells that are listed line by line: by the classes of x, in their order if any."""

    cdef int64_t nobs, pairs  # the ordered pairs of rows in one category
    cdef Py_ssize_t count
    cdef bint both, with_cycle
    cdef Category *each
    cdef int64_t *block
    cdef list memory
    cdef volatile const int32_t *stopped

    def __init__(self, const int64_t[::1] sizes, bint both, bint with_cycle):
        cdef Py_ssize_t g
        self.count, self.both, self.with_cycle = sizes.shape[0], both, with_cycle
        self.memory = [
            room(self.count * sizeof(Category), <void **>&self.each),
            room(8 * (self.count * with_cycle + 1) * min(self.count, BLOCK), <void **>&self.block),
        ]
        for g in range(self.count):
            self.each[g].size = sizes[g]
            self.nobs += sizes[g]
            self.pairs += sizes[g] * (sizes[g] - 1)

    cdef void set_sizes(self, Side y, bint both) noexcept nogil:
        """Take another margin of no more categories."""
        cdef Py_ssize_t g
        self.count, self.both, self.nobs, self.pairs = y.classes, both, y.nobs, 0
        for g in range(self.count):
            self.each[g].size = y.size(g)
            self.pairs += y.size(g) * (y.size(g) - 1)

    cdef void write(self, const Cell *cells, Py_ssize_t found, double *base) noexcept nogil:
        cdef Products sums
        cdef wide across = zero(), along = zero()
        cdef double n = self.nobs, scale = 1 / (4 * n * (n - 1) * (n - 2) * (n - 3))
        if self.both:
            self.sum_unordered(cells, found, &sums)
        else:
            self.sum_ordered(cells, found, &sums)
        add_multiple(&across, 2, sums.eu)
        add_multiple(&across, -1, sums.tu)
        add_multiple(&along, 2, sums.eu)
        add_multiple(&along, -1, sums.ew)
        base[SET_B], base[SET_D] = scale * to_double(sums.eu), scale * to_double(across) / 2
        base[SET_E] = scale * to_double(along)
        add_multiple(&along, -1, sums.tu)
        add_multiple(&sums.tw, 2, along)
        base[SET_C] = scale * to_double(sums.tw) / 2
        base[SET_F] = (base[SET_B] + base[SET_C] + base[SET_D] + base[SET_E]) / 3
        base[HOEFFDING], base[KENDALL] = base[SET_B] / 36, 0

    cdef void sum_ordered(self, const Cell *cells, Py_ssize_t found, Products *out) noexcept nogil:
        cdef Py_ssize_t k, first = 0, end
        cdef int64_t n = self.nobs, below = 0, squares = self.pairs + n
        cdef int64_t size, score, rows, mates, others, apart, line_pairs, cell_pairs = 0
        cdef wide distances = zero(), nearness = product(n, self.pairs)
        cdef wide eu = zero(), ew = zero(), tu = zero(), tw = zero()
        cdef Category *own
        for k in range(self.count):
            self.each[k].balance, self.each[k].total = -self.each[k].size, 0
        while first < found:
            end, size, line_pairs = first, 0, 0
            while end < found and cells[end].x == cells[first].x:
                rows, own = cells[end].rows, &self.each[cells[end].y]
                squares += rows * (2 * own.balance + rows)
                own.balance += rows
                size, line_pairs, end = size + rows, line_pairs + rows * (rows - 1), end + 1
            score = 2 * below + size - n
            for k in range(first, end):
                rows, own = cells[k].rows, &self.each[cells[k].y]
                mates, others = rows * (own.size - 1), squares - own.balance * own.balance
                apart = n - own.size - size + rows
                own.total += rows * score
                add_product(&distances, rows * score, own.balance)
                add_product(&eu, mates, 3 * (score * score - n + size) + (size - 1) * (size - 2))
                add_product(&ew, -rows * score, score)
                add_product(&tu, mates, 3 * (others - apart) + line_pairs - rows * (rows - 1))
                add_product(&tw, rows, apart - 2 * others)
                if rows > 1:
                    add_product(&nearness, -rows * (rows - 1), size)
                    add_product(&eu, rows * (rows - 1), (n - 5) * (size - 2))
            for k in range(first, end):
                rows, own = cells[k].rows, &self.each[cells[k].y]
                squares += rows * (2 * own.balance + rows)
                own.balance += rows
            below, first, cell_pairs = below + size, end, cell_pairs + line_pairs
        add_multiple(&nearness, -2, distances)
        add_product(&eu, 6, self.pairs - cell_pairs)
        add_multiple(&eu, -6, distances)
        add_multiple(&eu, 3 * (n - 3), nearness)
        add_product(&eu, -2 * self.pairs, (n - 2) * (n - 3))
        add_multiple(&ew, 2, distances)
        add_multiple(&ew, -1, nearness)
        add_product(&ew, -1, self.pairs - cell_pairs)
        add_product(&tu, -self.pairs, self.pairs)
        for k in range(self.count):
            mates = self.each[k].size * (self.each[k].size - 1)
            add_product(&tu, mates, mates)
            add_product(&ew, self.each[k].total, self.each[k].total)
        add_multiple(&tw, 2, self.cross_squares(cells, found))
        out[0] = Products(times(2, eu), times(12, ew), times(4, tu), times(12, tw))

    cdef void sum_unordered(
        self, const Cell *cells, Py_ssize_t found, Products *out
    ) noexcept nogil:
        cdef Py_ssize_t k, first = 0, end
        cdef int64_t n = self.nobs, line_pairs = 0, cell_pairs = 0
        cdef int64_t size, rows, pairs, mates, line_mates, neighbours
        cdef wide chains = zero(), ee = zero(), te = zero(), et = zero(), tt = zero()
        cdef Category *own
        for k in range(self.count):
            self.each[k].balance = self.each[k].total = 0  # here, the sum of `neighbours`
        while first < found:
            end, size, line_mates = first, 0, 0
            while end < found and cells[end].x == cells[first].x:
                size, end = size + cells[end].rows, end + 1
            for k in range(first, end):
                rows, own = cells[k].rows, &self.each[cells[k].y]
                pairs, mates = rows * (rows - 1), rows * (own.size - 1)
                neighbours = rows * (size - 1)
                own.total, own.balance = own.total + pairs, own.balance + neighbours
                line_mates, cell_pairs = line_mates + mates, cell_pairs + pairs
                add_product(&chains, mates, size - 1)
                add_product(&te, mates, mates)
                add_product(&te, -pairs, own.size * (own.size - 1))
                add_product(&et, neighbours, neighbours)
                add_product(&et, -pairs, size * (size - 1))
                add_product(&tt, rows * rows, 2 * (size - rows) + 1)
            add_product(&te, -line_mates, line_mates)
            add_product(&tt, -size, size)
            line_pairs, first = line_pairs + size * (size - 1), end
        add_product(&chains, -1, cell_pairs)
        add_product(&ee, cell_pairs, (n - 2) * (n - 3) - 2)
        add_product(&ee, self.pairs, line_pairs)
        add_multiple(&ee, -2 * (n - 1), chains)
        add_product(&te, cell_pairs, self.pairs)
        add_product(&et, cell_pairs, line_pairs)
        add_product(&tt, cell_pairs, cell_pairs)
        add_multiple(&tt, -2, self.cross_squares(cells, found))
        for k in range(self.count):
            add_product(&et, -self.each[k].balance, self.each[k].balance)
            add_product(&tt, -self.each[k].total, self.each[k].total)
        out[0] = Products(times(4, ee), times(4, ee), times(8, te), times(8, te))
        add_multiple(&out.ew, 4, et)
        add_multiple(&out.tw, 4, tt)

    cdef wide cross_squares(self, const Cell *cells, Py_ssize_t found) noexcept nogil:
        """Over pairs of categories, the squared sum over the rows of one of what they see of the
        other: its balance, or with two unordered sides its rows in the same line."""
        cdef Py_ssize_t g, h, k, first, end, low = 0, width
        cdef int64_t *seen = self.block
        cdef int64_t *sums
        cdef int64_t rows
        cdef wide total = zero()
        while self.with_cycle and low < self.count and not (self.stopped and self.stopped[0]):
            width, first = min(self.count - low, BLOCK), 0
            memset(seen, 0, 8 * width * (self.count - low + 1))
            for h in range(0 if self.both else width):
                seen[h] = -self.each[low + h].size
            while first < found:
                end = first
                while end < found and cells[end].x == cells[first].x:
                    if 0 <= cells[end].y - low < width:
                        seen[cells[end].y - low] += cells[end].rows
                    end += 1
                for k in range(first, end):
                    g, rows = cells[k].y - low, cells[k].rows
                    sums = seen + (max(g, 0) + 1) * width
                    if rows == 1:
                        for h in range(min(g, width)):
                            sums[h] += seen[h]
                    else:
                        for h in range(min(g, width)):
                            sums[h] += rows * seen[h]
                for k in range(first, end):
                    if 0 <= cells[k].y - low < width:
                        seen[cells[k].y - low] += -cells[k].rows if self.both else cells[k].rows
                first = end
            for k in range(width, width * (self.count - low + 1)):
                add_product(&total, seen[k], seen[k])
            low += width
        return total


cdef inline wide times(int64_t factor, wide value) noexcept nogil:
    cdef wide total = zero()
    add_multiple(&total, factor, value)
    return total
