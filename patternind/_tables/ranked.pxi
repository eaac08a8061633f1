# From two ranked columns to the cells of their table.

def count_categories(
    const int32_t[::1] x, const int32_t[::1] y, bint both, bint with_cycle, const int32_t[::1] stop
):
    """The base statistics for an unordered y, and the sizes of the classes of x and of y.

    Rows in which either rank is negative are left out.
    """
    cdef int32_t[::1] ends = np.zeros(x.shape[0], np.int32), codes = np.zeros_like(ends)
    cdef Py_ssize_t row, k, nobs = 0, lines = 0, count = 0, found = 0, first = 0, cell
    with nogil:
        for row in range(x.shape[0]):
            if x[row] >= 0 and y[row] >= 0:
                lines += ends[x[row]] == 0
                count += codes[y[row]] == 0
                ends[x[row]] += 1
                codes[y[row]] += 1
    x_array, y_array = np.empty(lines, np.int64), np.empty(count, np.int64)
    cdef int64_t[::1] x_sizes = x_array, y_sizes = y_array
    cdef int32_t[::1] by_x = np.empty_like(ends), latest = np.full(count, -1, np.int32)
    cdef Cell *cells
    _memory = room(min(x.shape[0], lines * count) * sizeof(Cell), <void **>&cells)
    with nogil:
        lines = count = 0
        for k in range(x.shape[0]):
            if ends[k]:
                x_sizes[lines], ends[k], nobs, lines = ends[k], nobs, nobs + ends[k], lines + 1
            if codes[k]:
                y_sizes[count], codes[k], count = codes[k], count, count + 1
        for row in range(x.shape[0]):
            if x[row] >= 0 and y[row] >= 0:
                by_x[ends[x[row]]] = codes[y[row]]
                ends[x[row]] += 1
        for k in range(lines):
            for row in range(first, first + x_sizes[k]):
                cell = latest[by_x[row]]
                if cell >= 0 and cells[cell].x == k:
                    cells[cell].rows += 1
                else:
                    cells[found], latest[by_x[row]] = Cell(k, by_x[row], 1), found
                    found += 1
            first += x_sizes[k]
    base_array = np.full(N_BASE, np.nan)
    cdef double[::1] base = base_array
    cdef Categories categories = Categories(y_sizes, both, with_cycle)
    categories.stopped = &stop[0]
    if nobs >= 4:
        with nogil:
            categories.write(cells, found, &base[0])
    return base_array, x_array, y_array


def count_table(counts, bint with_cycle, int unordered):
    """The base statistics of a contingency table that has five rows or more, and no empty line."""
    weights, base_array = np.eye(N_BASE), np.empty(N_BASE)
    weights[[SET_C, SET_F]] *= with_cycle
    sizes = [counts.sum(axis, dtype=np.int64) for axis in (1, 0)]
    cdef Table table = Table(sizes[0], sizes[1], weights, unordered, False)
    cdef double[::1] base = base_array
    table.counts = counts.flatten()
    with nogil:
        table.count_cells(&base[0], 1)
    return base_array


cdef enum:
    FEW = 16  # classes, up to which a pair is quicker counted from its table
    GLANCE = 48  # rows, which show of most other columns that they have more


def class_codes(const int32_t[::1] ranks):
    """For a column of few classes, that of each row, and `FEW` for a gap. Else None."""
    cdef Py_ssize_t row, k, count = 0
    for row in range(min(ranks.shape[0], GLANCE)):
        k = 0
        while ranks[k] != ranks[row]:
            k += 1
        count += k == row
        if count > FEW + 1:
            return None
    codes_array = np.empty(ranks.shape[0], np.uint8)
    cdef uint8_t[::1] codes = codes_array, by_rank = np.zeros(ranks.shape[0] + 1, np.uint8)
    with nogil:
        for row in range(ranks.shape[0]):
            by_rank[ranks[row] + 1] = 1
        by_rank[0], count = FEW, 0
        for k in range(1, by_rank.shape[0]):
            by_rank[k], count = count, count + by_rank[k]
        for row in range(ranks.shape[0] if count <= FEW else 0):
            codes[row] = by_rank[ranks[row] + 1]
    return codes_array if count <= FEW else None


