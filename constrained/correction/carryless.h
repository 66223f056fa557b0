/* Products of polynomials over GF(2), where the processor has them. */
#include <stddef.h>
#include <stdint.h>

#if defined(__GNUC__) && defined(__x86_64__) && !defined(CONSTRAINED_PORTABLE)

#include <wmmintrin.h>

#define has_carryless() __builtin_cpu_supports("pclmul")

/* Add to the 32 bytes of `sum` the products of `count` pairs of factors, of 16 bytes each. `halves`
   and `other_halves` hold the sum of each factor's two halves, for Karatsuba's three products.
   `count` is even. */
__attribute__((target("pclmul"))) static void add_products(
    uint8_t *sum, const uint8_t *factors, const uint64_t *halves, const uint8_t *others,
    const uint64_t *other_halves, ptrdiff_t count
) {
#define AT(p) _mm_loadu_si128((const __m128i *)(p))
#define ADD(to, a, b, which) to = _mm_xor_si128(to, _mm_clmulepi64_si128(a, b, which))
    __m128i low = _mm_setzero_si128(), middle = low, high = low;
    for (ptrdiff_t i = 0; i < count; i += 2) {
        for (ptrdiff_t j = i; j < i + 2; j++) {
            ADD(low, AT(factors + 16 * j), AT(others + 16 * j), 0x00);
            ADD(high, AT(factors + 16 * j), AT(others + 16 * j), 0x11);
        }
        ADD(middle, AT(halves + i), AT(other_halves + i), 0x00);
        ADD(middle, AT(halves + i), AT(other_halves + i), 0x11);
    }
    middle = _mm_xor_si128(middle, _mm_xor_si128(low, high));
    low = _mm_xor_si128(low, _mm_slli_si128(middle, 8));
    high = _mm_xor_si128(high, _mm_srli_si128(middle, 8));
    _mm_storeu_si128((__m128i *)sum, _mm_xor_si128(AT(sum), low));
    _mm_storeu_si128((__m128i *)(sum + 16), _mm_xor_si128(AT(sum + 16), high));
#undef AT
#undef ADD
}

#else

#define has_carryless() 0
#define add_products(sum, factors, halves, others, other_halves, count) ((void)0)

#endif
