# All the tables of two margins, and their probabilities under independence.

def log_table_bounds(
    const int64_t[:] nobs,
    const int64_t[:] offsets,
    const int32_t[:, :] ties,
    const int64_t[:] classes,
    const Py_ssize_t[:] x,
    const Py_ssize_t[:] y,
):
    """For each pair of margins, the log of an upper bound on the number of tables."""
    bounds_array = np.full(x.shape[0], np.inf)
    cdef double[::1] bounds = bounds_array
    cdef Py_ssize_t pair, turn, rows, tie
    cdef double width, size, spread, spreads, widest, arrangements
    for pair in range(x.shape[0]):
        for turn in range(2):
            # The rows of the table but the largest, each spread freely over the columns.
            rows = x[pair] if turn else y[pair]
            width = classes[x[pair] + y[pair] - rows]
            widest, arrangements = log(width), lgamma(nobs[rows] + 1)
            spreads = (classes[rows] - offsets[rows + 1] + offsets[rows]) * widest
            for tie in range(offsets[rows], offsets[rows + 1]):
                size = ties[tie, 1]
                spread = lgamma(size + width) - lgamma(size + 1) - lgamma(width)
                spreads, widest = spreads + spread, fmax(widest, spread)
                arrangements -= lgamma(size + 1)
            bounds[pair] = fmin(bounds[pair], fmin(spreads - widest, arrangements))
    return bounds_array


def depth_of_sorted(const int64_t[:] x_sizes, const int64_t[:] y_sizes):
    """Minus the log probability of the table in which the two sides rise together."""
    cdef Py_ssize_t i, j = 0
    cdef int64_t nobs = 0, left, free = y_sizes[0], cell
    cdef double depth = 0
    for i in range(x_sizes.shape[0]):
        left = x_sizes[i]
        nobs += left
        depth -= lgamma(left + 1)
        while left:
            if not free:
                j += 1
                free = y_sizes[j]
            cell = min(left, free)
            depth += lgamma(cell + 1)
            left, free = left - cell, free - cell
    for j in range(y_sizes.shape[0]):
        depth -= lgamma(y_sizes[j] + 1)
    return depth + lgamma(nobs + 1)


cdef object cell_logs(Table table, int64_t[::1] origins):
    """At ``origins[cell] + k``, the log Poisson weight of k rows in a cell.

    It is summed outwards from the expected count, so likely tables carry little rounding error.
    """
    cdef Py_ssize_t cell, width = table.y.classes, used = 0
    cdef int64_t p, q, k, least, most, middle
    cdef double expected
    for cell in range(origins.shape[0]):
        p, q = table.x.size(cell // width), table.y.size(cell % width)
        origins[cell] = used - max(0, p + q - table.nobs)
        used = origins[cell] + min(p, q) + 1
    logs_array = np.zeros(used)
    cdef double[::1] logs = logs_array
    for cell in range(origins.shape[0]):
        p, q = table.x.size(cell // width), table.y.size(cell % width)
        least, most, expected = max(0, p + q - table.nobs), min(p, q), <double>p * q / table.nobs
        middle = p * q // table.nobs
        for k in range(middle + 1, most + 1):
            logs[origins[cell] + k] = logs[origins[cell] + k - 1] + log(expected / k)
        for k in range(middle, least, -1):
            logs[origins[cell] + k - 1] = logs[origins[cell] + k] - log(expected / k)
    return logs_array


def every_table(x_sizes, y_sizes, weights, Py_ssize_t bound, const int32_t[::1] stop, unordered=0):
    """The statistics, sets by tables, and logs of weights in proportion to their probabilities."""
    cdef Table table = Table(x_sizes, y_sizes, weights, unordered)
    if not table.small:
        table.keep_classes()
    cdef Py_ssize_t width = table.y.classes, cells = table.counts.shape[0], cell = 0, found = 0
    cdef int64_t[:, ::1] by_cell = np.empty((4, cells + 1), np.int64)
    cdef int64_t[::1] origins = by_cell[0, :cells], most = by_cell[1]
    cdef int64_t[::1] to_place = by_cell[2], later = by_cell[3]  # in its row; in later columns
    cdef int64_t[::1] free = np.array(y_sizes)
    cdef int32_t[::1] counts = table.counts, column = np.arange(cells, dtype=np.int32) % width
    cdef double[::1] of_cell = cell_logs(table, origins)
    values_array, logs_array = np.empty((len(weights), bound)), np.empty(bound)
    cdef double[:, ::1] values = values_array
    cdef double[::1] logs = logs_array
    cdef volatile const int32_t *stopped = &stop[0]
    cdef double total

    with nogil:
        while not stopped[0]:
            while cell < cells:  # give each further cell the least that can be completed
                if column[cell]:
                    to_place[cell] = to_place[cell - 1] - counts[cell - 1]
                    later[cell] = later[cell - 1] - free[column[cell]]
                else:
                    to_place[cell] = table.x.size(cell // width)
                    later[cell] = table.nobs - table.x.below[cell // width] - free[0]
                most[cell] = min(to_place[cell], free[column[cell]])
                counts[cell] = max(to_place[cell] - later[cell], 0)
                free[column[cell]] -= counts[cell]
                cell += 1
            table.count_cells(&values[0, found], bound)
            total = 0
            for cell in range(cells):
                total += of_cell[origins[cell] + counts[cell]]
            logs[found] = total
            found += 1
            cell = cells - 1
            while cell >= 0 and counts[cell] == most[cell]:
                free[column[cell]] += counts[cell]
                cell -= 1
            if cell < 0:
                break
            counts[cell] += 1
            free[column[cell]] -= 1
            cell += 1
    return values_array[:, :found], logs_array[:found]


def sorted_table(x_sizes, y_sizes, weights, unordered=0):
    """The statistics of the table in which the two sides rise together."""
    cdef bint by_cells = len(x_sizes) * len(y_sizes) <= x_sizes.sum()  # whichever are fewer
    cdef Table table = Table(x_sizes, y_sizes, weights, unordered, not by_cells)
    cdef const int64_t[::1] x = table.x.below, y = table.y.below
    cdef Py_ssize_t i, j = 0, overlap = 0
    cdef int64_t row
    out_array = np.empty(len(weights))
    cdef double[::1] out = out_array
    if by_cells:
        for i in range(table.x.classes):
            for j in range(table.y.classes):
                row = min(x[i + 1], y[j + 1]) - max(x[i], y[j])
                table.counts[i * table.y.classes + j] = max(row, 0)
        table.count_cells(&out[0], 1)
        return out_array
    for i in range(table.x.classes):
        for row in range(x[i], x[i + 1] if i != table.x.modal else 0):
            while y[j + 1] <= row:
                j += 1
            table.x_rows[overlap], table.y_rows[overlap] = i, j
            overlap += j != table.y.modal
    table.count_rows(overlap, &out[0], 1)
    return out_array
