# Ranks from one sort of plain integers, which is several times faster than an argsort. Each
# word holds the leading bits of a key above its row; runs that agree in those are sorted again.

ctypedef fused key_t:
    double
    int64_t
    uint64_t

cdef enum:
    SHORT_RUN = 24


cdef inline uint64_t ordered_bits(key_t key) noexcept nogil:
    """An unsigned integer that compares as the key does."""
    cdef uint64_t bits = 0, top = <uint64_t>1 << 63
    if key_t is double:
        if key != 0:  # -0.0 ties with 0.0
            memcpy(&bits, &key, 8)
        return bits ^ (-(bits >> 63) | top)
    elif key_t is int64_t:
        return <uint64_t>key ^ top
    else:
        return key


cdef inline int bit_length(uint64_t value) noexcept nogil:
    cdef int length = 0
    while value:
        length += 1
        value >>= 1
    return length


cdef int sort_words(uint64_t[::1] words, Py_ssize_t start, Py_ssize_t stop) except -1 nogil:
    cdef Py_ssize_t i, j
    cdef uint64_t word
    if stop - start > SHORT_RUN:
        with gil:
            words.base[start:stop].sort()
        return 0
    for i in range(start + 1, stop):
        word, j = words[i], i
        while j > start and words[j - 1] > word:
            words[j] = words[j - 1]
            j -= 1
        words[j] = word
    return 0


cdef inline Py_ssize_t end_of_run(
    uint64_t[::1] words, Py_ssize_t start, Py_ssize_t stop, uint64_t row_mask
) noexcept nogil:
    cdef Py_ssize_t end = start + 1
    while end < stop and words[end] ^ words[start] <= row_mask:
        end += 1
    return end


def rank(const key_t[:] keys, const uint8_t[:] missing, int32_t[::1] ranks):
    """Write the number of smaller keys for each row, or -1 where it is missing."""
    cdef Py_ssize_t rows = keys.shape[0], n = 0, i
    cdef bint gaps = missing is not None
    cdef uint64_t[::1] words = np.empty(rows, np.uint64)
    cdef uint64_t least = ~<uint64_t>0, most = 0, bits
    cdef int row_bits = bit_length(rows), cut_bits
    with nogil:
        for i in range(rows):
            if not (gaps and missing[i]):
                bits = ordered_bits(keys[i])
                least, most = min(least, bits), max(most, bits)
        cut_bits = max(0, bit_length(most - least) + row_bits - 64)
        for i in range(rows):
            if gaps and missing[i]:
                ranks[i] = -1
            else:
                bits = ordered_bits(keys[i]) - least
                words[n] = bits >> cut_bits << row_bits | <uint64_t>i
                ranks[i] = bits & (<uint64_t>1 << cut_bits) - 1
                n += 1
        sort_words(words, 0, n)
        rank_sorted_words(words, n, row_bits, ranks)


cdef int rank_sorted_words(
    uint64_t[::1] words, Py_ssize_t n, int row_bits, int32_t[::1] ranks
) except -1 nogil:
    """Until it gets its rank, a row of ``ranks`` holds the bits that were cut from its key."""
    cdef Py_ssize_t start = 0, ahead = 0, stop, end, i
    cdef uint64_t row, row_mask = (<uint64_t>1 << row_bits) - 1
    cdef bint differ
    while start < n:
        stop = end_of_run(words, start, n, row_mask)
        if stop - start == 1:
            ranks[words[start] & row_mask] = start
            start = stop
            continue
        for i in range(max(ahead, stop), min(n, stop + SHORT_RUN)):
            prefetch(&ranks[words[i] & row_mask])
        ahead, differ = stop + SHORT_RUN, False
        for i in range(start, stop):
            row = words[i] & row_mask
            words[i] = <uint64_t>ranks[row] << row_bits | row
            differ |= words[i] ^ words[start] > row_mask
        if differ:
            sort_words(words, start, stop)
        while start < stop:
            end = end_of_run(words, start, stop, row_mask) if differ else stop
            for i in range(start, end):
                ranks[words[i] & row_mask] = start
            start = end
    return 0
