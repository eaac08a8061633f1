# The vector operations, which lanes.h describes.

cdef extern from "lanes.h" nogil:
    enum:
        FAN
        POINT_LANES
        STRIP_LANES
    bint has_avx2()
    void prefetch(const void *address)
    int count_bits(uint32_t bits)
    void add_above(int64_t *node, int child, int64_t weight)
    void add_signs(int32_t *node, int child, int32_t weight)
    void add_point_signs(int16_t *total, const int16_t *lanes, int16_t score)
    void add_strip_values(double *total, const float *values)
    void add_strip_products(double *total, const float *factors, const double *others)

cdef enum:
    FAN_BITS = 3
    CACHE_LINE = 64


cdef object aligned(Py_ssize_t size, object dtype):
    """An empty array that starts on a cache line, so that no vector straddles two."""
    cdef Py_ssize_t length = size * np.dtype(dtype).itemsize
    cdef uint8_t[::1] raw = np.empty(length + CACHE_LINE, np.uint8)
    return np.frombuffer(raw.base, dtype, size, -<size_t>&raw[0] % CACHE_LINE)


cdef inline int32_t sign(int32_t value) noexcept nogil:
    return (value > 0) - (value < 0)


def supports_avx2():
    """Whether this processor can run the AVX2 build."""
    return has_avx2()
