/* How the coder's lanes lie in memory, and the work that is done on several of them at once.

   Lanes are the columns of a table of 64-bit words. A lane is a pointer into the first row, so its
   range is lane[RANGE], the next lane is lane + 1, and a vector holds one field of four lanes. */

enum {
    LANES = 2048,
    FEW = 20,           /* lanes, below which a step waits on the last, and vectors only add to that */
    PITCH = LANES + 72, /* no multiple of a page, so that the rows do not evict one another */
    LOW = 0,            /* writing: the lower edge. Reading: how far above it the point lies. */
    RANGE = PITCH,
    STATE = 2 * PITCH, /* the model's own */
    HELD = 3 * PITCH,  /* the 64 bits of the word that the model is at, the first on top */
    AT = 4 * PITCH,    /* how many limbs are written or read */
    LIMBS = 5 * PITCH, /* their address */
    TABLE = 6 * PITCH
};

#ifdef AVX2
#include <immintrin.h>
#endif

/* A bit for each of 1 to 64 lanes, set if its range is below the floor. */
static inline uint64_t narrow_lanes(const uint64_t *lanes, size_t count, uint64_t floor) {
    uint64_t narrow = 0;
#ifdef AVX2 /* which implies SSE2. With few lanes, it would wait for their ranges to be stored. */
    if (count >= FEW) {
        const __m128i *range = (const __m128i *)(lanes + RANGE), floors = _mm_set1_epi64x(floor);
        for (int i = 0; i < 64; i += 4, range += 2) {
            __m128 signs = _mm_shuffle_ps(
                (__m128)_mm_sub_epi64(range[0], floors), (__m128)_mm_sub_epi64(range[1], floors), 0xDD
            );
            narrow |= (uint64_t)_mm_movemask_ps(signs) << i;
        }
        return narrow & UINT64_MAX >> (64 - count);
    }
#endif
    while (count--) narrow = 2 * narrow + (lanes[RANGE + count] < floor);
    return narrow;
}

#ifdef AVX2

#define FIELD(lanes, row) (*(Four *)((lanes) + (row)))

typedef __m256i Four;
typedef struct {
    Four cut;  /* in the middle of a node */
    Four edge; /* at q=4: the other edge of the half that holds the point */
} Half;

/* `scale` of four ranges, by products of 32 bits. The ranges' upper halves are loaded in place. */
static AVX2 ALWAYS_INLINE Four cuts_at(const uint64_t *lanes, Four edge) {
    Four range = FIELD(lanes, RANGE), edge_top = _mm256_shuffle_epi32(edge, 0xF5);
    Four range_top = _mm256_loadu_si256((const __m256i_u *)((const char *)(lanes + RANGE) + 4));
    Four top = _mm256_mul_epu32(range_top, edge_top);
    Four middle = _mm256_add_epi64(
        _mm256_mul_epu32(range_top, edge) + _mm256_srli_epi64(_mm256_mul_epu32(range, edge), 32),
        _mm256_mul_epu32(range, edge_top)
    );
    return top + top + _mm256_srli_epi64(middle, 31);
}

/* Take `then` where `sign` is negative. */
static AVX2 ALWAYS_INLINE Four where(Four sign, Four then, Four otherwise) {
    return (Four)_mm256_blendv_pd((__m256d)otherwise, (__m256d)then, (__m256d)sign);
}

/* Two words of the first lane's node, and two of the third's. */
static AVX2 ALWAYS_INLINE Four pairs(const uint64_t *lanes, const uint64_t *words) {
    __m128i first = _mm_loadu_si128((const __m128i_u *)(words + lanes[STATE]));
    return join_halves(first, _mm_loadu_si128((const __m128i_u *)(words + lanes[STATE + 2])));
}

static AVX2 ALWAYS_INLINE Half halve(const uint64_t *lanes, const uint64_t *nodes, int q) {
    Four even = pairs(lanes, nodes + q / 2 - 1), odd = pairs(lanes + 1, nodes + q / 2 - 1);
    Four cut = cuts_at(lanes, _mm256_unpackhi_epi64(even, odd));
    if (q == 2) return (Half){cut, cut};
    Four upper_edge = _mm256_unpacklo_epi64(pairs(lanes, nodes + 3), pairs(lanes + 1, nodes + 3));
    return (Half){cut, where(FIELD(lanes, LOW) - cut, _mm256_unpacklo_epi64(even, odd), upper_edge)};
}

static ALWAYS_INLINE void move_on(uint64_t *lane, const uint64_t *nodes, uint64_t successor) {
    prefetch(nodes + successor);
    *(volatile uint64_t *)&lane[STATE] = successor; /* not by way of a vector */
}

static ALWAYS_INLINE void follow(uint64_t *lanes, const uint64_t *nodes, int q) {
    for (int i = 0; i < 4; i++)
        move_on(lanes + i, nodes, ((const uint32_t *)(nodes + q + 1))[lanes[STATE + i]]);
}

/* A step is too long a chain for the processor to overlap with the next. So it has three stages,
   and each turn of the loop runs them on different lanes. Between the last two, a lane's state
   is the place of its successor. */
