# 128-bit integers, and their passage to Python's.

cdef extern from "wide.h" nogil:
    ctypedef struct wide:
        pass
    wide from_halves(uint64_t high, uint64_t low)
    uint64_t high_half(wide w)
    uint64_t low_half(wide w)
    wide product(int64_t a, int64_t b)
    void add_product(wide *total, int64_t a, int64_t b)
    void add_multiple(wide *total, int64_t a, wide w)
    double to_double(wide w)


cdef inline wide zero() noexcept nogil:
    return from_halves(0, 0)


cdef object to_python(wide w):
    return (<object><int64_t>high_half(w) << 64) + low_half(w)
