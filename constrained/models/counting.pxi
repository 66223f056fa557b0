# The kernel of counting.py.

cdef class CountingKernel(Kernel):
    """Codes how often a class occurs, then at each position the class, then which of its symbols.

    A lane's state is the number of the class's symbols still to come. Side 0 is the class, and
    side 1 the other symbols.
    """

    cdef const u64[::1] counts
    cdef u8 member[256]
    cdef const u64 *edge[256]  # of a symbol, among those of its side
    cdef u8 symbol[2][256]
    cdef u64 size[2]
    cdef u64 even[2][257]
    cdef bint halves  # whether each side has two symbols, as for GC content
    cdef u64 sides, ranks  # a bit for each of the first 64 symbols

    def __cinit__(self, const u64[::1] counts, const u8[::1] members):
        cdef int symbol, side
        cdef u64 i
        require(2 <= members.shape[0] <= 256 and counts.shape[0] > 2)
        require_edges(&counts[0], counts.shape[0] - 1)
        for symbol in range(members.shape[0]):
            side = not members[symbol]
            self.member[symbol] = not side
            self.edge[symbol] = &self.even[side][self.size[side]]
            self.symbol[side][self.size[side]] = symbol
            if symbol < 64:
                self.sides |= <u64>side << symbol
                self.ranks |= self.size[side] % 2 << symbol
            self.size[side] += 1
        self.halves = self.size[0] == self.size[1] == 2
        require(self.size[0] and self.size[1])
        for side in range(2):
            for i in range(self.size[side] + 1):
                self.even[side][i] = ratio(i, self.size[side])
        self.counts, self.n, self.q = counts, counts.shape[0] - 2, <int>members.shape[0]

    cdef void write(self, const Flight *flight) noexcept nogil:
        cdef Lane *lane
        cdef Py_ssize_t n = self.n, at, i
        cdef const u8 *word
        cdef u32 total
        for i in range(flight.count):
            lane = flight.lanes + i
            total, word = 0, word_of(lane, flight)
            if self.q == 2:
                total = sum_bits(word, n)
                total = total if self.member[1] else <u32>n - total
            else:
                for at in range(n):
                    total += self.member[word[at]]
            lane[STATE] = total
            put_choice(lane, &self.counts[total])
        settle(flight, False)
        if self.goes_in_pairs(flight):
            code_bits(flight, n, self.symbol[0][0], False)
        else:
            self.write_symbols(flight)

    cdef void read(self, const Flight *flight) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(flight.count):
            flight.lanes[i + STATE] = take_choice(flight.lanes + i, &self.counts[0], self.n + 1)
        settle(flight, True)
        if self.goes_in_pairs(flight):
            code_bits(flight, self.n, self.symbol[0][0], True)
        else:
            self.read_symbols(flight)

    cdef bint goes_in_pairs(self, const Flight *flight) noexcept nogil:
        return self.q == 2 and not (flight.count >= 64 and has_avx2())

    cdef void write_symbols(self, const Flight *flight) noexcept nogil:
        cdef Lane *lanes = flight.lanes
        cdef Lane *lane
        cdef Py_ssize_t count = flight.count, at, slot, done, i
        cdef Py_ssize_t offered = count if self.q <= 64 else 0
        cdef u64 left, each, low, span, wanted
        cdef int place
        for at in range(self.n):
            left, slot, place = self.n - at, slot_of(at), place_of(at, 8)
            each = twice_each(left)
            fetch(flight, at, 8)
            done = split_abreast(lanes, offered, left, each, self.sides, place, False)
            for i in range(done, count):
                lane = lanes + i
                low, span, wanted = 0, lane[RANGE], lane[STATE]
                put_side(
                    &low, &span, &wanted, class_cut(span, wanted, left, each),
                    self.member[held(lane)[slot]],
                )
                put(lane, low, low + span)
                lane[STATE] = wanted
            settle(flight, False)
            if self.q == 2:
                continue
            done = split_abreast(lanes, count * self.halves, 0, 0, self.ranks, place, False)
            for i in range(done, count):
                lane = lanes + i
                put_choice(lane, self.edge[held(lane)[slot]])
            settle(flight, False)

    cdef void read_symbols(self, const Flight *flight) noexcept nogil:
        cdef Lane *lanes = flight.lanes
        cdef Lane *lane
        cdef Py_ssize_t count = flight.count, at, slot, done, i
        cdef u64 left, each, start, stop, cut, side, rank
        cdef u64 symbols = load(self.symbol[0], 2) | load(self.symbol[1], 2) << 16
        cdef u8 first = self.symbol[0][0] if self.q == 2 else 0  # what stands for side 0
        cdef int place
        for at in range(self.n):
            left, slot, place = self.n - at, slot_of(at), place_of(at, 8)
            each = twice_each(left)
            done = split_abreast(lanes, count, left, each, 1 << 8 * (1 - first), place, True)
            for i in range(done, count):
                lane = lanes + i
                start, stop = 0, lane[RANGE]
                cut = class_cut(stop, lane[STATE], left, each)
                side = keep_part(lane[LOW], cut, &start, &stop, 1)
                take(lane, start, stop)
                lane[STATE] += side - 1
                held(lane)[slot] = <u8>side ^ first
            settle(flight, True)
            if self.q > 2:
                done = split_abreast(lanes, count * self.halves, 0, 0, symbols, place, True)
                for i in range(done, count):
                    lane = lanes + i
                    side = held(lane)[slot]
                    if self.halves:
                        start, stop = 0, lane[RANGE]
                        rank = keep_part(lane[LOW], stop // 2, &start, &stop, 1)
                        take(lane, start, stop)
                    else:
                        rank = take_choice(lane, self.even[side], self.size[side])
                    held(lane)[slot] = self.symbol[side][rank]
                settle(flight, True)
            flush(flight, at, 8, self.n)


cdef inline u32 sum_bits(const u8 *word, Py_ssize_t n) noexcept nogil:
    cdef u64 total = 0
    cdef Py_ssize_t at
    for at in range(n // 32):
        total += (
            load(word + 32 * at, 8) + load(word + 32 * at + 8, 8)
            + load(word + 32 * at + 16, 8) + load(word + 32 * at + 24, 8)
        ) * BYTES >> 56
    for at in range(n // 32 * 32, n):
        total += word[at]
    return <u32>total


cdef inline u64 twice_each(u64 left) noexcept nogil:
    return 2 * ((ONE - 1) // left + 1)


cdef inline u64 class_cut(u64 range, u64 wanted, u64 left, u64 each) noexcept nogil:
    """The class's part of the range, if it must fill `wanted` of the positions that are left."""
    return range if seldom(wanted == left) else upper(range, wanted * each)


# At q=2 a step is so little work that, without vectors, fetching a lane would cost more. So two
# lanes at a time stay in registers for a stretch of positions, and move their windows as they go.

cdef enum:
    STRETCH = 1024


cdef inlined code_bit(
    Lane *lane, const Base *base, u64 *low, u64 *range, u64 *wanted, u8 *place, u64 left, u64 each,
    u64 floor, bint reading,
) noexcept nogil:
    cdef u64 cut = class_cut(range[0], wanted[0], left, each)
    if reading:
        place[0] = take_side(low, range, wanted, cut)
        if seldom(range[0] < floor):
            shift_in(lane, base, low, range)
    else:
        put_side(low, range, wanted, cut, place[0])
        if seldom(range[0] < floor):
            shift_out(lane, base, low, range)


cdef inlined code_pair(
    Lane *one, Lane *two, const Flight *flight, const u64 *eaches, Py_ssize_t n, Py_ssize_t start,
    Py_ssize_t stop, bint reading,
) noexcept nogil:
    cdef const Base *base = &flight.base
    cdef u64 low1 = one[LOW], range1 = one[RANGE], wanted1 = one[STATE], floor = base.floor
    cdef u64 low2 = two[LOW], range2 = two[RANGE], wanted2 = two[STATE], left = n - start
    cdef u8 *place = word_of(one, flight) + start
    cdef Py_ssize_t gap = two[LIMBS] - one[LIMBS]
    while left > <u64>(n - stop):
        code_bit(one, base, &low1, &range1, &wanted1, place, left, eaches[0], floor, reading)
        code_bit(two, base, &low2, &range2, &wanted2, place + gap, left, eaches[0], floor, reading)
        left, place, eaches = left - 1, place + 1, eaches + 1
    one[LOW], one[RANGE], one[STATE] = low1, range1, wanted1
    two[LOW], two[RANGE], two[STATE] = low2, range2, wanted2


cdef inline void flip(u8 *word, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t at
    for at in range(n):
        word[at] ^= 1


cdef inlined code_bits(const Flight *flight, Py_ssize_t n, u8 member, bint reading) noexcept nogil:
    """Code binary words whose class is the symbol `member`."""
    cdef u64 eaches[STRETCH]
    cdef Py_ssize_t start = 0, stop, i
    cdef Lane *lanes = flight.lanes
    if flight.count % 2:  # the spare lane makes up the last pair
        begin(lanes + flight.count, 0, ONE)
        memset(word_of(lanes + flight.count, flight), 0, n)
    if not member and not reading:
        for i in range(flight.count):
            flip(word_of(lanes + i, flight), n)
    while start < n:
        stop = min(start + STRETCH, n)
        for i in range(start, stop):
            eaches[i - start] = twice_each(n - i)
        for i in range(0, flight.count, 2):
            code_pair(lanes + i, lanes + i + 1, flight, eaches, n, start, stop, reading)
        start = stop
    if not member and reading:
        for i in range(flight.count):
            flip(word_of(lanes + i, flight), n)
