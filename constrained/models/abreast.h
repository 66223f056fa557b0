/* The kernels' steps on four lanes at a time, with AVX2.

   Each has a scalar twin in its kernel, which gives the same bits and takes the lanes that are left.
   Without AVX2, that is all of them. */

#define write_abreast(...) ABREAST(write_nodes, __VA_ARGS__)
#define read_abreast(...) ABREAST(read_nodes, __VA_ARGS__)
#define split_abreast(...) ABREAST(split_ranges, __VA_ARGS__)
#define guess_abreast(...) ABREAST(take_guesses, __VA_ARGS__)

#ifndef AVX2
#define ABREAST(...) 0
#else
#define ABREAST(step, lanes, count, ...) \
    ((count) >= FEW && has_avx2() ? step(lanes, (count) / 4 * 4, __VA_ARGS__) : 0)

#include <immintrin.h>

#define INLINE static AVX2 ALWAYS_INLINE
#define FIELD(lanes, row) (*(Four *)((lanes) + (row)))
#define every(value) ((Four)_mm256_set1_epi64x(value))

typedef uint64_t Four __attribute__((vector_size(32), may_alias));
typedef struct {
    Four first, second;
} Pair;

/* The products of the lower 32 bits. */
INLINE Four times(Four a, Four b) { return (Four)_mm256_mul_epu32((__m256i)a, (__m256i)b); }

/* All ones where a < b, as signed numbers. */
INLINE Four is_below(Four a, Four b) { return (Four)_mm256_cmpgt_epi64((__m256i)b, (__m256i)a); }

/* Take `then` where `sign` has its top bit set. */
INLINE Four where(Four sign, Four then, Four otherwise) {
    return (Four)_mm256_blendv_pd((__m256d)otherwise, (__m256d)then, (__m256d)sign);
}

/* The two words at each of four places. */
INLINE Pair pairs_at(const uint64_t *const *places) {
    __m128i pairs[4];
    for (int i = 0; i < 4; i++) pairs[i] = _mm_loadu_si128((const __m128i_u *)places[i]);
    __m256i even = join_halves(pairs[0], pairs[2]), odd = join_halves(pairs[1], pairs[3]);
    return (Pair){(Four)_mm256_unpacklo_epi64(even, odd), (Four)_mm256_unpackhi_epi64(even, odd)};
}

/* `cut_at`, by products of 32 bits. The ranges' upper halves are loaded in place. */
INLINE Four cuts_at(const uint64_t *lanes, Four edge) {
    Four range = FIELD(lanes, RANGE), edge_top = (Four)_mm256_shuffle_epi32((__m256i)edge, 0xF5);
    Four range_top = (Four)_mm256_loadu_si256((const __m256i_u *)((char *)(lanes + RANGE) + 4));
    Four top = times(range_top, edge_top);
    Four middle = times(range_top, edge) + (times(range, edge) >> 32) + times(range, edge_top);
    return top + top + (middle >> 31);
}

/* automaton.pxi */

INLINE void move_on(uint64_t *lane, const uint64_t *nodes, uint64_t successor) {
    prefetch(nodes + successor);
    *(volatile uint64_t *)&lane[STATE] = successor; /* not by way of a vector */
}

INLINE void write_fours(
    uint64_t *lane, uint64_t *end, const uint64_t *nodes, int q, int place, uint64_t mask
) {
    for (; lane < end; lane += 4) {
        const uint64_t *places[4];
        for (int i = 0; i < 4; i++) {
            const uint64_t *node = nodes + lane[STATE + i], symbol = lane[HELD + i] >> place & mask;
            places[i] = node + symbol;
            move_on(lane + i, nodes, ((const uint32_t *)(node + q + 1))[symbol]);
        }
        Pair edges = pairs_at(places);
        Four start = cuts_at(lane, edges.first), stop = cuts_at(lane, edges.second);
        FIELD(lane, LOW) += start;
        FIELD(lane, RANGE) = stop - start;
    }
}

/* `write_step`. Like the next two, it returns how many lanes it has done. */
static AVX2 size_t write_nodes(
    uint64_t *lanes, size_t count, const uint64_t *nodes, int q, int place, uint64_t mask
) {
    if (q == 4) write_fours(lanes, lanes + count, nodes, 4, place, 3);
    else write_fours(lanes, lanes + count, nodes, q, place, mask);
    return count;
}

INLINE Pair pairs_in_nodes(const uint64_t *lanes, const uint64_t *words) {
    const uint64_t *places[4];
    for (int i = 0; i < 4; i++) places[i] = words + lanes[STATE + i];
    return pairs_at(places);
}

/* The cut in the middle of each node, and at q=4 the edge within the half that holds the point. */
INLINE Pair halve(const uint64_t *lanes, const uint64_t *nodes, int q) {
    Pair edges = pairs_in_nodes(lanes, nodes + q / 2 - 1);
    Four cut = cuts_at(lanes, edges.second);
    if (q == 2) return (Pair){cut, cut};
    Four upper_edge = pairs_in_nodes(lanes, nodes + 3).first;
    return (Pair){cut, where(FIELD(lanes, LOW) - cut, edges.first, upper_edge)};
}