def count_small_tables(
    const uint8_t[:, ::1] codes,
    const uint8_t[::1] unordered,
    const int64_t[:, :] pairs,
    bint with_cycle,
    double[:, ::1] out,
):
    """Fill `out` with the base statistics of pairs of `class_codes`, but for Hoeffding's D.

    Returns the class sizes of the margins, the column of each, and by pair its two margins. The
    pairs in which a column loses no row share its margin.
    """
    weights, full = np.eye(N_BASE), np.full(FEW, 2, np.int64)
    weights[[SET_C, SET_F]] *= with_cycle
    weights[HOEFFDING] = 0
    cdef Table table = Table(full, full, weights, 0, False)
    table.categories = Categories(full, False, with_cycle)
    sizes_array = np.empty((2 * pairs.shape[0], FEW), np.int32)
    owners_array = np.empty(len(sizes_array), np.intp)
    sides_array = np.empty((pairs.shape[0], 2), np.int64)
    cdef int32_t[:, ::1] sizes = sizes_array
    cdef Py_ssize_t[::1] owners = owners_array
    cdef int64_t[:, ::1] sides = sides_array
    cdef int64_t[::1] whole = np.full(codes.shape[0], -1, np.int64)
    cdef int32_t cells[FEW + 1][FEW + 1]
    cdef int32_t own[2][FEW + 1]  # the class sizes of x and y, and last the rows that each loses
    cdef const uint8_t *x
    cdef const uint8_t *y
    cdef Py_ssize_t k, i, j, side, column, found = 0
    cdef bint turned
    with nogil:
        for k in range(pairs.shape[0]):
            turned = unordered[pairs[k, 0]] > unordered[pairs[k, 1]]  # categories go on y
            x, y = &codes[pairs[k, <int>turned], 0], &codes[pairs[k, 1 - turned], 0]
            memset(cells, 0, sizeof(cells))
            memset(own, 0, sizeof(own))
            for i in range(codes.shape[1]):
                cells[x[i]][y[i]] += 1
            for i in range(FEW):
                for j in range(FEW):
                    own[0][i] += cells[i][j]
                    own[1][j] += cells[i][j]
                own[0][FEW] += cells[i][FEW]
                own[1][FEW] += cells[FEW][i]
            for side in range(2):
                column = pairs[k, side ^ turned]
                sides[k, side ^ turned] = found if own[side][FEW] else whole[column]
                if own[side][FEW] or whole[column] < 0:
                    memcpy(&sizes[found, 0], own[side], FEW * sizeof(int32_t))
                    if not own[side][FEW]:
                        sides[k, side ^ turned] = whole[column] = found
                    owners[found], found = column, found + 1
            table.x.set_sizes(own[0], FEW, unordered[pairs[k, <int>turned]])
            table.y.set_sizes(own[1], FEW, unordered[pairs[k, 1 - turned]])
            count_nonempty(table, &cells[0][0], own[0], own[1], &out[k, 0])
            if turned:
                out[k, SET_D], out[k, SET_E] = out[k, SET_E], out[k, SET_D]
    return sizes_array[:found], owners_array[:found], sides_array


cdef void count_nonempty(
    Table table, const int32_t *cells, const int32_t *rows, const int32_t *columns, double *out
) noexcept nogil:
    """The table's sides have these sizes, without the empty classes."""
    cdef Py_ssize_t i, j, found = 0
    table.nobs = table.x.nobs
    if table.nobs < 4 or min(table.x.classes, table.y.classes) < 2:
        for i in range(N_BASE):
            out[i] = NAN if table.nobs < 4 else 0
        return
    for i in range(FEW):
        for j in range(FEW if rows[i] else 0):
            if columns[j]:
                table.counts[found] = cells[i * (FEW + 1) + j]
                found += 1
    if table.y.unordered:
        table.categories.set_sizes(table.y, table.x.unordered)
    table.count_cells(out, 1)
