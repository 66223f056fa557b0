/* Products of polynomials over GF(2), where the processor has them. */
#include <stddef.h>
#include <stdint.h>

#if defined(__GNUC__) && defined(__x86_64__) && !defined(CONSTRAINED_PORTABLE)

#include <immintrin.h>

#define has_carryless() __builtin_cpu_supports("pclmul")

/* Karatsuba's three sums, of the factors from `i` on, for as long as a step of two vectors fits. */
#define KARATSUBA(Vector, LOAD, XOR, TIMES)                                                    \
    for (const ptrdiff_t each = sizeof(Vector) / 16; i + 2 * each <= count; i += 2 * each) {   \
        for (ptrdiff_t j = i; j < i + 2 * each; j += each) {                                   \
            Vector a = LOAD((const Vector *)(factors + 16 * j));                               \
            Vector b = LOAD((const Vector *)(others + 16 * j));                                \
            low = XOR(low, TIMES(a, b, 0x00)), high = XOR(high, TIMES(a, b, 0x11));            \
        }                                                                                      \
        Vector a = LOAD((const Vector *)(halves + i));                                         \
        Vector b = LOAD((const Vector *)(other_halves + i));                                   \
        middle = XOR(middle, XOR(TIMES(a, b, 0x00), TIMES(a, b, 0x11)));                       \
    }

#if __GNUC__ >= 11 || __clang_major__ >= 19
#define has_wide_carryless() __builtin_cpu_supports("vpclmulqdq") && __builtin_cpu_supports("avx2")

/* Two products at a time. Returns how many factors it has taken. */
__attribute__((target("avx2,vpclmulqdq"))) static ptrdiff_t wide_sums(
    __m128i *sums, const uint8_t *factors, const uint64_t *halves, const uint8_t *others,
    const uint64_t *other_halves, ptrdiff_t count
) {
    __m256i low = _mm256_setzero_si256(), middle = low, high = low;
    ptrdiff_t i = 0;
    KARATSUBA(__m256i, _mm256_loadu_si256, _mm256_xor_si256, _mm256_clmulepi64_epi128)
    __m256i all[] = {low, middle, high};
    for (int k = 0; k < 3; k++)
        sums[k] = _mm_xor_si128(_mm256_castsi256_si128(all[k]), _mm256_extracti128_si256(all[k], 1));
    return i;
}
#else
#define has_wide_carryless() 0
#define wide_sums(...) 0
#endif

/* Add to the 32 bytes of `sum` the products of `count` pairs of factors, of 16 bytes each. `halves`
   and `other_halves` hold the sum of each factor's two halves. `count` is even. */
__attribute__((target("pclmul"))) static void add_products(
    uint8_t *sum, const uint8_t *factors, const uint64_t *halves, const uint8_t *others,
    const uint64_t *other_halves, ptrdiff_t count
) {
    __m128i sums[3] = {0}, *out = (__m128i *)sum;
    ptrdiff_t i = 0;
    if (has_wide_carryless()) i = wide_sums(sums, factors, halves, others, other_halves, count);
    __m128i low = sums[0], middle = sums[1], high = sums[2];
    KARATSUBA(__m128i, _mm_loadu_si128, _mm_xor_si128, _mm_clmulepi64_si128)
    middle = _mm_xor_si128(middle, _mm_xor_si128(low, high));
    low = _mm_xor_si128(low, _mm_slli_si128(middle, 8));
    high = _mm_xor_si128(high, _mm_srli_si128(middle, 8));
    _mm_storeu_si128(out, _mm_xor_si128(_mm_loadu_si128(out), low));
    _mm_storeu_si128(out + 1, _mm_xor_si128(_mm_loadu_si128(out + 1), high));
}

#else

#define has_carryless() 0
#define add_products(sum, factors, halves, others, other_halves, count) ((void)0)

#endif
