/* `pack_row` and `unpack_row` of packing.pxi, for 32 symbols at a time.

   A row's last vector runs on into the rows after it, which are written later. So each function
   leaves the last few rows alone, and returns how many it has done. */

#ifdef AVX2

#include <immintrin.h>

/* The rows, of `count`, that have 32 bytes or more after them in both arrays. */
static inline size_t roomy_rows(size_t count, size_t n, size_t width, int bits) {
    if (!n || bits == 8 || !has_avx2()) return 0;
    size_t last = 31 / (n < width ? n : width) + 1;
    return count > last ? count - last : 0;
}

static AVX2 void pack_with_avx2(
    uint8_t *rows, size_t width, const uint8_t *symbols, size_t n, size_t count, int bits
) {
    uint8_t places[16] = {0};
    for (int i = 0; i < bits; i++) places[i] = bits - 1 - i, places[bits + i] = 8 + places[i];
    __m256i order = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i_u *)places));
    size_t size = (n * bits + 7) / 8;
    for (; count--; rows += width, symbols += n) {
        uint8_t *target = rows;
        for (size_t i = 0; i < n; i += 32, target += 4 * bits) { /* join twos, fours and eights */
            __m256i x = _mm256_loadu_si256((const __m256i_u *)(symbols + i));
            x &= _mm256_set1_epi8((1 << bits) - 1);
            x = _mm256_maddubs_epi16(_mm256_set1_epi16(1 << 8 | 1 << bits), x);
            x = _mm256_madd_epi16(_mm256_set1_epi32(1 << 16 | 1 << 2 * bits), x);
            x = _mm256_mul_epu32(_mm256_set1_epi32(1 << 4 * bits), x) | _mm256_srli_epi64(x, 32);
            x = _mm256_shuffle_epi8(x, order);
            _mm_storeu_si128((__m128i_u *)target, _mm256_castsi256_si128(x));
            _mm_storeu_si128((__m128i_u *)(target + 2 * bits), _mm256_extracti128_si256(x, 1));
        }
        rows[size - 1] &= 255 << (8 * size - n * bits);
        if (size < width) memset(rows + size, 0, width - size);
    }
}

static AVX2 void unpack_with_avx2(
    uint8_t *symbols, size_t pitch, const uint8_t *rows, size_t width, size_t n, size_t count,
    int bits, const uint8_t *names
) {
    uint16_t places[16], lifts[16]; /* the two bytes that hold a symbol, and its way to their top */
    for (int i = 0; i < 16; i++)
        places[i] = i % 8 * bits / 8 * 0x101 + 1, lifts[i] = 1 << i * bits % 8;
    __m256i first = _mm256_loadu_si256((const __m256i_u *)places);
    __m256i second = _mm256_add_epi8(first, _mm256_set1_epi8(bits));
    __m256i lift = _mm256_loadu_si256((const __m256i_u *)lifts);
    __m256i drop = _mm256_set1_epi16(1 << bits), letters = {0};
    if (names) letters = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i_u *)names));
    for (; count--; rows += width, symbols += pitch) {
        const uint8_t *source = rows;
        for (size_t i = 0; i < n; i += 32, source += 4 * bits) {
            __m256i x = join_halves(
                _mm_loadu_si128((const __m128i_u *)source),
                _mm_loadu_si128((const __m128i_u *)(source + 2 * bits))
            );
            x = _mm256_packus_epi16(
                _mm256_mulhi_epu16(_mm256_mullo_epi16(_mm256_shuffle_epi8(x, first), lift), drop),
                _mm256_mulhi_epu16(_mm256_mullo_epi16(_mm256_shuffle_epi8(x, second), lift), drop)
            );
            if (names) x = _mm256_shuffle_epi8(letters, x);
            _mm256_storeu_si256((__m256i_u *)(symbols + i), x);
        }
    }
}

static inline size_t pack_most(
    uint8_t *rows, size_t width, const uint8_t *symbols, size_t n, size_t count, int bits
) {
    count = roomy_rows(count, n, width, bits);
    if (count) pack_with_avx2(rows, width, symbols, n, count, bits);
    return count;
}

/* Rows of symbols lie `pitch` apart. Up to 4 bits a symbol, 16 `names` may stand in for them. */
static inline size_t unpack_most(
    uint8_t *symbols, size_t pitch, const uint8_t *rows, size_t width, size_t n, size_t count,
    int bits, const uint8_t *names
) {
    count = names && bits > 4 ? 0 : roomy_rows(count, n, width, bits);
    if (count) unpack_with_avx2(symbols, pitch, rows, width, n, count, bits, names);
    return count;
}

#else

#define pack_most(rows, width, symbols, n, count, bits) 0
#define unpack_most(symbols, pitch, rows, width, n, count, bits, names) 0

#endif
