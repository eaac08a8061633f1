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
