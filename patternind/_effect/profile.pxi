# The mean of a score along the groups of an axis, and the shape that it has. "Form" in
# docs/internals/effect.md explains the rule.

cdef enum:
    MOST_GROUPS = 21

cdef enum Shape:
    UP, DOWN, VALLEY, PEAK, WAVY

cdef double TRIFLE = 0.07  # the share of a profile that a trend may leave unexplained
cdef double SECOND_TURN = 0.15  # the share of what the trend leaves that a turn may leave
cdef double LARGE_TURN = 0.3  # as a share of what it explains
cdef double CLEAR_TURN = 10  # in variances of the noise
cdef double STEP = 0.7  # the share of a turn that one step may explain, if it is abrupt
cdef double ABRUPT = 0.75  # the share of a step that lies between two neighbouring groups


cdef struct Profile:
    # The score has mean 0 and variance 1 over the rows, and no group is empty.
    int groups
    double[MOST_GROUPS] rows, total


cdef struct Fit:
    Shape shape
    double explained  # the sum of squares, which is near the number of groups if there is nothing


cdef double between_groups(const Profile *profile) noexcept nogil:
    cdef double squares = 0
    cdef int group
    for group in range(profile.groups):
        squares += profile.total[group] * profile.total[group] / profile.rows[group]
    return squares


cdef void climb(const Profile *profile, int step, int sign, double *explained) noexcept nogil:
    """Pool adjacent violators: what a rising fit explains of the first k groups, for every k."""
    cdef double[MOST_GROUPS] rows, totals, squares
    cdef double own_rows, total
    cdef int k, blocks = 0, group = 0 if step > 0 else profile.groups - 1
    explained[0] = 0
    for k in range(1, profile.groups + 1):
        own_rows, total = profile.rows[group], sign * profile.total[group]
        while blocks and totals[blocks - 1] * own_rows >= total * rows[blocks - 1]:
            blocks -= 1
            own_rows += rows[blocks]
            total += totals[blocks]
        explained[k] = total * total / own_rows + (squares[blocks - 1] if blocks else 0)
        rows[blocks], totals[blocks], squares[blocks] = own_rows, total, explained[k]
        blocks += 1
        group += step


cdef bint is_cliff(const Profile *profile, double nobs, double explained) noexcept nogil:
    """Whether one abrupt step is most of what a fit explains, as between two clumps."""
    cdef double rows = 0, total = 0, best = 0, step = 0, edge = 0, squares
    cdef int k
    for k in range(profile.groups - 1):
        rows, total = rows + profile.rows[k], total + profile.total[k]
        if (squares := total * total * nobs / (rows * (nobs - rows))) > best:
            best, step = squares, squares / total
            edge = profile.total[k] / profile.rows[k] - profile.total[k + 1] / profile.rows[k + 1]
            # Next to an end or a large class, any slope looks abrupt.
            edge *= 3 * max(profile.rows[k], profile.rows[k + 1]) < min(rows, nobs - rows)
    return best > STEP * explained and edge * step > ABRUPT * step * step


cdef Fit fit(const Profile *profile, double nobs) noexcept nogil:
    """The simplest shape that leaves nothing but noise and trifles."""
    cdef double[MOST_GROUPS + 1] from_left, from_right
    cdef double[4] explained  # by shape
    cdef int k, sign, groups = profile.groups
    cdef double best
    cdef bint sparse
    for sign in range(-1, 2, 2):
        climb(profile, 1, sign, from_left)
        climb(profile, -1, sign, from_right)
        best = 0
        for k in range(1, groups):
            best = max(best, from_left[k] + from_right[groups - k])
        explained[<int>(UP if sign > 0 else DOWN)] = from_left[groups]
        explained[<int>(PEAK if sign > 0 else VALLEY)] = best

    cdef Shape trend = UP if explained[<int>UP] >= explained[<int>DOWN] else DOWN
    cdef Shape turn = PEAK if explained[<int>PEAK] >= explained[<int>VALLEY] else VALLEY
    cdef double whole = between_groups(profile), straight = explained[<int>trend]
    cdef double bent = explained[<int>turn], gain = bent - straight
    cdef double noise = fmax(nobs - whole, 0) / fmax(nobs - groups, 1)
    # Noise alone leaves at most a chi-square with this many degrees of freedom.
    cdef double freedom = fmax(groups - 3, 0), missed = whole - bent - noise * freedom
    if missed + gain <= TRIFLE * whole and gain <= TRIFLE * whole:
        return Fit(trend, straight)
    if missed > 2 * noise * sqrt(2 * freedom) and missed > SECOND_TURN * (missed + gain):
        return Fit(WAVY, whole - noise * freedom)
    if gain > LARGE_TURN * bent or gain > CLEAR_TURN * noise:
        # Beside a class that has most of the rows, a turn rests on a few sparse levels.
        sparse = groups > 3 and 2 * max(profile.rows[0], profile.rows[groups - 1]) > nobs
        if sparse and gain < 2 * CLEAR_TURN * noise or is_cliff(profile, nobs, bent):
            return Fit(WAVY, bent)
        return Fit(turn, bent)
    return Fit(trend, straight)
