# Ranking, with no table, the words in which the total of a class of `a` symbols is allowed.
#
# Of the q symbols, b are outside the class. T(m, k) = C(m, k) a^k b^(m - k) counts the endings of m
# symbols that hold k of the class. Say that `whole` words share a prefix, and that m symbols follow
# the next one. Then `inside` of them go on with each symbol of the class, and `outside` with
# each other symbol:
#
#     whole = a inside + b outside
#     inside - outside = the sum of T(m, low - 1) - T(m, high), over the spans still allowed
#
# The second holds because the two sums of T differ only at their ends. Those few terms follow the
# word: a symbol multiplies each by one small number, and divides it by another.

cdef class Binomial(Ranking):
    """`terms` are the pairs (k, T(n - 1, k)) for low - 1 and then high, of each span in turn."""

    cdef u8 members[256]
    cdef u64 sizes[2]  # b and a
    cdef i64[::1] totals  # the k of each term
    cdef u64[::1] first  # the count and then the terms, each `size` limbs long
    cdef Py_ssize_t size

    def __init__(self, count, Py_ssize_t n, const u8[::1] members not None, terms):
        Ranking.__init__(self, count, n, members.shape[0])
        self.sizes[0] = self.sizes[1] = 0
        for symbol in range(self.q):
            self.members[symbol] = members[symbol] != 0
            self.sizes[self.members[symbol]] += 1
        require(self.sizes[0] and self.sizes[1])
        numbers = [count, *[term for _, term in terms]]
        self.size = self.limbs + 1  # a limb to spare, for the products
        self.totals = np.array([k for k, _ in terms], np.int64)
        self.first = np.concatenate([as_limbs(number, self.size) for number in numbers])
        self.spare = self.first.shape[0] + 2 * self.size

    cdef void unrank(self, Block block) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(block.size):
            self.walk(block, i, True)

    cdef void rank(self, Block block) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(block.size):
            if not self.walk(block, i, False):
                self.refuse(block, i)

    cdef bint walk(self, Block block, Py_ssize_t word, bint unranking) noexcept nogil:
        """Return whether the word is in the set. No term exceeds `whole`, so all shrink with it."""
        cdef u64 *x = block.indexes + word * (self.limbs + 1)
        cdef u8 *row = block.rows + word * self.width
        cdef u64 *ways[2]  # outside and inside
        cdef u64 *whole = block.spare + 2 * self.size
        cdef u64 *terms = whole + self.size
        cdef Py_ssize_t size = self.size, seen = 0, at, left, i, k
        cdef Divisor by_q = divisor_of(self.q), by
        cdef u32 symbol
        cdef u8 member
        ways[0], ways[1] = block.spare, block.spare + self.size
        memcpy(whole, &self.first[0], 8 * self.first.shape[0])
        for at in range(self.n):
            left = self.n - 1 - at
            memset(ways[1], 0, 8 * size)  # first the difference, which may wrap below 0
            for i in range(0, self.totals.shape[0], 2):
                add(ways[1], terms + i * self.size, size)
                subtract(ways[1], terms + (i + 1) * self.size, size)
            take_multiple(whole, ways[1], size, self.sizes[1])
            rescale(whole, size, 1, by_q)
            ways[0], whole = whole, ways[0]
            add(ways[1], ways[0], size)
            if unranking:
                symbol = 0
                while symbol + 1 < self.q and not below(x, ways[self.members[symbol]], size - 1):
                    subtract(x, ways[self.members[symbol]], size - 1)
                    symbol += 1
                put_bits(row, at * self.symbol_bits, self.symbol_bits, symbol)
            else:
                symbol = bits_at(row, at * self.symbol_bits, self.symbol_bits)
                if symbol >= self.q:
                    return False
                for i in range(symbol):
                    add_short(x, ways[self.members[i]], size - 1)
            member = self.members[symbol]
            ways[member], whole = whole, ways[member]
            if not limbs_in(whole, size):
                return False
            if left:
                by = divisor_of(left * self.sizes[member])
                for i in range(self.totals.shape[0]):
                    k = self.totals[i] - seen
                    if 0 <= k <= left:  # any other term is 0, and stays so
                        rescale(terms + i * self.size, size, k if member else left - k, by)
            seen, size = seen + member, limbs_in(whole, size - 1) + 1
        return True
