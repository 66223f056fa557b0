# Greedy clustering. A read joins the first centre that is near enough, or else becomes one.
# Seeds, which are k bases on either strand, say which centres are worth aligning.

cdef enum:
    CERTAIN = 5  # seeds in common at which a centre is tried at once
    AHEAD = 16  # seeds whose memory is fetched before it is needed
    TRIES = 8  # alignments of each kind: at once, and of the best of the rest
    TAG = 4  # bits of a seed's hash beyond its bucket, which tell most strangers there apart

cdef struct Seed:
    u32 centre  # from the top: its number, the seed's tag, and the strand that the seed is on
    u32 earlier  # the seed before it in its bucket

cdef struct Bucket:
    u32 latest
    u16 count
    u16 tags  # a bit for each that it has

cdef struct Scratch:  # of one thread
    u64 *keys  # of the read in hand: its seeds' buckets, tags and strands. They stand twice over.
    u8 *hits  # for each centre and strand
    u32 *touched
    u8 *turned
    Aligner aligner


cdef inline u16 tag_bit(u64 key) noexcept nogil:
    return 1 << (key >> 1) % (1 << TAG)


@cython.final
cdef class Centres:
    """`found` has twice the number of the read that is each read's centre, plus 1 if it is from the
    other strand, or else -1. Every `stride`-th seed of a centre is kept. With `fragments`, a read
    that is shorter than a centre need only lie inside it."""

    cdef readonly found
    cdef Arena arena
    cdef const u8[::1] data
    cdef const i64[::1] edges
    cdef i64[::1] centres
    cdef Py_ssize_t n, longest, count, open_, grown
    cdef int k, stride, bits
    cdef bint fragments
    cdef Bucket *buckets
    cdef Seed *seeds
    cdef u32 *owners  # the read that each centre is
    cdef u32 total

    def __cinit__(self, data, edges, Py_ssize_t open_, int k, int stride, Py_ssize_t n, bint fragments):
        """Only the first `open_` reads may become centres."""
        self.data, self.edges, self.n, self.k, self.stride, self.fragments = data, edges, n, k, stride, fragments
        self.longest = longest_of(self.data, self.edges)
        require(4 <= k <= 24 and stride > 0 and 0 <= open_ < self.edges.shape[0] <= 1 << 31 - TAG)
        cdef Py_ssize_t most = self.edges[open_] // stride + open_ + 1
        require(most < 1LL << 31)
        self.bits = min(2 * k + 1, max(min(16, int(most).bit_length()), int(most).bit_length() - 2))
        self.arena, self.open_ = Arena(), open_
        self.buckets = <Bucket *>self.arena.take(sizeof(Bucket) << self.bits)
        self.seeds = <Seed *>self.arena.take(sizeof(Seed) * most)
        self.owners = <u32 *>self.arena.take(4 * open_)
        self.centres = self.found = np.full(self.edges.shape[0] - 1, -1, np.int64)

    def look(self, Py_ssize_t start, Py_ssize_t stop):
        """Give these reads to the centres that there are. Threads may do so side by side."""
        cdef Arena arena = Arena()
        cdef Scratch scratch = self.scratch(arena, start, stop)
        cdef Py_ssize_t read
        with nogil:
            for read in range(start, stop):
                self.centres[read] = self.find_centre(&scratch, read, self.find_keys(&scratch, read), 0)

    def grow(self, Py_ssize_t start, Py_ssize_t stop, bint fixed):
        """Each of these reads that has no centre joins one of the new ones, or becomes one. With
        `fixed`, it does so whatever it is near."""
        require(self.grown <= start and stop <= self.open_)
        cdef Arena arena = Arena()
        cdef Scratch scratch = self.scratch(arena, start, stop)
        cdef Py_ssize_t read, count, i
        cdef u32 old = self.total
        cdef u64 key
        cdef Bucket *bucket
        self.grown = stop
        with nogil:
            for read in range(start, stop):
                if self.centres[read] >= 0:
                    continue
                count = self.find_keys(&scratch, read)
                self.centres[read] = -1 if fixed else self.find_centre(&scratch, read, count, old)
                if self.centres[read] >= 0:
                    continue
                for i in range((count + self.stride - 1) // self.stride):
                    prefetch(self.buckets + (scratch.keys[min(count, (i + AHEAD) * self.stride)] >> TAG + 1))
                    key = scratch.keys[i * self.stride]
                    bucket = self.buckets + (key >> TAG + 1)
                    self.total += 1
                    self.seeds[self.total] = Seed(self.count << TAG + 1 | key % (2 << TAG), bucket.latest)
                    bucket.latest, bucket.count = self.total, min(bucket.count + 1, 0xFFFF)
                    bucket.tags |= tag_bit(key)
                self.centres[read], self.owners[self.count] = 2 * read, read
                self.count += 1

    cdef Scratch scratch(self, Arena arena, Py_ssize_t start, Py_ssize_t stop) except *:
        require(0 <= start <= stop < self.edges.shape[0])
        cdef Py_ssize_t most = self.count + stop - start
        cdef Scratch scratch
        scratch.keys, scratch.turned = <u64 *>arena.take(16 * (self.longest + AHEAD)), <u8 *>arena.take(self.longest)
        scratch.hits, scratch.touched = <u8 *>arena.take(2 * most), <u32 *>arena.take(8 * most)
        make_aligner(&scratch.aligner, arena, self.longest, 0)
        return scratch

    cdef Py_ssize_t find_keys(self, Scratch *scratch, Py_ssize_t read) noexcept nogil:
        cdef Window window = Window(0, 0, 0, self.k)
        cdef const u8 *data = &self.data[0]
        cdef u64 *keys = scratch.keys
        cdef Py_ssize_t count = 0, at
        cdef int bits = self.bits + TAG
        for at in range(self.edges[read], self.edges[read + 1]):
            if slide(&window, data[at]):
                keys[count] = 2 * hashed(&window, bits) + (window.reverse < window.forward)
                count += 1
        return count

    cdef bint near(self, Scratch *scratch, Py_ssize_t read, u32 centre) noexcept nogil:
        """Strangers differ in half their bases, give or take a fraction of the square root."""
        cdef Py_ssize_t owner = self.owners[centre >> 1], length = self.edges[owner + 1] - self.edges[owner]
        cdef Py_ssize_t size = self.edges[read + 1] - self.edges[read]
        cdef const u8 *pattern = &self.data[self.edges[owner]]
        cdef const u8 *text = scratch.turned
        orient(scratch.turned, &self.data[self.edges[read]], size, centre & 1)
        if self.fragments and size < length:
            pattern, length, text, size = text, size, pattern, length
        set_pattern(&scratch.aligner, pattern, length)
        length = min(length, self.n)
        return distance(&scratch.aligner, text, size) <= 0.5 * length - 1.3 * sqrt(length)

    cdef i64 find_centre(self, Scratch *scratch, Py_ssize_t read, Py_ssize_t count, u32 old) noexcept nogil:
        """Only the seeds that came after the `old` ones are looked at."""
        cdef u32 frequent = 12 + 4 * (self.total >> min(self.bits, 2 * self.k - 1)), seed, centre
        cdef const Bucket *bucket
        cdef Py_ssize_t touched = 0, tries = 0, i, best
        cdef const Bucket *buckets = self.buckets
        cdef const Seed *seeds = self.seeds
        cdef u64 *keys = scratch.keys
        cdef u8 *hits = scratch.hits
        cdef i64 found = -1
        memcpy(keys + count, keys, 8 * count)
        for i in range(count // 3, count // 3 + AHEAD):
            prefetch(buckets + (keys[i] >> TAG + 1))
        for i in range(count // 3, count // 3 + count):  # the ends come last: all reads may share them
            prefetch(buckets + (keys[i + AHEAD] >> TAG + 1))
            bucket = buckets + (keys[i + AHEAD // 2] >> TAG + 1)
            prefetch(seeds + (bucket.latest if bucket.tags & tag_bit(keys[i + AHEAD // 2]) else 0))
            bucket = buckets + (keys[i] >> TAG + 1)
            seed = bucket.latest if bucket.tags & tag_bit(keys[i]) and bucket.count <= frequent else 0
            while seed > old and found < 0:
                centre, seed = seeds[seed].centre ^ keys[i] % (2 << TAG), seeds[seed].earlier
                if centre % (2 << TAG) > 1:
                    continue
                centre = centre >> TAG | centre & 1
                if not hits[centre]:
                    scratch.touched[touched] = centre
                    touched += 1
                hits[centre] += hits[centre] <= CERTAIN
                if hits[centre] == CERTAIN and tries < TRIES:
                    tries += 1
                    hits[centre] = 255
                    found = <i64>centre if self.near(scratch, read, centre) else -1
            if found >= 0:
                break
        for best in range(CERTAIN + 1, 1, -1):
            for i in range(touched if found < 0 else 0):
                centre = scratch.touched[i]
                if hits[centre] == best and found < 0 and tries < 2 * TRIES:
                    tries += 1
                    found = <i64>centre if self.near(scratch, read, centre) else -1
        for i in range(touched):
            hits[scratch.touched[i]] = 0
        return 2 * <i64>self.owners[found >> 1] + (found & 1) if found >= 0 else -1
