/* What C has no portable spelling for. Define CONSTRAINED_PORTABLE to test the fallbacks. */
#include <stdint.h>
#include <string.h>

#if defined(__SIZEOF_INT128__) && !defined(CONSTRAINED_PORTABLE)

static inline uint64_t scale(uint64_t a, uint64_t b) {
    unsigned __int128 product = (unsigned __int128)a * b;
    /* A sum, since the double-width shift that compilers make of an OR is slow. */
    return 2 * (uint64_t)(product >> 64) + ((uint64_t)product >> 63);
}

static inline uint64_t upper(uint64_t a, uint64_t b) {
    return (uint64_t)((unsigned __int128)a * b >> 64);
}

static inline uint64_t ratio(uint64_t a, uint64_t b) {
    return (uint64_t)(((unsigned __int128)a << 63) / b);
}

#else

static inline uint64_t upper(uint64_t a, uint64_t b) {
    uint64_t a0 = (uint32_t)a, a1 = a >> 32, b0 = (uint32_t)b, b1 = b >> 32;
    uint64_t cross = a1 * b0 + (a0 * b0 >> 32), middle = a0 * b1 + (uint32_t)cross;
    return a1 * b1 + (cross >> 32) + (middle >> 32);
}

static inline uint64_t scale(uint64_t a, uint64_t b) { return upper(a, b) << 1 | a * b >> 63; }

static inline uint64_t ratio(uint64_t a, uint64_t b) {
    uint64_t quotient = 0;
    for (int i = 0; i < 64; i++, a <<= 1) {
        quotient = quotient << 1 | (a >= b);
        if (a >= b) a -= b;
    }
    return quotient;
}

#endif

#if defined(CONSTRAINED_PORTABLE) || \
    (defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__)

static inline uint64_t load(const uint8_t *p, int size) {
    uint64_t value = 0;
    while (size--) value = value << 8 | p[size];
    return value;
}

static inline void store(uint8_t *p, int size, uint64_t value) {
    for (; size--; value >>= 8) *p++ = (uint8_t)value;
}

#else

static inline uint64_t load(const uint8_t *p, int size) {
    uint64_t value = 0;
    memcpy(&value, p, size);
    return value;
}

static inline void store(uint8_t *p, int size, uint64_t value) { memcpy(p, &value, size); }

#endif

#if defined(__GNUC__) && !defined(CONSTRAINED_PORTABLE)

#define prefetch(p) __builtin_prefetch(p)
#define lowest_bit(x) __builtin_ctzll(x)
#define highest_bit(x) (63 - __builtin_clzll(x))
#define swap_bytes(x) __builtin_bswap64(x)
#define seldom(x) __builtin_expect(!!(x), 0)
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define NEVER_INLINE __attribute__((noinline))

#else

#define prefetch(p) ((void)(p))
#define seldom(x) (x)
#define ALWAYS_INLINE inline
#define NEVER_INLINE

static inline uint64_t swap_bytes(uint64_t x) {
    x = (x & 0x00FF00FF00FF00FF) << 8 | (x >> 8 & 0x00FF00FF00FF00FF);
    x = (x & 0x0000FFFF0000FFFF) << 16 | (x >> 16 & 0x0000FFFF0000FFFF);
    return x << 32 | x >> 32;
}

static inline int highest_bit(uint64_t x) {
    int place = 0;
    for (int step = 32; step; step /= 2) place += x >> place >> step ? step : 0;
    return place;
}

static inline int lowest_bit(uint64_t x) { return highest_bit(x & (0 - x)); }

#endif

#if (defined(__SSE2__) || defined(_M_X64)) && !defined(CONSTRAINED_PORTABLE)

#include <emmintrin.h>

static inline uint64_t gather_16(const uint8_t *bits) {
    __m128i x = _mm_loadu_si128((const __m128i *)bits);
    x = _mm_shufflehi_epi16(_mm_shufflelo_epi16(x, 0x1B), 0x1B);
    return (uint64_t)_mm_movemask_epi8(_mm_or_si128(_mm_slli_epi16(x, 15), _mm_srli_epi16(x, 1)));
}

static inline uint64_t gather_32(const uint8_t *bits) {
    return gather_16(bits) | gather_16(bits + 16) << 16;
}

#else

static inline uint64_t gather_32(const uint8_t *bits) {
    uint64_t packed = 0;
    for (int i = 0; i < 4; i++) packed |= load(bits + 8 * i, 8) * 0x8040201008040201 >> 56 << 8 * i;
    return packed;
}

#endif

/* Of the two parts of [*start, *stop) that `cut` makes, keep the one that holds `point`. Return
   `above` for the upper part, and one less for the lower. Which part it is cannot be predicted, and compilers
   would make a branch of it. */
static inline uint64_t keep_part(
    uint64_t point, uint64_t cut, uint64_t *start, uint64_t *stop, uint64_t above
) {
#if defined(__GNUC__) && defined(__x86_64__) && !defined(CONSTRAINED_PORTABLE)
    uint64_t from = *start, to = *stop;
    __asm__("cmp %4, %3; cmovae %4, %0; cmovb %4, %1; sbb $0, %2"
            : "+&r"(from), "+&r"(to), "+r"(above) : "r"(point), "r"(cut) : "cc");
    *start = from, *stop = to;
    return above;
#else
    uint64_t lower = 0 - (uint64_t)(point < cut);
    *start = cut ^ ((*start ^ cut) & lower);
    *stop ^= (*stop ^ cut) & lower;
    return above + lower;
#endif
}

