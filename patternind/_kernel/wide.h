/* Exact 128-bit sums in two's complement. The fallback serves compilers without __int128,
   and the checked build, so that it is tested everywhere. */
#ifndef PATTERNIND_WIDE_H
#define PATTERNIND_WIDE_H

#include <stdint.h>

#if defined(__SIZEOF_INT128__) && !defined(PATTERNIND_CHECKED)

typedef unsigned __int128 wide;

static inline wide from_halves(uint64_t high, uint64_t low) { return (wide)high << 64 | low; }
static inline uint64_t high_half(wide w) { return (uint64_t)(w >> 64); }
static inline uint64_t low_half(wide w) { return (uint64_t)w; }
static inline void add_multiple(wide *sum, int64_t a, wide w) { *sum += (wide)a * w; }
static inline void add_product(wide *sum, int64_t a, int64_t b) { *sum += (__int128)a * b; }

#else

typedef struct { uint64_t high, low; } wide;

static inline wide from_halves(uint64_t high, uint64_t low) { wide w = {high, low}; return w; }
static inline uint64_t high_half(wide w) { return w.high; }
static inline uint64_t low_half(wide w) { return w.low; }

static inline uint64_t high_half_of_product(uint64_t a, uint64_t b) {
    uint64_t a0 = (uint32_t)a, a1 = a >> 32, b0 = (uint32_t)b, b1 = b >> 32;
    uint64_t cross = a1 * b0 + (a0 * b0 >> 32);
    return a1 * b1 + (cross >> 32) + ((a0 * b1 + (uint32_t)cross) >> 32);
}

static inline void add_multiple(wide *sum, int64_t a, wide w) {
    uint64_t bits = (uint64_t)a, low = bits * w.low;
    sum->low += low;
    sum->high += (sum->low < low) + high_half_of_product(bits, w.low) + bits * w.high
                 - (a < 0 ? w.low : 0);
}

static inline void add_product(wide *sum, int64_t a, int64_t b) {
    add_multiple(sum, a, from_halves(b < 0 ? UINT64_MAX : 0, (uint64_t)b));
}

#endif

static inline wide product(int64_t a, int64_t b) {
    wide sum = from_halves(0, 0);
    add_product(&sum, a, b);
    return sum;
}

static inline double to_double(wide w) {
    /* A signed low half keeps small negative values free of cancellation. */
    int64_t high = (int64_t)(high_half(w) + (low_half(w) >> 63));
    return (double)high * 18446744073709551616.0 + (double)(int64_t)low_half(w);
}

#endif
