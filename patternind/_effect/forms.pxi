# The form of a pair, from a small table of its ranks. See "Form" in docs/internals/effect.md.

cdef enum:
    OTHER = 8  # Codes are those of patternind._effect.FORMS: the shapes of level, then of spread.
    SIDE = 32  # of the table, with room for the group of the rows that are left out
    LEAST_EXPLAINED = 4  # two standard errors


cdef void group_rows(
    const int32_t[::1] ranks,
    const int32_t[::1] other,
    int64_t nobs,
    int groups,
    int32_t[::1] sizes,
    uint8_t[::1] group_of,
    uint8_t[::1] out,
) noexcept nogil:
    """By midrank among the complete rows, in a way that reversing the order only mirrors."""
    # Without branches on missing values. A row that misses either ends outside the table.
    cdef Py_ssize_t i, rows = ranks.shape[0]
    cdef int64_t group, below = 0, limit
    memset(&sizes[0], 0, (rows + 1) * sizeof(int32_t))
    for i in range(rows):
        sizes[ranks[i] + 1] += other[i] >= 0
    i, group_of[0] = 1, groups
    for group in range(groups):
        # Twice the highest midrank of the group. One on a border goes towards the middle.
        limit = (2 * (group + 1) * nobs - (2 * group + 1 < groups)) // groups
        while i <= rows and 2 * below + sizes[i] <= limit:
            group_of[i] = group
            below += sizes[i]
            i += 1
    for i in range(rows):
        out[i] = group_of[ranks[i] + 1]


@cython.final
cdef class Table:
    cdef int32_t[SIDE * SIDE] tally
    cdef double[SIDE * SIDE] cells
    cdef double[2][MOST_GROUPS] sizes
    cdef int groups
    cdef double nobs

    cdef void fill(self, const uint8_t[::1] x, const uint8_t[::1] y) noexcept nogil:
        cdef Py_ssize_t i, j, groups = self.groups
        memset(self.tally, 0, (groups + 1) * SIDE * sizeof(int32_t))
        for i in range(x.shape[0]):
            self.tally[x[i] * SIDE + y[i]] += 1
        for i in range(groups):
            for j in range(groups):
                self.cells[i * SIDE + j] = self.tally[i * SIDE + j]

    cdef void add_up(self) noexcept nogil:
        cdef Py_ssize_t i, j
        memset(self.sizes, 0, sizeof(self.sizes))
        for i in range(self.groups):
            for j in range(self.groups):
                self.sizes[0][i] += self.cells[i * SIDE + j]
                self.sizes[1][j] += self.cells[i * SIDE + j]

    cdef bint scores(self, int axis, double *level, double *spread) noexcept nogil:
        """Midranks, and their squares made orthogonal to them. False if there are two groups."""
        cdef const double *sizes = self.sizes[axis]
        cdef double below = 0, skew = 0
        cdef int j, filled = 0
        for j in range(self.groups):
            level[j] = 2 * below + sizes[j] - self.nobs
            below += sizes[j]
            filled += sizes[j] > 0
        self.standardize(sizes, level)
        for j in range(self.groups):
            skew += sizes[j] * level[j] * level[j] * level[j] / self.nobs
        for j in range(self.groups):
            spread[j] = level[j] * (level[j] - skew) - 1
        if filled > 2:
            self.standardize(sizes, spread)
        return filled > 2

    cdef void standardize(self, const double *sizes, double *score) noexcept nogil:
        cdef double squares = 0, scale
        cdef int j
        for j in range(self.groups):
            squares += sizes[j] * score[j] * score[j]
        scale = sqrt(self.nobs / squares)
        for j in range(self.groups):
            score[j] *= scale

    cdef void profile(self, int along, const double *score, Profile *out) noexcept nogil:
        cdef Py_ssize_t i, j, step = 1 if along else SIDE, across = SIDE if along else 1
        cdef double[MOST_GROUPS] totals
        memset(totals, 0, sizeof(totals))
        for j in range(self.groups):
            for i in range(self.groups):
                totals[i] += self.cells[i * step + j * across] * score[j]
        out.groups = 0
        for i in range(self.groups):
            if self.sizes[along][i]:
                out.rows[out.groups], out.total[out.groups] = self.sizes[along][i], totals[i]
                out.groups += 1

    cdef int dominance(self, int axis) noexcept nogil:
        """If this side has two groups: 1 if the second is higher at every quantile, -1 if lower."""
        cdef Py_ssize_t j, step = 1 if axis else SIDE, across = SIDE if axis else 1
        cdef int first = -1, filled = 0, sign
        cdef double own = 0, every = 0, gap, variance
        cdef double[2] largest = [0, 0], clearest = [0, 0]
        for j in range(self.groups):
            if self.sizes[axis][j]:
                first, filled = j if first < 0 else first, filled + 1
        if filled != 2:
            return 0
        cdef double share = self.sizes[axis][first] / self.nobs
        for j in range(self.groups):
            own += self.cells[first * step + j * across]
            every += self.sizes[1 - axis][j]
            gap = own - share * every
            variance = share * (1 - share) * every * (1 - every / self.nobs) + 1e-9
            sign = gap < 0
            largest[sign] = fmax(largest[sign], gap * gap)
            clearest[sign] = fmax(clearest[sign], gap * gap / variance)
        sign = largest[1] > largest[0]
        if 25 * largest[1 - sign] < largest[sign] and clearest[1 - sign] < LEAST_EXPLAINED:
            return 1 - 2 * sign
        return 0

    cdef int form(self) noexcept nogil:
        cdef double[MOST_GROUPS] level, spread
        cdef Profile profile
        self.add_up()
        cdef int trend = self.dominance(0) or self.dominance(1)
        if trend:
            return <int>(UP if trend > 0 else DOWN)
        cdef bint has_spread = self.scores(1, level, spread), of_spread = False
        self.profile(0, level, &profile)
        cdef Fit rival, best = fit(&profile, self.nobs)
        if has_spread:
            # A shift of a few rows to one end explains up to 5/3 as much of spread as of level.
            self.profile(0, spread, &profile)
            if between_groups(&profile) > 2 * best.explained:
                rival = fit(&profile, self.nobs)
                if of_spread := rival.explained > 2 * best.explained:
                    best = rival
        if best.shape == WAVY or best.explained < LEAST_EXPLAINED:
            return OTHER
        self.scores(0, level, spread)
        self.profile(1, level, &profile)
        if between_groups(&profile) > (1 + TRIFLE) * best.explained:  # x may be a wave in y
            rival = fit(&profile, self.nobs)
            rival.explained /= 2 if best.shape <= DOWN else 1
            if rival.shape == WAVY and rival.explained > best.explained:
                return OTHER
        return <int>best.shape + <int>WAVY * of_spread