static inline uint64_t if_below(uint64_t a, uint64_t b, uint64_t then, uint64_t otherwise) {
#if defined(__GNUC__) && defined(__x86_64__) && !defined(CONSTRAINED_PORTABLE)
    __asm__("cmp %2, %1; cmovae %3, %0" : "+r"(then) : "r"(a), "r"(b), "rm"(otherwise) : "cc");
    return then;
#else
    return otherwise ^ ((then ^ otherwise) & (0 - (uint64_t)(a < b)));
#endif
}

/* One step of a binary model: keep the range below `cut` for a member of the class, and then want
   one member fewer, or else keep the range from `cut` up. `take_side` tells which the point is in. */
#if defined(__GNUC__) && defined(__x86_64__) && !defined(CONSTRAINED_PORTABLE)

static inline void put_side(
    uint64_t *low, uint64_t *range, uint64_t *wanted, uint64_t cut, uint8_t member
) {
    uint64_t above = *low + cut, rest = *range - cut;
    __asm__("cmp $1, %4; cmovb %3, %0; cmovae %5, %1; adc $-1, %2"
            : "+&r"(*low), "+&r"(rest), "+r"(*wanted) : "r"(above), "q"(member), "r"(cut) : "cc");
    *range = rest;
}

static inline uint8_t take_side(uint64_t *low, uint64_t *range, uint64_t *wanted, uint64_t cut) {
    uint64_t above = *low, rest = *range - cut;
    uint8_t member;
    __asm__("sub %5, %3; cmovae %3, %0; cmovb %5, %1; setb %4; sbb $0, %2"
            : "+&r"(*low), "+&r"(rest), "+&r"(*wanted), "+&r"(above), "=q"(member) : "r"(cut) : "cc");
    *range = rest;
    return member;
}

#else

static inline void put_side(
    uint64_t *low, uint64_t *range, uint64_t *wanted, uint64_t cut, uint8_t member
) {
    uint64_t other = (uint64_t)member - 1;
    *low += cut & other;
    *range = cut + ((*range - 2 * cut) & other);
    *wanted -= member;
}

static inline uint8_t take_side(uint64_t *low, uint64_t *range, uint64_t *wanted, uint64_t cut) {
    uint8_t member = *low < cut;
    uint64_t passed = 0;
    put_side(&passed, range, wanted, cut, member);
    *low -= passed;
    return member;
}

#endif

/* Copy the 32 bytes that start `skip` bits (0 to 8) into the source. */
static ALWAYS_INLINE void shift_32(uint8_t *target, const uint8_t *source, int skip) {
#if defined(__GNUC__) && !defined(CONSTRAINED_PORTABLE)
    typedef uint64_t Bytes __attribute__((vector_size(32), aligned(1), may_alias));
    uint64_t high = UINT64_C(0x0101010101010101) * (uint8_t)(255 << skip);
    *(Bytes *)target =
        (*(Bytes *)source << skip & high) | (*(Bytes *)(source + 1) >> (8 - skip) & ~high);
#else
    for (int i = 0; i < 32; i++)
        target[i] = (uint8_t)(source[i] << skip | source[i + 1] >> (8 - skip));
#endif
}

#if defined(__linux__) && !defined(CONSTRAINED_PORTABLE)
#include <sys/mman.h>
#endif

/* A hint, as NumPy gives for its arrays. It covers only the large pages that lie wholly inside. */
static inline void ask_for_large_pages(void *memory, size_t size) {
#if defined(MADV_HUGEPAGE) && !defined(CONSTRAINED_PORTABLE)
    size_t page = 1 << 21, before = (0 - (uintptr_t)memory) % page;
    if (size >= before + page)
        madvise((char *)memory + before, (size - before) / page * page, MADV_HUGEPAGE);
#endif
}

/* A function marked AVX2 is written in its instructions, and runs only if `has_avx2()`. */
#if defined(__GNUC__) && defined(__x86_64__) && !defined(CONSTRAINED_PORTABLE)
#define AVX2 __attribute__((target("avx2,bmi2")))
#define has_avx2() (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2"))
#define join_halves(lower, upper) _mm256_inserti128_si256(_mm256_castsi128_si256(lower), upper, 1)
#else
#define has_avx2() 0
#endif

/* A function marked WIDE is also built for newer x86 processors, and the loader picks one. */
#if defined(__x86_64__) && defined(__GLIBC__) && __GNUC__ >= 12 && !defined(__clang__) && \
    !defined(CONSTRAINED_PORTABLE)
#define WIDE __attribute__((target_clones("default", "arch=x86-64-v3"), flatten))
#define WIDEST __attribute__((target_clones("default", "arch=x86-64-v3", "arch=x86-64-v4"), flatten))
#define ones_in(x) __builtin_popcountll(x)

#else

#define WIDE
#define WIDEST

static inline uint64_t ones_in(uint64_t x) {
    x -= x >> 1 & 0x5555555555555555;
    x = (x & 0x3333333333333333) + (x >> 2 & 0x3333333333333333);
    return ((x + (x >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101 >> 56;
}

#endif
