/* How the coder's lanes lie in memory.

   Lanes are the columns of a table of 64-bit words. A lane is a pointer into the first row, so its
   range is lane[RANGE], the next lane is lane + 1, and a vector holds one field of four lanes. */

enum {
    LANES = 2048,
    FEW = 20,           /* with fewer lanes, a vector would wait for its fields to be stored */
    PITCH = LANES + 72, /* no multiple of a page, so that the rows do not evict one another */
    LOW = 0,            /* writing: the lower edge. Reading: how far above it the point lies. */
    RANGE = PITCH,      /* at most ONE */
    STATE = 2 * PITCH,  /* the model's own */
    HELD = 3 * PITCH,   /* the 64 bits of the word that the model is at, the first on top */
    AT = 4 * PITCH,     /* how many limbs are written or read */
    LIMBS = 5 * PITCH,  /* their address */
    TABLE = 6 * PITCH
};

/* A bit for each of 1 to 64 lanes, set if its range is below the floor. It may look at all 64. */
static inline uint64_t narrow_lanes(const uint64_t *lanes, size_t count, uint64_t floor) {
    uint64_t narrow = 0;
#ifdef AVX2 /* it needs only SSE2, which all such processors have */
    if (count >= FEW) {
        const __m128i *range = (const __m128i *)(lanes + RANGE), floors = _mm_set1_epi64x(floor);
        for (int i = 0; i < 64; i += 4, range += 2) {
            __m128 first = (__m128)_mm_sub_epi64(range[0], floors);
            __m128 second = (__m128)_mm_sub_epi64(range[1], floors);
            narrow |= (uint64_t)_mm_movemask_ps(_mm_shuffle_ps(first, second, 0xDD)) << i;
        }
        return narrow & UINT64_MAX >> (64 - count);
    }
#endif
    while (count--) narrow = 2 * narrow + (lanes[RANGE + count] < floor);
    return narrow;
}
