/* What C has no portable spelling for. Define CONSTRAINED_PORTABLE to test the fallbacks. */
#include <stdint.h>
#include <string.h>

#if defined(__SIZEOF_INT128__) && !defined(CONSTRAINED_PORTABLE)

static inline uint64_t scale(uint64_t a, uint64_t b) {
    unsigned __int128 product = (unsigned __int128)a * b;
    /* A sum, since the double-width shift that compilers make of an OR is slow. */
    return 2 * (uint64_t)(product >> 64) + ((uint64_t)product >> 63);
}

static inline uint64_t ratio(uint64_t a, uint64_t b) {
    return (uint64_t)(((unsigned __int128)a << 63) / b);
}

#else

static inline uint64_t scale(uint64_t a, uint64_t b) {
    uint64_t a0 = (uint32_t)a, a1 = a >> 32, b0 = (uint32_t)b, b1 = b >> 32;
    uint64_t cross = a1 * b0 + (a0 * b0 >> 32), middle = a0 * b1 + (uint32_t)cross;
    return (a1 * b1 + (cross >> 32) + (middle >> 32)) << 1 | (uint32_t)middle >> 31;
}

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

#else

#define prefetch(p) ((void)(p))

static inline int lowest_bit(uint64_t x) {
    int place = 0;
    for (; !(x & 1); x >>= 1) place++;
    return place;
}

#endif

/* A function marked WIDE is also built for newer x86 processors, and the loader picks one. */
#if defined(__x86_64__) && defined(__GLIBC__) && __GNUC__ >= 12 && !defined(__clang__) && \
    !defined(CONSTRAINED_PORTABLE)
#define WIDE __attribute__((target_clones("default", "arch=x86-64-v3", "arch=x86-64-v4"), flatten))
#else
#define WIDE
#endif
