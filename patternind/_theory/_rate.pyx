"""Sanov's rate: the least divergence from independence of a table with a given statistic.

The table that attains it is the dominating point. It is an exponential tilt of the independent
table along the statistic's gradient, and is found by iterating that condition, with Sinkhorn's
scaling to restore the margins. See "The rate" in docs/internals/tied-laws.md.
"""

cimport cython
from libc.math cimport INFINITY, exp, fabs, fmax, fmin, isnan, log, sqrt
from libc.string cimport memset

import numpy as np

cdef enum:
    MOST = 24  # groups on a side
    CELLS = MOST * MOST
    FEATURES = 3  # of a side, whose products make the directions to start in
    ITERATIONS = 2  # from each start
    STEEPEST = 120  # log ratio, which keeps the tables from underflow

MOST_GROUPS, N_FEATURES, N_ITERATIONS = MOST, FEATURES, ITERATIONS

include "population.pxi"


# The rate is found at knots, and interpolated. Values are in units of the limit law's largest
# weight, so that in the limit a table with n times its divergence at I has the value 2 I.
cdef enum:
    KNOTS = 48
    MOST_STARTS = 12
    DEEP_STARTS = 4  # from the knot below on, whose tail is about 1e-50
    DEEP_KNOT = 10

cdef double FIRST_RATE = 2, RATE_STEP = 1.5


cdef struct Knot:
    double value       # infinite where no table has that divergence
    double equivalent  # the value at which the limit law has the same tail


@cython.final
cdef class Rates:
    """Many problems, each two sides and a statistic. Knots are found as values need them.

    The arguments after `terms` are the fields of `Starts`.
    """

    cdef const double[:, :, ::1] x, y, starts
    cdef const double[:, ::1] terms, lags
    cdef const double[::1] nobs, units
    cdef const Py_ssize_t[::1] counts
    cdef double[:, :, ::1] knots
    cdef Population population

    def __init__(self, x, y, nobs, terms, starts, counts, lags, units):
        self.x, self.y, self.nobs, self.terms = x, y, nobs, terms
        self.starts, self.counts, self.lags, self.units = starts, counts, lags, units
        self.knots = np.full((len(nobs), KNOTS, 2), np.nan)
        self.population = Population()

    def equivalents(self, const double[:] values, const Py_ssize_t[:] problems):
        """For positive values, those at which the limit law has the same tails."""
        result_array = np.empty(values.shape[0])
        cdef double[::1] result = result_array
        cdef Py_ssize_t i
        with nogil:
            for i in range(values.shape[0]):
                result[i] = self.equivalent(problems[i], values[i])
        return result_array

    cdef double equivalent(self, Py_ssize_t problem, double value) noexcept nogil:
        cdef Py_ssize_t k = knot_below(value)
        cdef Knot low = self.knot(problem, k), high
        if low.value < INFINITY:
            k = min(max(k + <Py_ssize_t>(log(value / low.value) / log(RATE_STEP)), 0), KNOTS - 2)
        while k and self.knot(problem, k).value > value:
            k -= 1
        while k < KNOTS - 2 and self.knot(problem, k + 1).value <= value:
            k += 1
        low, high = self.knot(problem, k), self.knot(problem, k + 1)
        if low.value == INFINITY:
            return value
        if not low.value <= value < high.value < INFINITY:
            return low.equivalent * value / low.value
        return low.equivalent * (value / low.value) ** (
            fmax(log(high.equivalent / low.equivalent), 0) / log(high.value / low.value)
        )

    cdef Knot knot(self, Py_ssize_t problem, Py_ssize_t k) noexcept nogil:
        cdef Knot knot
        if isnan(self.knots[problem, k, 0]):
            self.population.load(self.x[problem], self.y[problem], self.terms[problem])
            knot = self.solve(problem, FIRST_RATE * RATE_STEP ** <double>k, k >= DEEP_KNOT)
            self.knots[problem, k, 0], self.knots[problem, k, 1] = knot.value, knot.equivalent
        return Knot(self.knots[problem, k, 0], self.knots[problem, k, 1])

    cdef Knot solve(self, Py_ssize_t problem, double rate, bint deep) noexcept nogil:
        cdef double n = self.nobs[problem], narrowing = 0, found = 0, in_limit = 0, excess
        cdef Py_ssize_t most = DEEP_STARTS if deep else MOST_STARTS
        cdef Py_ssize_t j, count = min(2 * self.counts[problem], most)
        cdef Point points[MOST_STARTS]
        cdef Point best, point
        for j in range(count):
            self.population.head_for(&self.starts[problem, j // 2, 0], 1 - 2 * (j % 2))
            points[j] = point = self.population.dominating_point(rate / n)
            if not j or at_rate(point, rate / n) > at_rate(best, rate / n):
                best, narrowing = point, self.population.log_narrowing()
        if n * best.divergence < 0.9 * rate or not best.value > 0:
            return Knot(INFINITY, INFINITY)
        # Directions that share the tail in the limit law may have fallen behind.
        for j in range(count):
            point = points[j]
            excess = point.divergence - best.divergence
            excess += point.multiplier * (best.value - point.value)
            found += exp(-n * fmax(excess, 0))
            in_limit += exp(-rate * self.lags[problem, j // 2])
        rate = n * best.divergence + log(in_limit / found) - fmin(narrowing, rate / 4)
        return Knot(n * best.value / self.units[problem], 2 * fmax(rate, 0.5))


cdef inline double at_rate(Point point, double divergence) noexcept nogil:
    """Its value, corrected for missing that divergence by a little."""
    return point.value * fmin(divergence / point.divergence, 1.05)


cdef inline Py_ssize_t knot_below(double value) noexcept nogil:
    return <Py_ssize_t>fmin(fmax(log(value / (2 * FIRST_RATE)) / log(RATE_STEP), 0), KNOTS - 2)
