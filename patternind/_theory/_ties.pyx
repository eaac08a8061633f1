"""Loops over the tie classes of many margins. See "With ties" in docs/internals/null-laws.md."""

import numpy as np

from libc.math cimport M_PI, asin, ceil, fmin, lgamma, rint
from libc.stdint cimport int32_t, int64_t

cdef enum:
    LONGEST = 6  # rows in a tie pattern
    PATTERNS = 64
    EXTENSIBLE = 32  # the patterns of fewer rows


def cubed_shares(const int64_t[:] nobs, const int64_t[:] offsets, const int32_t[:, :] ties):
    """For each margin, the sum of ``(size**3 - size) / nobs**3`` over its classes."""
    sums_array = np.zeros(nobs.shape[0])
    cdef double[::1] sums = sums_array
    cdef Py_ssize_t margin, tie
    cdef double size, n
    with nogil:
        for margin in range(nobs.shape[0]):
            n = nobs[margin]
            for tie in range(offsets[margin], offsets[margin + 1]):
                size = ties[tie, 1]
                sums[margin] += size * (size * size - 1) / (n * n * n)
    return sums_array


cdef void append_rows(double* counts, double rows, bint tied) noexcept nogil:
    """Extend every pattern by some of these rows, which are one class or all distinct."""
    cdef double before[EXTENSIBLE]
    cdef double choices = 1
    cdef int pattern, taken, digits
    for pattern in range(EXTENSIBLE):
        before[pattern] = counts[pattern]
    for taken in range(1, <int>fmin(rows, LONGEST) + 1):
        choices = choices * (rows - taken + 1) / taken
        digits = 1 << (taken - 1) if tied else (1 << taken) - 1
        for pattern in range(PATTERNS >> taken):
            counts[pattern << taken | digits] += before[pattern] * choices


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
                append_rows(&counts[margin, 0], ties[tie, 0] - done, False)
                append_rows(&counts[margin, 0], size, True)
                done = ties[tie, 0] + size
                largest[margin] = max(largest[margin], size)
                log_orders[margin] += lgamma(size + 1)
            append_rows(&counts[margin, 0], nobs[margin] - done, False)
    return counts_array, largest_array, orders_array


cdef void label_classes(
    const double* widths, Py_ssize_t count, Py_ssize_t most, bint graded, Py_ssize_t* labels
) noexcept nogil:
    """Round each class's midrank to one of at most `most` groups, alike from either end.

    The groups are equal, or `graded` like Chebyshev's nodes, which are finest at the ends. Classes
    that are few enough stay apart. One of width 0 joins the group before it.
    """
    cdef Py_ssize_t k, present = 0, label = -1
    cdef double total = 0, below = 0, place, last = 0
    for k in range(count):
        total, present = total + widths[k], present + (widths[k] > 0)
    for k in range(count):
        if widths[k] > 0:
            place = (2 * below + widths[k] - total) / total
            place = (asin(place) * 2 / M_PI if graded else place) * (most - 1 + most % 2) / 2
            place = rint(rint(place * 1e8) / 1e8)  # weights are summed with rounding errors
            label += present <= most or label < 0 or place > last
            below, last = below + widths[k], place
        labels[k] = label


def merge_classes(sizes, Py_ssize_t most):
    """For each class of an ordered margin, its group among at most `most` of about equal size."""
    cdef const double[::1] widths = np.ascontiguousarray(sizes, float)
    labels_array = np.empty(widths.shape[0], np.intp)
    cdef Py_ssize_t[::1] labels = labels_array
    label_classes(&widths[0], widths.shape[0], most, False, &labels[0])
    return labels_array


def merge_margins(
    const int64_t[:] nobs,
    const int64_t[:] offsets,
    const int32_t[:, :] ties,
    const Py_ssize_t[:] which,
    const Py_ssize_t[:] most,
    bint graded,
    double[:, ::1] groups,
):
    """Add the rows of the margin ``which[i]`` to the first ``most[i]`` of ``groups[i]``.

    A large class is given only as much room as keeps it alone in its group.
    """
    cdef Py_ssize_t item, margin, tie, k, count, longest = 1
    for margin in which:
        count = nobs[margin]
        for tie in range(offsets[margin], offsets[margin + 1]):
            count -= ties[tie, 1] - 1
        longest = max(longest, count)
    cdef double[::1] sizes = np.empty(longest), widths = np.empty(longest)
    cdef Py_ssize_t[::1] labels = np.empty(longest, np.intp)
    cdef double total, cap, room = M_PI if graded else 2
    cdef int64_t done
    with nogil:
        for item in range(which.shape[0]):
            margin, count, done = which[item], 0, 0
            for tie in range(offsets[margin], offsets[margin + 1]):
                sizes[count : count + ties[tie, 0] - done] = 1
                count += ties[tie, 0] - done + 1
                sizes[count - 1], done = ties[tie, 1], ties[tie, 0] + ties[tie, 1]
            sizes[count : count + nobs[margin] - done] = 1
            count, total, cap = count + nobs[margin] - done, nobs[margin], 2 * nobs[margin]
            while ceil(room * total / (most[item] - 1)) < 0.99 * cap:
                cap, total = ceil(room * total / (most[item] - 1)), 0
                for k in range(count):
                    widths[k] = min(sizes[k], cap)
                    total += widths[k]
            label_classes(&widths[0], count, most[item], graded, &labels[0])
            for k in range(count):
                groups[item, labels[k]] += sizes[k]


def leading_products(
    const double[:, :, ::1] x_axes,
    const double[:, :, ::1] y_axes,
    const Py_ssize_t[:] x,
    const Py_ssize_t[:] y,
):
    """For each pair, the largest products of an eigenvalue of either margin.

    An axis is a row of falling eigenvalues and a row of overlaps. So is each pair's result.
    """
    cdef Py_ssize_t kept = x_axes.shape[2], pair, place, j, best
    products_array = np.empty((2, x.shape[0], kept))
    cdef double[:, :, ::1] products = products_array
    cdef Py_ssize_t[::1] partner = np.empty(kept, np.intp)  # the next k for each j
    cdef double largest, product
    with nogil:
        for pair in range(x.shape[0]):
            partner[:] = 0
            for place in range(kept):
                best, largest = 0, -1
                for j in range(place + 1):
                    product = x_axes[x[pair], 0, j] * y_axes[y[pair], 0, partner[j]]
                    if product > largest:
                        best, largest = j, product
                products[0, pair, place] = largest
                products[1, pair, place] = (
                    x_axes[x[pair], 1, best] * y_axes[y[pair], 1, partner[best]]
                )
                partner[best] += 1
    return products_array
