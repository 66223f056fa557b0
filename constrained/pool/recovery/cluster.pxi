# Greedy clustering. A read joins the first centre that is near enough, or else becomes one.
# Seeds, which are k bases on either strand, say which centres are worth aligning.

cdef enum:
    CERTAIN = 5  # seeds in common at which a centre is tried at once
    AHEAD = 16  # seeds whose memory is fetched before it is needed
    TRIES = 8  # alignments of each kind: at once, and of the best of the rest

cdef struct Seed:
    u32 centre  # twice its number, plus the strand that the seed is on
    u32 earlier  # the seed before it in its bucket

cdef struct Bucket:
    u32 latest
    u32 count

cdef struct Index:
    const u8 *data
    const i64 *edges
    Py_ssize_t n
    int k
    int bits
    Bucket *buckets
    Seed *seeds
    u32 total
    u32 *keys  # of the read in hand: twice the bucket, plus the strand. They stand twice over.
    u8 *hits  # for each centre and strand
    u32 *touched
    u8 *turned
    Aligner aligner


cdef Py_ssize_t find_keys(Index *index, Py_ssize_t read) noexcept nogil:
    cdef u64 forward = 0, reverse = 0, mask = (1ULL << 2 * index.k) - 1, key
    cdef Py_ssize_t count = 0, run = 0, at
    for at in range(index.edges[read], index.edges[read + 1]):
        forward = (forward << 2 | index.data[at] & 3) & mask
        reverse = reverse >> 2 | <u64>(~index.data[at] & 3) << (2 * index.k - 2)
        run = run + 1 if index.data[at] > 3 else 0
        if run >= index.k:
            key = min(forward, reverse) * 0x9E3779B97F4A7C15ULL >> (64 - index.bits)
            index.keys[count] = <u32>(2 * key + (reverse < forward))
            count += 1
    return count


cdef bint near(Index *index, Py_ssize_t read, u32 centre) noexcept nogil:
    """Strangers differ in half their bases, give or take a fraction of the square root."""
    cdef Py_ssize_t size = index.edges[read + 1] - index.edges[read], start = index.edges[centre >> 1]
    cdef Py_ssize_t length = index.edges[(centre >> 1) + 1] - start, shared = min(length, index.n)
    set_pattern(&index.aligner, index.data + start, length)
    orient(index.turned, index.data + index.edges[read], size, centre & 1)
    return distance(&index.aligner, index.turned, size, False) <= 0.5 * shared - 1.3 * sqrt(shared)


cdef i64 find_centre(Index *index, Py_ssize_t read, Py_ssize_t count) noexcept nogil:
    """Twice the centre's number, plus 1 if the read is from the other strand; or else -1."""
    cdef u32 frequent = 12 + 4 * (index.total >> min(index.bits, 2 * index.k - 1)), key, seed, centre
    cdef Py_ssize_t touched = 0, tries = 0, i, best
    cdef i64 found = -1
    memcpy(index.keys + count, index.keys, 4 * count)
    for i in range(count // 3, count // 3 + AHEAD):
        prefetch(index.buckets + (index.keys[i] >> 1))
    for i in range(count // 3, count // 3 + count):  # the ends come last: all reads may share them
        key = index.keys[i]
        prefetch(index.buckets + (index.keys[i + AHEAD] >> 1))
        prefetch(index.seeds + index.buckets[index.keys[i + AHEAD // 2] >> 1].latest)
        seed = index.buckets[key >> 1].latest if index.buckets[key >> 1].count <= frequent else 0
        while seed and found < 0:
            centre, seed = index.seeds[seed].centre ^ key & 1, index.seeds[seed].earlier
            if not index.hits[centre]:
                index.touched[touched] = centre
                touched += 1
            index.hits[centre] += index.hits[centre] <= CERTAIN
            if index.hits[centre] == CERTAIN and tries < TRIES:
                tries += 1
                index.hits[centre] = 255
                found = <i64>centre if near(index, read, centre) else -1
        if found >= 0:
            break
    for best in range(CERTAIN + 1, 1, -1):
        for i in range(touched):
            if index.hits[index.touched[i]] == best and found < 0 and tries < 2 * TRIES:
                tries += 1
                found = <i64>index.touched[i] if near(index, read, index.touched[i]) else -1
    for i in range(touched):
        index.hits[index.touched[i]] = 0
    return found


def assign(const u8[::1] data, const i64[::1] edges, Py_ssize_t fixed, int k, int stride, Py_ssize_t n):
    """Return twice the number of each read's centre, plus 1 if it is from the other strand.

    The first `fixed` are centres whatever they are near. Every `stride`-th seed of a centre is kept.
    """
    cdef Py_ssize_t longest = longest_of(data, edges), total = edges.shape[0] - 1, read, count, i
    cdef Py_ssize_t most = data.shape[0] // max(stride, 1) + total + 1
    require(4 <= k <= 24 and stride > 0 and most < 1LL << 31 and total < 1 << 30)
    cdef Arena arena = Arena()
    cdef Index index
    index.data, index.edges, index.n, index.k, index.total = &data[0], &edges[0], n, k, 0
    index.bits = min(2 * k + 1, max(10, int(most).bit_length() - 2))
    index.buckets = <Bucket *>arena.take(sizeof(Bucket) << index.bits)
    index.seeds = <Seed *>arena.take(sizeof(Seed) * most)
    index.keys, index.turned = <u32 *>arena.take(8 * (longest + AHEAD)), <u8 *>arena.take(longest)
    index.hits, index.touched = <u8 *>arena.take(2 * total), <u32 *>arena.take(8 * total)
    make_aligner(&index.aligner, arena, longest, 0)
    result = np.empty(total, np.int64)
    cdef i64[::1] centres = result
    cdef Bucket *bucket
    with nogil:
        for read in range(total):
            count = find_keys(&index, read)
            centres[read] = find_centre(&index, read, count) if read >= fixed else -1
            if centres[read] >= 0:
                continue
            centres[read] = 2 * read
            for i in range((count + stride - 1) // stride):
                bucket = index.buckets + (index.keys[i * stride] >> 1)
                index.total += 1
                index.seeds[index.total] = Seed(2 * read + (index.keys[i * stride] & 1), bucket.latest)
                bucket.latest, bucket.count = index.total, bucket.count + 1
    return result
