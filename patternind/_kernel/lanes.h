/* The vector operations of the counter, each as a plain loop and with AVX2. */
#ifndef PATTERNIND_LANES_H
#define PATTERNIND_LANES_H

#include <stdint.h>
#include <string.h>

#define FAN 8          /* children of a tree node */
#define POINT_LANES 32 /* points handled at once by the direct cycle sum */
#define STRIP_LANES 16 /* strips handled at once by the cycle sum over strips */

#if defined(__GNUC__)
#define prefetch(address) __builtin_prefetch(address)
#else
#define prefetch(address) ((void)0)
#endif

static inline int has_avx2(void);
static inline int count_bits(uint32_t bits);

/* node[k] += weight for every k > child */
static inline void add_above(int64_t *node, int child, int64_t weight);
/* node[k] += weight * sign(k - child), for a weight of -1, 0 or 1 */
static inline void add_signs(int32_t *node, int child, int32_t weight);

/* sum[k] += sign(lanes[k] - score) */
static inline void add_point_signs(int16_t *sum, const int16_t *lanes, int16_t score);

/* sum[k] += values[k], and sum[k] += factors[k] * others[k]. All are integers below 2^53. */
static inline void add_strip_values(double *sum, const float *values);
static inline void add_strip_products(double *sum, const float *factors, const double *others);

static const int64_t ABOVE[2 * FAN] = {0, 0, 0, 0, 0, 0, 0, 0, -1, -1, -1, -1, -1, -1, -1, -1};
static const int32_t SIGNS[2 * FAN] = {-1, -1, -1, -1, -1, -1, -1, 0, 1, 1, 1, 1, 1, 1, 1, 1};

#if defined(__AVX2__)

#include <immintrin.h>
#define LOAD(address) _mm256_loadu_si256((const __m256i *)(address))
#define STORE(address, value) _mm256_storeu_si256((__m256i *)(address), value)

static inline int count_bits(uint32_t bits) { return _mm_popcnt_u32(bits); }

static inline void add_above(int64_t *node, int child, int64_t weight) {
    for (int k = 0; k < FAN; k += 4) {
        __m256i step = _mm256_and_si256(LOAD(ABOVE + 7 - child + k), _mm256_set1_epi64x(weight));
        STORE(node + k, _mm256_add_epi64(LOAD(node + k), step));
    }
}

static inline void add_signs(int32_t *node, int child, int32_t weight) {
    __m256i step = _mm256_sign_epi32(LOAD(SIGNS + 7 - child), _mm256_set1_epi32(weight));
    STORE(node, _mm256_add_epi32(LOAD(node), step));
}

static inline void add_point_signs(int16_t *sum, const int16_t *lanes, int16_t score) {
    for (int k = 0; k < POINT_LANES; k += 16) {
        __m256i gap = _mm256_sub_epi16(LOAD(lanes + k), _mm256_set1_epi16(score));
        STORE(sum + k, _mm256_add_epi16(LOAD(sum + k), _mm256_sign_epi16(_mm256_set1_epi16(1), gap)));
    }
}

static inline void add_strip_values(double *sum, const float *values) {
    for (int k = 0; k < STRIP_LANES; k += 4) {
        __m256d value = _mm256_cvtps_pd(_mm_loadu_ps(values + k));
        _mm256_storeu_pd(sum + k, _mm256_add_pd(_mm256_loadu_pd(sum + k), value));
    }
}

static inline void add_strip_products(double *sum, const float *factors, const double *others) {
    for (int k = 0; k < STRIP_LANES; k += 4) {
        __m256d factor = _mm256_cvtps_pd(_mm_loadu_ps(factors + k));
        _mm256_storeu_pd(
            sum + k, _mm256_fmadd_pd(factor, _mm256_loadu_pd(others + k), _mm256_loadu_pd(sum + k)));
    }
}

#else

static inline int count_bits(uint32_t bits) {
    bits -= bits >> 1 & 0x55555555u;
    bits = (bits & 0x33333333u) + (bits >> 2 & 0x33333333u);
    return (int)(((bits + (bits >> 4)) & 0x0F0F0F0Fu) * 0x01010101u >> 24);
}

static inline void add_above(int64_t *node, int child, int64_t weight) {
    for (int k = 0; k < FAN; k++) node[k] += ABOVE[7 - child + k] & weight;
}

static inline void add_signs(int32_t *node, int child, int32_t weight) {
    for (int k = 0; k < FAN; k++) node[k] += SIGNS[7 - child + k] * weight;
}

static inline void add_point_signs(int16_t *sum, const int16_t *lanes, int16_t score) {
    for (int k = 0; k < POINT_LANES; k++) sum[k] += (lanes[k] > score) - (lanes[k] < score);
}

static inline void add_strip_values(double *sum, const float *values) {
    for (int k = 0; k < STRIP_LANES; k++) sum[k] += values[k];
}

static inline void add_strip_products(double *sum, const float *factors, const double *others) {
    for (int k = 0; k < STRIP_LANES; k++) sum[k] += factors[k] * others[k];
}

#endif

#if defined(__GNUC__) && defined(__x86_64__)

static inline int has_avx2(void) {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
}

#elif defined(_MSC_VER) && defined(_M_X64)

#include <intrin.h>
static inline int has_avx2(void) {
    const int fma_and_xsave = 1 << 12 | 1 << 27, avx2 = 1 << 5;
    int basic[4], extended[4];
    __cpuid(basic, 1);
    __cpuidex(extended, 7, 0);
    return (basic[2] & fma_and_xsave) == fma_and_xsave && (extended[1] & avx2)
           && (_xgetbv(0) & 6) == 6;
}

#else

static inline int has_avx2(void) { return 0; }

#endif

#endif
