"""Look-ups and sums in sorted values.

NumPy's own let go of the GIL at every call. A screen makes a few short calls for each pair, and
its threads would spend their time handing it over.
"""

import numpy as np

from libc.math cimport INFINITY, exp, fabs, log


cdef inline Py_ssize_t count_below(const double[:] rising, double value) noexcept:
    cdef Py_ssize_t low = 0, high = rising.shape[0], middle
    while low < high:
        middle = (low + high) >> 1
        if rising[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


def below(const double[:, :] rising, const Py_ssize_t[:] rows, const double[:, :] values):
    """For each value, how many are under it in the row of `rising` that `rows` gives its column."""
    counts_array = np.empty((values.shape[0], values.shape[1]), np.intp)
    cdef Py_ssize_t[:, ::1] counts = counts_array
    cdef Py_ssize_t i, k
    cdef const double[:] row
    for k in range(values.shape[1]):
        row = rising[rows[k]]
        for i in range(values.shape[0]):
            counts[i, k] = count_below(row, values[i, k])
    return counts_array


def log_shares(const double[:] logs, const Py_ssize_t[:, :] orders):
    """By order, the log share of all the weights that its first 0, 1, 2, ... have."""
    shares_array = np.empty((orders.shape[0], orders.shape[1] + 1))
    cdef double[:, ::1] shares = shares_array
    cdef Py_ssize_t row, i, count = orders.shape[1]
    cdef double scale, total, weight
    for row in range(orders.shape[0]):
        shares[row, 0], scale, total = -INFINITY, logs[orders[row, 0]], 0
        for i in range(count):
            weight = logs[orders[row, i]]
            if weight > scale:
                total, scale = total * exp(scale - weight) + 1, weight
            elif weight > scale - 50:
                total += exp(weight - scale)
            shares[row, i + 1] = scale + log(total)
        total = shares[row, count]
        for i in range(count + 1):
            shares[row, i] -= total
    return shares_array


def smallest_tails(
    const double[:, :] values,
    const Py_ssize_t[:, :] orders,
    const double[:, :] tails,
    const double[:] absolute,
    double relative,
):
    """By column of values, the least over the rows of the tail from the first value that it ties.

    `orders` sorts each row upwards, and ``tails[row, i]`` is the tail from its i-th value on.
    """
    smallest_array = np.full(values.shape[1], np.inf)
    cdef double[::1] smallest = smallest_array
    cdef Py_ssize_t row, i, first
    cdef double value
    for row in range(values.shape[0]):
        first = 0
        for i in range(values.shape[1]):
            value = values[row, orders[row, i]]
            value -= absolute[row] + relative * fabs(value)
            while values[row, orders[row, first]] < value:
                first += 1
            smallest[orders[row, i]] = min(smallest[orders[row, i]], tails[row, first])
    return smallest_array


def within_rank(
    const double[:, :] values,
    const double[:, :] rising,
    Py_ssize_t rank,
    const double[:] absolute,
    double relative,
):
    """In how many columns some row's value is reached by at most `rank` of that row."""
    cdef Py_ssize_t row, i, count = 0, size = values.shape[1]
    cdef bint within
    cdef double value
    if rank >= size:
        return size
    for i in range(size):
        within = False
        for row in range(values.shape[0]):
            value = values[row, i]
            within |= value - absolute[row] - relative * fabs(value) > rising[row, size - 1 - rank]
        count += within
    return count