cpdef int group_count(double nobs) noexcept nogil:
    """Into how many groups each axis is cut."""
    return max(min(<int>sqrt(nobs - 1) | 1, MOST_GROUPS), 5)


def classify_table(const double[:, ::1] cells):
    """The code of the form of a square table, whose side is the `group_count` of its sum."""
    cdef Py_ssize_t i, j
    cdef Table table = Table()
    table.groups = cells.shape[0]
    for i in range(table.groups):
        for j in range(table.groups):
            table.cells[i * SIDE + j] = cells[i, j]
            table.nobs += cells[i, j]
    return table.form()


def classify(
    const int32_t[:, ::1] ranks,
    const int32_t[::1] left,
    const int32_t[::1] right,
    const int64_t[::1] nobs,
):
    """The code of the form of each pair, which has `nobs` complete rows and no constant side."""
    cdef Py_ssize_t k, side, columns = ranks.shape[0], rows = ranks.shape[1]
    cdef Py_ssize_t[2] pair, slots
    cdef int8_t[::1] forms = np.empty(left.shape[0], np.int8)
    cdef int32_t[::1] sizes = np.empty(rows + 1, np.int32)
    cdef uint8_t[::1] group_of = np.empty(rows + 1, np.uint8)
    # A column keeps its groups for the pairs that lose no row. The others use two spare slots.
    cdef uint8_t[:, ::1] grouped = np.empty((columns + 2, rows), np.uint8)
    cdef uint8_t[::1] known = np.zeros(columns + 2, np.uint8)
    cdef Table table = Table()
    with nogil:
        for k in range(left.shape[0]):
            table.nobs, table.groups = nobs[k], group_count(nobs[k])
            pair[0], pair[1] = left[k], right[k]
            for side in range(2):
                slots[side] = pair[side] if nobs[k] == rows else columns + side
                if not known[slots[side]]:
                    known[slots[side]] = nobs[k] == rows
                    group_rows(
                        ranks[pair[side]],
                        ranks[pair[1 - side]],
                        nobs[k],
                        table.groups,
                        sizes,
                        group_of,
                        grouped[slots[side]],
                    )
            table.fill(grouped[slots[0]], grouped[slots[1]])
            forms[k] = table.form()
    return np.asarray(forms)