INLINE void follow(uint64_t *lanes, const uint64_t *nodes, int q) {
    for (int i = 0; i < 4; i++)
        move_on(lanes + i, nodes, ((const uint32_t *)(nodes + q + 1))[lanes[STATE + i]]);
}

/* A step is too long a chain for the processor to overlap with the next. So it has three stages,
   and each turn of the loop runs them on different lanes. Between the last two, a lane's state
   is the place of its successor. */
INLINE void read_fours(uint64_t *lanes, uint64_t *end, const uint64_t *nodes, int q, int place) {
    enum { LAG = 16 }; /* no more than FEW */
    Pair half = halve(lanes, nodes, q);
    for (uint64_t *lane = lanes; lane < end; lane += 4) {
        Four middle = half.first, cut = q == 4 ? cuts_at(lane, half.second) : middle;
        half = halve(lane + 4, nodes, q);
        Four low = FIELD(lane, LOW), start = {0}, stop = FIELD(lane, RANGE);
        Four symbol = every(q - 1), below;
        if (q == 4) {
            below = is_below(low, middle);
            start = ~below & middle, stop = where(below, middle, stop), symbol += below + below;
        }
        below = is_below(low, cut);
        start = where(below, start, cut), stop = where(below, cut, stop), symbol += below;
        FIELD(lane, LOW) = low - start;
        FIELD(lane, RANGE) = stop - start;
        FIELD(lane, HELD) |= symbol << place;
        FIELD(lane, STATE) += FIELD(lane, STATE) + symbol;
        if (lane >= lanes + LAG) follow(lane - LAG, nodes, q);
    }
    for (uint64_t *lane = end - LAG; lane < end; lane += 4) follow(lane, nodes, q);
}

/* `read_step`, unless it is `general`. The four lanes after `count` must have a state too. */
static AVX2 size_t read_nodes(
    uint64_t *lanes, size_t count, const uint64_t *nodes, int q, int place
) {
    if (q == 4) read_fours(lanes, lanes + count, nodes, 4, place);
    else read_fours(lanes, lanes + count, nodes, 2, place);
    return count;
}

/* counting.pxi */

INLINE void split_fours(
    uint64_t *lane, uint64_t *end, uint64_t left, uint64_t each, uint64_t table, int place,
    int reading
) {
    for (; lane < end; lane += 4) {
        Four range = FIELD(lane, RANGE), wanted = FIELD(lane, STATE), cut = range >> 1, below;
        Four step = FIELD(lane, HELD) >> place & 255;
        if (left) {
            Four edge = times(wanted, every(each >> 1)) + (times(wanted, every(each >> 33)) << 32);
            cut = where((Four)(wanted == left), range, cuts_at(lane, edge));
        }
        if (reading) {
            below = is_below(FIELD(lane, LOW) - cut, every(0));
            step ^= every(table) >> (16 * step + (~below & 8)) & 255;
            FIELD(lane, HELD) ^= step << place;
            FIELD(lane, LOW) -= cut & ~below;
        } else {
            below = (every(table) >> step & 1) - 1;
            FIELD(lane, LOW) += cut & ~below;
        }
        FIELD(lane, RANGE) = where(below, cut, range - cut);
        if (left) FIELD(lane, STATE) = wanted + below;
    }
}

/* A step with two choices: at `class_cut`, or in the middle if `left` is 0. To write, bit s of
   `table` is the choice for symbol s. To read, a step that holds s becomes its byte 2 s + choice. */
static AVX2 size_t split_ranges(
    uint64_t *lanes, size_t count, uint64_t left, uint64_t each, uint64_t table, int place,
    int reading
) {
    if (reading) split_fours(lanes, lanes + count, left, each, table, place, 1);
    else split_fours(lanes, lanes + count, left, each, table, place, 0);
    return count;
}

/* memoryless.pxi */

/* `read_block`, on those of up to 64 lanes whose first guess is right. It returns a bit for each. */
static AVX2 uint64_t take_guesses(
    uint64_t *lanes, size_t count, const uint64_t *edges, const uint8_t *values,
    const uint8_t *guess, const uint32_t *points, size_t slot
) {
    uint64_t right = 0;
    for (size_t at = 0; at < count; at += 4) {
        uint64_t *lane = lanes + at;
        const uint64_t *places[4];
        for (int i = 0; i < 4; i++) {
            size_t choice = guess[points[at + i]];
            places[i] = edges + choice;
            ((uint8_t *)(lane + HELD + i))[slot] = values[choice];
        }
        Pair pair = pairs_at(places);
        Four start = cuts_at(lane, pair.first), stop = cuts_at(lane, pair.second);
        Four low = FIELD(lane, LOW), inside = low - stop;
        FIELD(lane, LOW) = where(inside, low - start, low);
        FIELD(lane, RANGE) = where(inside, stop - start, FIELD(lane, RANGE));
        right |= (uint64_t)_mm256_movemask_pd((__m256d)inside) << at;
    }
    return right;
}

#undef INLINE
#endif
