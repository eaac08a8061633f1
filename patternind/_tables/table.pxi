# The statistics of a contingency table, from the same exact sums as the counter's and at a cost
# that follows the overlap. See "Counting on a table" in docs/internals/tied-laws.md.

cdef enum:
    SMALL = 64  # cells, up to which a table is counted whole


cdef struct Balance:  # of the rows to the left of an x line, less those to the right
    int64_t rows, scores


@cython.final
cdef class Table:
    """Counts tables with two given margins, on one thread at a time.

    `unordered` is the number of sides without an order. If there is one, it is y. Unless it is
    made `with_rows`, it takes no memory for them, and can only `count_cells`.
    """

    cdef Side x, y
    cdef Categories categories
    cdef int64_t nobs
    cdef const double[:, ::1] weights  # by set, on the columns of `assemble`
    cdef bint with_cycle, with_hoeffding, small
    cdef Py_ssize_t capacity
    cdef int32_t[::1] x_rows, y_rows  # the classes of the rows in the overlap
    cdef int32_t[::1] by_y, by_both, counts
    cdef Cell *cells
    cdef Cell *inner  # the cells of the overlap
    cdef Balance *column
    cdef Balance *prefix  # by x line, the sums of `column` below each y line
    cdef int64_t *centred
    cdef list memory

    def __init__(
        self, x_sizes, y_sizes, const double[:, ::1] weights, int unordered=0, bint with_rows=True
    ):
        cdef Py_ssize_t s
        self.x = Side(x_sizes, unordered == 2, with_rows)
        self.y = Side(y_sizes, unordered > 0, with_rows)
        self.nobs, self.weights = self.x.nobs, weights
        for s in range(weights.shape[0]):
            self.with_cycle |= weights[s, SET_C] != 0 or weights[s, SET_F] != 0
            self.with_hoeffding |= weights[s, HOEFFDING] != 0
        if unordered:
            self.categories = Categories(y_sizes, unordered == 2, self.with_cycle)
        cdef Py_ssize_t most = min(self.x.pool.shape[0], self.y.pool.shape[0])
        self.x_rows, self.y_rows, self.by_y, self.by_both = np.empty((4, most + 1), np.int32)
        self.small = self.x.classes * self.y.classes <= SMALL or not with_rows
        self.capacity = -1
        if self.small:
            self.keep_classes()

    cdef int keep_classes(self) except -1:
        """Prepare for `count_cells`."""
        self.reserve(max(self.x.classes, self.y.classes, self.x.classes * self.y.classes))
        self.counts = np.zeros(self.x.classes * self.y.classes, np.int32)
        self.x.keep_classes()
        self.y.keep_classes()
        return 0

    cdef int reserve(self, Py_ssize_t overlap) except -1:
        cdef Py_ssize_t height = self.x.reserve(overlap), width = self.y.reserve(overlap)
        cdef Py_ssize_t swept = 0 if self.y.unordered else height
        self.memory = [
            room((overlap + height + width + 1) * sizeof(Cell), <void **>&self.cells),
            room((overlap + 1) * sizeof(Cell), <void **>&self.inner),
            room(width * sizeof(Balance), <void **>&self.column),
            room(swept * (width + 1) * sizeof(Balance), <void **>&self.prefix),
            room(swept * width * sizeof(int64_t), <void **>&self.centred),
        ]
        self.capacity = overlap
        return 0

    cdef int count_rows(self, Py_ssize_t overlap, double *out, Py_ssize_t stride) except -1 nogil:
        """The statistics of the table whose overlap is in `x_rows` and `y_rows`."""
        if self.small:
            self.tally_rows(overlap)
            self.count_cells(out, stride)
            return 0
        if overlap > self.capacity:
            with gil:
                self.reserve(overlap + overlap // 2 + 16)
        self.x.merge_classes(&self.x_rows[0], overlap)
        self.y.merge_classes(&self.y_rows[0], overlap)
        self.sort_rows(overlap)
        self.list_cells(overlap)
        self.write(out, stride)
        return 0

    cdef void tally_rows(self, Py_ssize_t overlap) noexcept nogil:
        cdef Py_ssize_t i, j, height = self.x.classes, width = self.y.classes
        cdef int32_t *counts = &self.counts[0]
        cdef int32_t *modal = counts + self.x.modal * width
        cdef int64_t left
        memset(counts, 0, height * width * sizeof(int32_t))
        for i in range(overlap):
            counts[self.x_rows[i] * width + self.y_rows[i]] += 1
        for j in range(width):
            modal[j] = self.y.size(j)
        for i in range(height):
            if i != self.x.modal:
                left = self.x.size(i)
                for j in range(width):
                    left -= counts[i * width + j]
                    modal[j] -= counts[i * width + j]
                counts[i * width + self.y.modal] = left
                modal[self.y.modal] -= left

    cdef void count_cells(self, double *out, Py_ssize_t stride) noexcept nogil:
        """The statistics of the table in `counts`."""
        cdef Py_ssize_t i, j, found = 0, width = self.y.classes
        for i in range(self.x.classes):
            for j in range(width):
                self.cells[found] = Cell(i, j, self.counts[i * width + j])
                found += self.cells[found].rows != 0
            self.x.lines[i].end = found
        self.write(out, stride)

    cdef void sort_rows(self, Py_ssize_t overlap) noexcept nogil:
        """Put the y lines of the overlap in `by_both`, in the order of x and then y."""
        cdef Py_ssize_t i
        cdef Line *line
        start_buckets(self.x)
        start_buckets(self.y)
        for i in range(overlap):
            line = &self.y.lines[self.y.line_of[self.y_rows[i]]]
            self.by_y[line.end] = i
            line.end += 1
        for i in range(overlap):
            line = &self.x.lines[self.x.line_of[self.x_rows[self.by_y[i]]]]
            self.by_both[line.end] = self.y.line_of[self.y_rows[self.by_y[i]]]
            line.end += 1

    cdef void list_cells(self, Py_ssize_t overlap) noexcept nogil:
        cdef Py_ssize_t i, j, row = 0, found = 0, first, modal = self.y.modal_line
        cdef Cell *cells = self.cells
        cdef Line *line
        cdef int64_t rest
        for i in range(self.x.count):
            line, first = &self.x.lines[i], found
            if i == self.x.modal_line:
                for j in range(self.y.count):
                    rest = self.y.lines[j].size - self.y.lines[j].overlap
                    if j == modal:
                        rest -= self.x.pool.shape[0] - overlap
                    cells[found] = Cell(i, j, rest)
                    found += rest != 0
            else:
                rest = line.size - line.overlap
                for row in range(line.end - line.overlap, line.end):
                    j = self.by_both[row]
                    if rest and j > modal:
                        cells[found] = Cell(i, modal, rest)
                        found, rest = found + 1, 0
                    if found > first and cells[found - 1].y == j:
                        cells[found - 1].rows += 1
                    else:
                        cells[found] = Cell(i, j, 1)
                        found += 1
                cells[found] = Cell(i, modal, rest)
                found += rest != 0
            line.end = found

    cdef void write(self, double *out, Py_ssize_t stride) noexcept nogil:
        cdef double base[N_BASE]
        cdef double total
        cdef Py_ssize_t s, k
        cdef Sums sums
        cdef wide cycle_sum
        if self.y.unordered:
            self.categories.write(self.cells, self.x.lines[self.x.count - 1].end, base)
        else:
            base[SET_C] = base[SET_F] = 0
            base[HOEFFDING] = self.sweep(&sums)
            if self.with_cycle:
                cycle_sum = self.cycle_sum()
            assemble(&sums, self.nobs, &cycle_sum if self.with_cycle else NULL, base)
        for s in range(self.weights.shape[0]):
            total = 0
            for k in range(N_BASE):
                total += self.weights[s, k] * base[k]
            out[s * stride] = total

    cdef double sweep(self, Sums *out) noexcept nogil:
        """Fill in the sums, and return Hoeffding's D if it is wanted."""
        cdef Py_ssize_t i, j, k, first = 0, width = self.y.count
        cdef Line *lines = self.y.lines
        cdef Cell *cells = self.cells
        cdef Balance *column = self.column
        cdef Balance *prefix
        cdef Balance running
        cdef Line *x
        cdef Line *y
        cdef int64_t rows, m, passed, passed_scores, concordance, distances, pairs
        cdef double hoeffding = 0
        cdef Sums sums
        sums.concordance = sums.cell_pairs = 0
        sums.squared_concordance = sums.stars = sums.score_paths = zero()
        sums.cell_triples = sums.cell_sizes = sums.cell_extensions = zero()
        sums.x.spread = sums.x.weighted_spread = sums.y.spread = sums.y.weighted_spread = zero()
        for j in range(width):
            column[j] = Balance(-lines[j].size, -lines[j].size * lines[j].score)
            lines[j].passed = lines[j].passed_scores = lines[j].concordance = 0
        for i in range(self.x.count):
            x, prefix = &self.x.lines[i], self.prefix + i * (width + 1)
            for k in range(first, x.end):
                column[cells[k].y].rows += cells[k].rows
                column[cells[k].y].scores += cells[k].rows * lines[cells[k].y].score
            prefix[0] = running = Balance(0, 0)
            for j in range(width):
                running.rows += column[j].rows
                running.scores += column[j].scores
                prefix[j + 1] = running
            passed = passed_scores = concordance = 0
            for k in range(first, x.end):
                j, rows = cells[k].y, cells[k].rows
                y = &lines[j]
                m = prefix[j].rows + prefix[j + 1].rows - x.score
                add_product(&sums.squared_concordance, rows * m, m)
                add_product(&sums.stars, rows * m, x.score * y.score)
                add_product(
                    &sums.score_paths,
                    rows * x.score,
                    prefix[j].scores + prefix[j + 1].scores - running.scores,
                )
                distances = passed * y.score - passed_scores
                add_product(&sums.x.spread, rows, distances)
                add_product(&sums.x.weighted_spread, rows * x.size, distances)
                distances = y.passed * x.score - y.passed_scores
                add_product(&sums.y.spread, rows, distances)
                add_product(&sums.y.weighted_spread, rows * y.size, distances)
                pairs = rows * (rows - 1)
                sums.cell_pairs += pairs
                add_product(&sums.cell_triples, pairs, rows - 2)
                add_product(&sums.cell_sizes, pairs, x.size * y.size)
                add_product(&sums.cell_extensions, pairs, (x.size - 2) * (y.size - 2))
                if self.with_hoeffding:
                    hoeffding += rows * hoeffding_of_point(
                        self.nobs, x.score, y.score, x.size, y.size, rows, m,
                        2 * y.passed + rows - y.size, 2 * passed + rows - x.size,
                    )
                passed += rows
                passed_scores += rows * y.score
                concordance += rows * m
                y.passed += rows
                y.passed_scores += rows * x.score
                y.concordance += rows * m
                column[j].rows += rows
                column[j].scores += rows * y.score
            x.passed_scores, x.concordance, first = passed_scores, concordance, x.end
            sums.concordance += concordance
        out[0] = sums  # which stays in registers as long as its address goes nowhere
        sum_lines(self.x, &out.x)
        sum_lines(self.y, &out.y)
        return hoeffding / hoeffding_scale(self.nobs) if self.with_hoeffding else 0

    cdef inline int64_t concordance(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        """What a point would have in this cell."""
        cdef Balance *below = self.prefix + i * (self.y.count + 1) + j
        return below[0].rows + below[1].rows - self.x.lines[i].score

    cdef wide cycle_sum(self) noexcept nogil:
        """After the sweep. Only the cells of the overlap are paired."""
        cdef Py_ssize_t i, j, k, found = 0, width = self.y.count, last = -1
        cdef Py_ssize_t x_modal = self.x.modal_line, y_modal = self.y.modal_line
        cdef int64_t n = self.nobs, corner = self.concordance(x_modal, y_modal), along, across
        cdef int64_t x_signed = self.x.lines[x_modal].signed_scores
        cdef int64_t y_signed = self.y.lines[y_modal].signed_scores
        cdef int64_t *centred = self.centred
        cdef int64_t *modal = centred + x_modal * width
        cdef int64_t *row
        cdef Balance *prefix
        cdef Cell *inner = self.inner
        cdef Cell cell
        cdef wide total = zero(), scores = zero(), partners
        for j in range(width):
            modal[j] = self.concordance(x_modal, j) - corner
        for k in range(self.x.lines[self.x.count - 1].end):
            inner[found] = self.cells[k]
            found += (self.cells[k].x != x_modal) & (self.cells[k].y != y_modal)
        for k in range(found):
            cell = inner[k]
            row = centred + cell.x * width
            if cell.x != last:
                last, prefix = cell.x, self.prefix + cell.x * (width + 1)
                along = prefix[y_modal].rows + prefix[y_modal + 1].rows
                for j in range(width):
                    row[j] = prefix[j].rows + prefix[j + 1].rows - along - modal[j]
                along = self.concordance(cell.x, y_modal) - corner
            across = modal[cell.y]
            partners = product(-along, self.y.lines[cell.y].signed_scores - y_signed + n * across)
            add_product(&partners, -across, self.x.lines[cell.x].signed_scores - x_signed)
            for i in range(k):
                add_product(
                    &partners, inner[i].rows * row[inner[i].y], centred[inner[i].x * width + cell.y]
                )
            add_multiple(&total, 2 * cell.rows, partners)
            add_product(&total, cell.rows * row[cell.y], cell.rows * row[cell.y])
        for i in range(self.x.count):
            add_product(&scores, self.x.lines[i].score, self.x.lines[i].passed_scores)
        add_multiple(&total, 2 * corner, scores)
        add_product(&total, x_signed + y_signed + n * corner, x_signed + y_signed + n * corner)
        add_product(&total, -2 * x_signed, y_signed)
        return total


cdef void start_buckets(Side side) noexcept nogil:
    cdef Py_ssize_t i, start = 0
    for i in range(side.count):
        side.lines[i].end = start
        start += side.lines[i].overlap


cdef void sum_lines(Side side, AxisSums *sums) noexcept nogil:
    cdef Py_ssize_t i
    cdef int64_t before = 0, sizes = 0
    cdef wide cubes = zero(), paths = zero()
    cdef Line *line
    for i in range(side.count):
        line = &side.lines[i]
        line.signed_scores = 2 * before + line.passed_scores
        before += line.passed_scores
        sizes += line.size * line.size
        add_product(&cubes, line.size, line.size * line.size)
        add_product(&paths, line.concordance, line.signed_scores)
    sums.sizes, sums.squared_sizes, sums.paths = sizes, cubes, paths
    add_product(&cubes, 1, 2 * side.nobs - 3 * sizes)
    sums.tied_triples = cubes
