# Tables drawn as under independence: the size of the overlap, and so many rows of either side.

cdef enum:
    SLOTS = 2048  # for the small tables that have been counted: most are drawn many times


cdef inline double random_share(uint64_t *state) noexcept nogil:
    return <int64_t>(next_random(state) >> 11) * (1.0 / 9007199254740992.0)


cdef object law_of_overlap(int64_t n, int64_t k, int64_t m, Py_ssize_t *least):
    """Cumulative hypergeometric weights of the overlap's sizes from ``least``, all but 1e-20."""
    cdef Py_ssize_t mode = (k + 1) * (m + 1) // (n + 2), size
    cdef Py_ssize_t reach = 30 + <Py_ssize_t>(10 * sqrt(mode))
    cdef Py_ssize_t low = max(0, k + m - n, mode - reach), high = min(k, m, mode + reach)
    weights_array = np.empty(high - low + 1)
    cdef double[::1] weights = weights_array
    weights[mode - low] = 1
    for size in range(mode, high):
        weights[size + 1 - low] = weights[size - low] * (
            <double>(k - size) * (m - size) / ((size + 1.0) * (n - k - m + size + 1))
        )
    for size in range(mode, low, -1):
        weights[size - 1 - low] = weights[size - low] * (
            <double>size * (n - k - m + size) / ((k - size + 1.0) * (m - size + 1))
        )
    for size in range(high - low):
        weights[size + 1] += weights[size]
    least[0] = low
    return weights_array


cdef inline void pick_rows(
    int32_t *pool, uint32_t rows, uint32_t count, uint64_t *stream, int32_t *out
) noexcept nogil:
    cdef uint64_t state = stream[0]
    cdef uint32_t i, j
    cdef int32_t picked
    for i in range(count):
        j = i + random_below(&state, rows - i)
        picked = out[i] = pool[j]
        pool[j] = pool[i]
        pool[i] = picked
    stream[0] = state


def draw_tables(
    x_sizes,
    y_sizes,
    weights,
    uint64_t seed,
    double[:, ::1] out,
    unordered=0,
    products=None,
    const int32_t[::1] stop=None,
):
    """Fill ``out``, sets by draws, with the statistics of random tables.

    Each draw takes the size of its overlap from its own slice of that law, which lessens the noise.
    ``products`` is features of x and of y by class, and an array by draw. To that it adds their
    outer products, summed over the overlap. It returns early once ``stop`` is raised.
    """
    cdef const double[:, ::1] left, right
    cdef double[:, :, ::1] sums = None
    if products is not None:
        left, right, sums = products
    cdef Table table = Table(x_sizes, y_sizes, weights, unordered)
    cdef Py_ssize_t draw, least, overlap, width, half, row, i, j
    cdef double[::1] law = law_of_overlap(
        table.nobs, table.x.pool.shape[0], table.y.pool.shape[0], &least
    )
    cdef uint64_t state = next_random(&seed)
    cdef double share
    cdef volatile const int32_t *stopped = NULL if stop is None else &stop[0]
    # The key of a small table is the sum of a random number for each row of its overlap, by its
    # cell. Two of the tables in one call share a key once in 1e13 calls.
    cdef uint64_t of_cell[SMALL]
    cdef uint64_t keys[SLOTS]
    cdef Py_ssize_t first[SLOTS]
    cdef uint64_t key = 0, slot
    if unordered:
        table.categories.stopped = stopped
    with nogil:
        memset(keys, 0, sizeof(keys))
        for i in range(SMALL):
            of_cell[i] = next_random(&key)
        for draw in range(out.shape[1]):
            if stopped and stopped[0]:
                break
            share = (draw + random_share(&state)) / out.shape[1] * law[law.shape[0] - 1]
            overlap, width = 0, law.shape[0]
            while width > 1:
                half = width >> 1
                overlap += half if law[overlap + half - 1] <= share else 0
                width -= half
            overlap += least
            pick_rows(&table.x.pool[0], table.x.pool.shape[0], overlap, &state, &table.x_rows[0])
            pick_rows(&table.y.pool[0], table.y.pool.shape[0], overlap, &state, &table.y_rows[0])
            key = 1
            for row in range(overlap * table.small):
                key += of_cell[table.x_rows[row] * table.y.classes + table.y_rows[row]]
            slot = key & (SLOTS - 1)
            if table.small and keys[slot] == key:
                for i in range(out.shape[0]):
                    out[i, draw] = out[i, first[slot]]
            else:
                table.count_rows(overlap, &out[0, draw], out.shape[1])
                keys[slot], first[slot] = key, draw
            for row in range(overlap if sums is not None else 0):
                for i in range(sums.shape[1]):
                    for j in range(sums.shape[2]):
                        sums[draw, i, j] += left[table.x_rows[row], i] * right[table.y_rows[row], j]
