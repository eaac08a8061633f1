# cython: language_level=3
"""The loops of the null laws that NumPy cannot vectorise. See docs/p-values.md."""

import numpy as np

cimport cython
from libc.math cimport erfc, fabs, fmin, lgamma, log, log1p, sqrt
from libc.stdint cimport int32_t, int64_t, uint64_t

cdef enum:
    LONGEST = 6  # rows in a tie pattern
    PATTERNS = 64
    SCORES = 4  # per class, in overlap_sums


cdef inline void binomials(double size, double* choose) noexcept nogil:
    cdef int k
    choose[0] = 1
    for k in range(LONGEST):
        choose[k + 1] = choose[k] * (size - k) / (k + 1)


cdef void append_class(double* counts, double size) noexcept nogil:
    cdef double choose[LONGEST + 1]
    cdef int pattern, last
    binomials(size, choose)
    for pattern in range(PATTERNS - 1, 0, -1):
        last = 1
        while not (pattern >> (last - 1)) & 1:
            last += 1
        counts[pattern] += counts[pattern >> last] * choose[last]


cdef void append_singletons(double* counts, double run) noexcept nogil:
    cdef double choose[LONGEST + 1]
    cdef int pattern, taken
    if run == 0:
        return
    binomials(run, choose)
    for pattern in range(PATTERNS - 1, 0, -1):
        taken = 1
        while (pattern >> (taken - 1)) & 1:
            counts[pattern] += counts[pattern >> taken] * choose[taken]
            taken += 1


def tie_patterns(const int64_t[:] nobs, const int64_t[:] offsets, const int32_t[:, :] ties):
    """For each margin, count the sets of up to six rows by how they are tied.

    A pattern's index has one binary digit for each row in ascending order: 1 if the row starts a
    class, 0 if it is tied with the row before. Also returns the size of each margin's largest
    class, and the log of the number of ways to break its ties.
    """
    counts_array = np.zeros((nobs.shape[0], PATTERNS))
    largest_array = np.ones(nobs.shape[0])
    orders_array = np.zeros(nobs.shape[0])
    cdef double[:, ::1] counts = counts_array
    cdef double[::1] largest = largest_array, log_orders = orders_array
    cdef Py_ssize_t margin, tie
    cdef double done, size
    with nogil:
        for margin in range(nobs.shape[0]):
            counts[margin, 0] = 1
            done = 0
            for tie in range(offsets[margin], offsets[margin + 1]):
                size = ties[tie, 1]
                append_singletons(&counts[margin, 0], ties[tie, 0] - done)
                append_class(&counts[margin, 0], size)
                done = ties[tie, 0] + size
                largest[margin] = max(largest[margin], size)
                log_orders[margin] += lgamma(size + 1)
            append_singletons(&counts[margin, 0], nobs[margin] - done)
    return counts_array, largest_array, orders_array


cdef void spread_singletons(
    double[::1] groups, double start, double run, double step
) noexcept nogil:
    """Add single rows to the groups in which their midpoints lie."""
    cdef Py_ssize_t last = groups.shape[0] - 1
    cdef Py_ssize_t group = min(<Py_ssize_t>((start + 0.5) / step), last)
    cdef double placed = 0, reached
    while placed < run:
        reached = fmin(run, <double><int64_t>((group + 1) * step - start + 0.5))
        if group == last:
            reached = run
        groups[group] += reached - placed
        placed = reached
        group += 1


def merge_classes(
    const int64_t[:] nobs, const int64_t[:] offsets, const int32_t[:, :] ties, Py_ssize_t limit
):
    """Sizes of at most `limit` groups of neighbouring classes; unused groups have size 0.

    A margin with no more classes than that keeps them. Otherwise the groups are about equal,
    except that a large class stays alone and takes the room of only two.
    """
    groups_array = np.zeros((nobs.shape[0], limit))
    cdef double[:, ::1] groups = groups_array
    cdef Py_ssize_t margin, tie, first, end
    cdef double singles, step, cap, mass, done, room
    cdef bint keep
    with nogil:
        for margin in range(nobs.shape[0]):
            first, end = offsets[margin], offsets[margin + 1]
            singles = nobs[margin]
            for tie in range(first, end):
                singles -= ties[tie, 1]
            keep = singles + (end - first) <= limit
            cap = 1 if keep else nobs[margin]
            step = 1 if keep else cap / limit
            while not keep and cap > 2.002 * step:
                cap = 2 * step
                mass = singles
                for tie in range(first, end):
                    mass += fmin(ties[tie, 1], cap)
                step = mass / limit
            mass = done = 0
            for tie in range(first, end):
                spread_singletons(groups[margin], mass, ties[tie, 0] - done, step)
                mass += ties[tie, 0] - done
                room = fmin(ties[tie, 1], cap)
                groups[margin, min(<Py_ssize_t>((mass + room / 2) / step), limit - 1)] += (
                    ties[tie, 1]
                )
                mass += room
                done = ties[tie, 0] + ties[tie, 1]
            spread_singletons(groups[margin], mass, nobs[margin] - done, step)
    return groups_array


cdef double normal_log_sf(double z) noexcept nogil:
    if z < 0:
        return log1p(-erfc(-z / sqrt(2.0)) / 2)
    if z < 30:
        return log(erfc(z / sqrt(2.0)) / 2)
    return -z * z / 2 - log(z * 2.5066282746310002) + log1p((3 / (z * z) - 1) / (z * z))


def normal_log_tail(const double[:] z):
    """Log of the standard normal's upper tail."""
    result_array = np.empty(z.shape[0])
    cdef double[::1] result = result_array
    cdef Py_ssize_t i
    with nogil:
        for i in range(z.shape[0]):
            result[i] = normal_log_sf(z[i])
    return result_array


