# One margin of a table. The largest class is the modal one, and the overlap is the rows that are
# outside it on both sides. See "Counting on a table" in docs/internals/tied-laws.md.

cdef struct Line:  # a row or a column of the table that is counted
    int64_t size, score
    int64_t overlap      # its rows that are in the overlap
    int64_t passed, passed_scores, concordance  # running sums of the sweep
    int64_t signed_scores  # of the other side's scores, signed by the order on this side
    Py_ssize_t end       # of its cells


cdef struct Cell:
    int32_t x, y  # its lines
    int64_t rows


@cython.final
cdef class Side:
    """The classes of a margin, and the lines that they make in one table.

    Neighbouring classes with no row in the overlap are all tied on the other side. Their order
    among themselves then changes no statistic, so they make one line. Unordered categories stay
    apart.
    """

    cdef int64_t nobs
    cdef bint unordered
    cdef Py_ssize_t classes, modal, count, modal_line
    cdef int64_t[::1] below
    cdef int32_t[::1] pool  # the class of each row outside the modal one, in any order
    cdef int32_t[::1] tally, present, line_of
    cdef Line *lines
    cdef object memory

    def __init__(self, const int64_t[::1] sizes, bint unordered, bint with_rows):
        cdef Py_ssize_t c, i, row = 0
        self.classes, self.modal, self.unordered = sizes.shape[0], 0, unordered
        self.below = np.zeros(self.classes + 1, np.int64)
        for c in range(self.classes):
            self.below[c + 1] = self.below[c] + sizes[c]
            if sizes[c] > sizes[self.modal]:
                self.modal = c
        self.nobs = self.below[self.classes]
        self.pool = np.empty((self.nobs - sizes[self.modal]) * with_rows, np.int32)
        for c in range(self.classes * with_rows):
            for i in range(sizes[c] if c != self.modal else 0):
                self.pool[row] = c
                row += 1
        self.tally = np.zeros(self.classes, np.int32)
        self.present = np.empty(self.classes + 1, np.int32)
        self.line_of = np.arange(self.classes, dtype=np.int32)

    cdef void set_sizes(self, const int32_t *sizes, int count, bint unordered) noexcept nogil:
        """Become another margin of no more classes, with a line for each that has rows."""
        cdef Py_ssize_t c
        self.classes, self.modal, self.unordered = 0, 0, unordered
        for c in range(count):
            if sizes[c]:
                self.below[self.classes + 1] = self.below[self.classes] + sizes[c]
                if sizes[c] > self.size(self.modal):
                    self.modal = self.classes
                self.classes += 1
        self.nobs = self.below[self.classes]
        self.keep_classes()

    cdef Py_ssize_t reserve(self, Py_ssize_t overlap) except -1:
        """Make room for the lines of such an overlap, and return their number."""
        cdef Py_ssize_t lines = min(self.classes, 2 * overlap + 3 + self.unordered * self.classes)
        self.memory = room(lines * sizeof(Line), <void **>&self.lines)
        return lines

    cdef inline int64_t size(self, Py_ssize_t c) noexcept nogil:
        return self.below[c + 1] - self.below[c]

    cdef inline Line *add_line(self, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
        cdef Line *line = &self.lines[self.count]
        line.size = self.below[end] - self.below[first]
        line.score = self.below[end] + self.below[first] - self.nobs
        line.overlap = 0
        self.count += 1
        return line

    cdef void keep_classes(self) noexcept nogil:
        """Make a line of each class."""
        cdef Py_ssize_t c
        self.count, self.modal_line = 0, self.modal
        for c in range(self.classes):
            self.add_line(c, c + 1)

    cdef void merge_classes(self, const int32_t *rows, Py_ssize_t overlap) noexcept nogil:
        """Make a line of each class that these rows are in, and of each run of others."""
        cdef int32_t *tally = &self.tally[0]
        cdef int32_t *present = &self.present[0]
        cdef Py_ssize_t i, j, c, found = 1, done = 0
        if self.unordered:
            self.keep_classes()
            for i in range(overlap):
                self.lines[rows[i]].overlap += 1
            return
        present[0] = self.modal
        for i in range(overlap):
            present[found] = rows[i]
            found += tally[rows[i]] == 0
            tally[rows[i]] += 1
        if self.classes < found * (8 + found // 4):  # then a scan is cheaper than a sort
            found = 0
            for c in range(self.classes):
                present[found] = c
                found += (tally[c] != 0) | (c == self.modal)
        else:
            for i in range(1, found):
                c, j = present[i], i
                while j and present[j - 1] > c:
                    present[j] = present[j - 1]
                    j -= 1
                present[j] = c
        self.count = 0
        for i in range(found):
            c = present[i]
            self.add_line(done, c)
            self.count -= done == c
            self.line_of[c] = self.count
            self.add_line(c, c + 1).overlap = tally[c]
            tally[c], done = 0, c + 1
        if done < self.classes:
            self.add_line(done, self.classes)
        self.modal_line = self.line_of[self.modal]


cdef object room(Py_ssize_t size, void **start):
    """An array that owns so many bytes at ``start``."""
    array = np.empty(size // 8 + 1, np.int64)
    cdef int64_t[::1] view = array
    start[0] = &view[0]
    return array