static AVX2 ALWAYS_INLINE void read_fours(
    uint64_t *lanes, uint64_t *end, const uint64_t *nodes, int q, int shift
) {
    enum { LAG = 16 };
    Half half = halve(lanes, nodes, q);
    for (uint64_t *lane = lanes; lane < end; lane += 4) {
        Four middle = half.cut, cut = q == 4 ? cuts_at(lane, half.edge) : middle;
        half = halve(lane + 4, nodes, q);
        Four low = FIELD(lane, LOW), start = {0}, stop = FIELD(lane, RANGE);
        Four symbol = _mm256_set1_epi64x(q - 1), below;
        if (q == 4) {
            below = _mm256_cmpgt_epi64(middle, low);
            start = _mm256_andnot_si256(below, middle), stop = where(below, middle, stop);
            symbol += below + below;
        }
        below = _mm256_cmpgt_epi64(cut, low);
        start = where(below, start, cut), stop = where(below, cut, stop), symbol += below;
        FIELD(lane, LOW) = low - start;
        FIELD(lane, RANGE) = stop - start;
        FIELD(lane, HELD) |= _mm256_sllv_epi64(symbol, _mm256_set1_epi64x(shift));
        FIELD(lane, STATE) += FIELD(lane, STATE) + symbol;
        if (lane >= lanes + LAG) follow(lane - LAG, nodes, q);
    }
    for (uint64_t *lane = end - lanes > LAG ? end - LAG : lanes; lane < end; lane += 4)
        follow(lane, nodes, q);
}

static AVX2 void read_with_avx2(
    uint64_t *lanes, uint64_t *end, const uint64_t *nodes, int q, int shift
) {
    q == 4 ? read_fours(lanes, end, nodes, 4, shift) : read_fours(lanes, end, nodes, 2, shift);
}

/* Do `read_step` of automaton.pxi, for q=2 or 4 and no whole range, on as many lanes as vectors
   can, and return how many that is. The four lanes after `count` must have a state too. */
static inline size_t read_abreast(
    uint64_t *lanes, size_t count, const uint64_t *nodes, int q, int shift
) {
    if (count < 4 || !has_avx2()) return 0;
    read_with_avx2(lanes, lanes + count / 4 * 4, nodes, q, shift);
    return count / 4 * 4;
}

typedef struct {
    Four start, stop;
} Part;

/* The part of each lane's range that lies between its two edges. */
static AVX2 ALWAYS_INLINE Part part_between(const uint64_t *lanes, const __m128i *edges) {
    Four even = join_halves(edges[0], edges[2]), odd = join_halves(edges[1], edges[3]);
    Four start = cuts_at(lanes, _mm256_unpacklo_epi64(even, odd));
    return (Part){start, cuts_at(lanes, _mm256_unpackhi_epi64(even, odd))};
}

static AVX2 ALWAYS_INLINE void write_fours(
    uint64_t *lane, uint64_t *end, const uint64_t *nodes, int q, int shift, uint64_t mask
) {
    for (; lane < end; lane += 4) {
        __m128i edges[4];
        for (int i = 0; i < 4; i++) {
            const uint64_t *node = nodes + lane[STATE + i], symbol = lane[HELD + i] >> shift & mask;
            edges[i] = _mm_loadu_si128((const __m128i_u *)(node + symbol));
            move_on(lane + i, nodes, ((const uint32_t *)(node + q + 1))[symbol]);
        }
        Part part = part_between(lane, edges);
        FIELD(lane, LOW) += part.start;
        FIELD(lane, RANGE) = part.stop - part.start;
    }
}

static AVX2 void write_with_avx2(
    uint64_t *lanes, uint64_t *end, const uint64_t *nodes, int q, int shift, uint64_t mask
) {
    if (q == 4) write_fours(lanes, end, nodes, 4, shift, 3);
    else write_fours(lanes, end, nodes, q, shift, mask);
}

/* The same for `write_step`, with any q and any range. */
static inline size_t write_abreast(
    uint64_t *lanes, size_t count, const uint64_t *nodes, int q, int shift, uint64_t mask
) {
    if (count < 4 || !has_avx2()) return 0;
    write_with_avx2(lanes, lanes + count / 4 * 4, nodes, q, shift, mask);
    return count / 4 * 4;
}

static AVX2 uint64_t guess_with_avx2(
    uint64_t *lanes, size_t count, const uint64_t *edges, const uint8_t *values,
    const uint8_t *guess, const uint32_t *points, size_t slot
) {
    uint64_t right = 0;
    for (size_t at = 0; at < count; at += 4) {
        uint64_t *lane = lanes + at;
        __m128i pairs[4];
        for (int i = 0; i < 4; i++) {
            size_t choice = guess[points[at + i]];
            pairs[i] = _mm_loadu_si128((const __m128i_u *)(edges + choice));
            ((uint8_t *)(lane + HELD + i))[slot] = values[choice];
        }
        Part part = part_between(lane, pairs);
        Four low = FIELD(lane, LOW), inside = low - part.stop;
        FIELD(lane, LOW) = where(inside, low - part.start, low);
        FIELD(lane, RANGE) = where(inside, part.stop - part.start, FIELD(lane, RANGE));
        right |= (uint64_t)_mm256_movemask_pd((__m256d)inside) << at;
    }
    return right;
}

/* Do `read_block` of memoryless.pxi on those of up to 64 lanes whose first guess is right, and
   return a bit for each of them. */
static inline uint64_t guess_abreast(
    uint64_t *lanes, size_t count, const uint64_t *edges, const uint8_t *values,
    const uint8_t *guess, const uint32_t *points, size_t slot
) {
    if (!has_avx2()) return 0;
    return guess_with_avx2(lanes, count / 4 * 4, edges, values, guess, points, slot);
}

#else

#define guess_abreast(lanes, count, edges, values, guess, points, slot) 0
#define write_abreast(lanes, count, nodes, q, shift, mask) 0
#define read_abreast(lanes, count, nodes, q, shift) 0

#endif