@cython.cdivision(True)
cdef double saddlepoint(double x, const double* weights, int count, double normal) noexcept nogil:
    cdef double top = 0, total = 0, variance = normal, third = 0
    cdef double point, slope, curvature = 1, tilted, root, cumulant
    cdef int k, _
    for k in range(count):
        top = max(top, weights[k])
        total += weights[k]
        variance += 2 * weights[k] * weights[k]
        third += 8 * weights[k] * weights[k] * weights[k]
    if fabs(x) < 1e-4 * sqrt(variance):  # the formula below is 0 / 0 at the mean
        return normal_log_sf((x + third / variance / 6) / sqrt(variance))
    if x <= -total - 9 * sqrt(normal):
        return 0
    # The slope is convex, so Newton descends from any point beyond the root. The top weight
    # alone gives one.
    point = x / (2 * top * (x + top)) if x > 0 else 0
    for _ in range(200):
        slope, curvature = normal * point - x, normal
        for k in range(count):
            tilted = weights[k] / (1 - 2 * weights[k] * point)
            slope += 2 * weights[k] * point * tilted
            curvature += 2 * tilted * tilted
        point -= slope / curvature
        if fabs(slope) < 1e-11 * fabs(x) + 1e-15 * x * x / top:
            break
    cumulant = normal * point * point / 2
    for k in range(count):
        cumulant -= log1p(-2 * weights[k] * point) / 2 + weights[k] * point
    root = sqrt(2 * (point * x - cumulant)) * (1 if x > 0 else -1)
    return normal_log_sf(root + log(point * sqrt(curvature) / root) / root)


def saddlepoint_log_sf(
    const double[:] x, const double[:, ::1] weights, const double[:] normal_variance
):
    """Row by row, about ``log P(sum(weights * (Z**2 - 1)) + normal >= x)``, by a saddle point."""
    result_array = np.empty(x.shape[0])
    cdef double[::1] result = result_array
    cdef Py_ssize_t i
    with nogil:
        for i in range(x.shape[0]):
            result[i] = saddlepoint(x[i], &weights[i, 0], weights.shape[1], normal_variance[i])
    return result_array


cdef inline int32_t draw_row(int32_t[::1] pool, Py_ssize_t taken, uint64_t* state) noexcept nogil:
    """One step of a Fisher-Yates shuffle, driven by SplitMix64."""
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t bits = state[0]
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    bits ^= bits >> 31
    cdef Py_ssize_t chosen = taken + <Py_ssize_t>(bits % <uint64_t>(pool.shape[0] - taken))
    pool[taken], pool[chosen] = pool[chosen], pool[taken]
    return pool[taken]


cdef inline void pair_features(
    const double* a, const double* b, double modal, double* features
) noexcept nogil:
    """Distance, product and sign of two rows, each less what either row has with a modal one."""
    cdef double shared = modal + (a[1] if a[0] == b[0] else 0)
    features[0] = fabs(a[0] - b[0]) - fabs(a[0]) - fabs(b[0]) + shared * (1.0 / 3)
    features[1] = a[0] * b[0] - shared * (1.0 / 12)
    features[2] = (a[0] > b[0]) - (a[0] < b[0]) - a[2] + b[2]


def overlap_sums(
    const int64_t[:] overlaps,
    int32_t[::1] x_pool,
    int32_t[::1] y_pool,
    const double[:, ::1] x_classes,
    const double[:, ::1] y_classes,
    double x_modal,
    double y_modal,
    uint64_t seed,
):
    """Pair ``overlaps[i]`` random rows of each pool, and sum over these and over their pairs.

    A pool lists the class of each row outside the modal class, and is shuffled in place. A class
    is its midrank less the modal one, its size plus 1, and its scores, of which the first is its
    side of the modal class. `x_modal` and `y_modal` are the modal sizes plus 1.

    Returns the sums of ``x score * y score`` over rows, and of ``x feature * y feature`` over
    unordered pairs of rows.
    """
    rows_array = np.zeros((overlaps.shape[0], SCORES, SCORES))
    pairs_array = np.zeros((overlaps.shape[0], 3, 3))
    cdef double[:, :, ::1] by_row = rows_array, by_pair = pairs_array
    cdef Py_ssize_t draw, i, j
    cdef int a, b
    cdef const double* x
    cdef const double* y
    cdef double along_x[3]
    cdef double along_y[3]
    cdef double sums[5]
    with nogil:
        for draw in range(overlaps.shape[0]):
            for a in range(5):
                sums[a] = 0
            for i in range(overlaps[draw]):
                x = &x_classes[draw_row(x_pool, i, &seed), 0]
                y = &y_classes[draw_row(y_pool, i, &seed), 0]
                for a in range(SCORES):
                    for b in range(SCORES):
                        by_row[draw, a, b] += x[2 + a] * y[2 + b]
                with cython.boundscheck(False), cython.wraparound(False):
                    for j in range(i):
                        pair_features(x, &x_classes[x_pool[j], 0], x_modal, along_x)
                        pair_features(y, &y_classes[y_pool[j], 0], y_modal, along_y)
                        sums[0] += along_x[0] * along_y[0]
                        sums[1] += along_x[0] * along_y[1]
                        sums[2] += along_x[1] * along_y[0]
                        sums[3] += along_x[1] * along_y[1]
                        sums[4] += along_x[2] * along_y[2]
            for a in range(4):
                by_pair[draw, a >> 1, a & 1] = sums[a]
            by_pair[draw, 2, 2] = sums[4]
    return rows_array, pairs_array
