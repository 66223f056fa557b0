/* What the permutation needs and C has no portable spelling for. */
#include <stdint.h>

/* The two halves of the 128-bit product, XORed. */
static inline uint64_t fold(uint64_t a, uint64_t b) {
#if defined(__GNUC__) && defined(__x86_64__) && !defined(CONSTRAINED_PORTABLE)
    uint64_t upper; /* GCC would pass a 128-bit product through memory */
    __asm__("mulq %2" : "+a"(a), "=d"(upper) : "r"(b) : "cc");
    return upper ^ a;
#elif defined(__SIZEOF_INT128__) && !defined(CONSTRAINED_PORTABLE)
    unsigned __int128 product = (unsigned __int128)a * b;
    return (uint64_t)(product >> 64) ^ (uint64_t)product;
#else
    uint64_t a0 = (uint32_t)a, a1 = a >> 32, b0 = (uint32_t)b, b1 = b >> 32;
    uint64_t cross = a1 * b0 + (a0 * b0 >> 32), middle = a0 * b1 + (uint32_t)cross;
    return (a1 * b1 + (cross >> 32) + (middle >> 32)) ^ a * b;
#endif
}

/* Keeps a loop out of vector registers, which multiply 64 bits only by halves. */
#if defined(__GNUC__) && !defined(CONSTRAINED_PORTABLE)
static inline uint64_t scalar(uint64_t x) {
    __asm__("" : "+r"(x));
    return x;
}
#else
#define scalar(x) (x)
#endif

/* Where counts share their first steps, compilers no longer know the plain form for what it is. */
#if defined(__GNUC__) && !defined(CONSTRAINED_PORTABLE)
#define count_ones(x) __builtin_popcountll(x)
#else
static inline int count_ones(uint64_t x) {
    x -= x >> 1 & 0x5555555555555555ULL;
    x = (x & 0x3333333333333333ULL) + (x >> 2 & 0x3333333333333333ULL);
    return (int)(((x + (x >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL >> 56);
}
#endif
