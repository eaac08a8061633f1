# What each cluster adds to the sums of products of two columns' features.

from libc.stdint cimport int64_t

import numpy as np


def cluster_shares(const double[:, :] x, const double[:, :] y, const int64_t[::1] edges):
    """Features of x by features of y by clusters. Cluster c has the rows from ``edges[c]`` on."""
    shares_array = np.empty((x.shape[0], y.shape[0], edges.shape[0] - 1))
    cdef double[:, :, ::1] shares = shares_array
    cdef Py_ssize_t i, j, c, row
    cdef double total
    with nogil:
        for i in range(x.shape[0]):
            for j in range(y.shape[0]):
                for c in range(edges.shape[0] - 1):
                    total = 0
                    for row in range(edges[c], edges[c + 1]):
                        total += x[i, row] * y[j, row]
                    shares[i, j, c] = total
    return shares_array
