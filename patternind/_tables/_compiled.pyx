# Contingency tables with two given margins, all of them or random ones, with their statistics.
# Callers are trusted: both margins have the same rows, and two classes or more.

cimport cython
from libc.math cimport NAN, fmax, fmin, lgamma, log, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

import numpy as np

include "../_kernel/wide.pxi"
include "../_kernel/splitmix.pxi"
include "../_kernel/totals.pxi"
include "../_kernel/assemble.pxi"
include "../_kernel/hoeffding_point.pxi"
include "side.pxi"
include "categories.pxi"
include "ranked.pxi"
include "table.pxi"
include "every.pxi"
include "plain.pxi"
