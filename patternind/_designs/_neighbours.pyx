"""Whether a column's rows resemble the next. See "The notes" in docs/internals/designs.md."""

from libc.math cimport fabs, sqrt
from libc.stdint cimport int32_t, int64_t

cdef double LEAST_CORRELATION = 0.1
cdef double LEAST_SCORE = 3.5


cdef struct Sums:
    double last, first, second, third, lagged


cdef inline void add(Sums* sums, double value) noexcept nogil:
    sums.first += value
    sums.second += value * value
    sums.third += value * value * value
    sums.lagged += value * sums.last
    sums.last = value


cdef bint is_clear(Sums* sums, double start, double n) noexcept nogil:
    """Whether the correlation at lag 1, around the circle, is large and beyond chance."""
    cdef double mean = sums.first / n
    cdef double variance = sums.second / n - mean * mean
    if variance <= 1e-8 * mean * mean:
        return False
    cdef double third = sums.third / n - mean * (3 * variance + mean * mean)
    cdef double lagged = (sums.lagged + start * sums.last) / n - mean * mean
    cdef double size = fabs(lagged / variance + 1 / (n - 1))
    # Rare values make the correlation skewed, and then it takes more.
    cdef double skewness = third * third / (variance * variance * variance * sqrt(n))
    return size >= LEAST_CORRELATION and size * sqrt(n) >= LEAST_SCORE + 2 * skewness


def follows_neighbours(const int32_t[::1] ranks, bint sorted_counts):
    """In its ranks, or their distances from the mean. A sorted column does if `sorted_counts`."""
    cdef Sums level = Sums(0, 0, 0, 0, 0), spread = Sums(0, 0, 0, 0, 0)
    cdef int64_t total = 0, n = 0
    cdef int32_t rank, start = -1, last = -1
    cdef bint rises = False, falls = False
    cdef double mean
    cdef Py_ssize_t i
    with nogil:
        for i in range(ranks.shape[0]):
            if (rank := ranks[i]) >= 0:
                if not n:
                    start = last = rank
                rises, falls = rises | (rank > last), falls | (rank < last)
                total, n, last = total + rank, n + 1, rank
        mean = <double>total / max(n, 1)
        for i in range(ranks.shape[0]):
            if ranks[i] >= 0:
                add(&level, ranks[i] - mean)
                add(&spread, fabs(ranks[i] - mean))
    if not (rises or falls) or (rises != falls and not sorted_counts):
        return False
    return is_clear(&level, start - mean, n) or is_clear(&spread, fabs(start - mean), n)
