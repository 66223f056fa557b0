# Counting the words of an automaton, from the last position back to the first.

cdef struct Paths:  # the ways on from a state over a few symbols, in order
    int size
    u8 labels[256]  # their symbols, packed
    i32 ends[256]


@cython.final
cdef class Layers:
    """The states that each position can reach, and `count`, the exact number of accepted words.

    Each such state *costs* q times two more than the limbs of its position's greatest count. If the
    `cost` of all would pass `most`, or the states alone `most_states`, then `count` is None.
    """

    cdef readonly object count
    cdef readonly i64 cost
    cdef readonly Py_ssize_t n, q
    cdef const i32[:, ::1] table
    cdef const u8[::1] accepts
    cdef int symbol_bits
    cdef i32[::1] starts  # where each position's states begin in `states`
    cdef i32[::1] states  # with 0 in place of those that lead to no word
    cdef i32[::1] limbs  # in each position's greatest count; they never rise along a word

    def __init__(
        self, const i32[:, ::1] table not None, const u8[::1] accepts not None, Py_ssize_t n,
        i64 most, i64 most_states,
    ):
        require(2 <= table.shape[0] == accepts.shape[0] < 1 << 24 and 2 <= table.shape[1] <= 256)
        require(np.asarray(table).view(np.uint32).max() < table.shape[0])
        require(0 < n < 1 << 24 and most_states < 1 << 30 and self.n == 0)
        self.table, self.accepts, self.n, self.q = table, accepts, n, table.shape[1]
        self.symbol_bits = 64 - leading_zeros(self.q - 1)
        limits.claim(passing=8 * n + 12 * table.shape[0])
        self.starts, self.limbs = np.zeros(n + 2, np.int32), np.ones(n + 1, np.int32)
        if self.reach(min(most_states, most // (3 * self.q))):
            self.count = self.sweep(most)

    cdef bint reach(self, i64 most) except -1:
        cdef i32[::1] latest = np.full(self.table.shape[0], -1, np.int32)  # each state's place
        cdef Py_ssize_t at, node, symbol, total = 1, room
        cdef i32 state
        self.states = np.ones(1, np.int32)
        for at in range(self.n):
            self.starts[at + 1] = total
            self.cost = 3 * self.q * total
            if total > most:
                return False
            room = total + min(self.table.shape[0], (total - self.starts[at]) * self.q)
            if room > self.states.shape[0]:
                limits.claim(passing=12 * room)
                grown = np.empty(2 * room, np.int32)
                grown[:total] = self.states[:total]
                self.states = grown
            for node in range(self.starts[at], self.starts[at + 1]):
                for symbol in range(self.q):
                    state = self.table[self.states[node], symbol]
                    if state and latest[state] < self.starts[at + 1]:
                        latest[state], self.states[total] = total, state
                        total += 1
        self.starts[self.n + 1] = total
        return True

    cdef object sweep(self, i64 most):
        cdef Counts counts = Counts(self)
        cdef Py_ssize_t at, node, symbol, size, limbs
        cdef u64 *total
        cdef i32 place
        for at in range(self.n - 1, -1, -1):
            limbs = self.limbs[at] = self.limbs[at + 1]
            counts.open(at, limbs + 1)
            for node in range(self.starts[at], self.starts[at + 1]):
                total = counts.fresh(node - self.starts[at])
                for symbol in range(self.q):
                    place = counts.places[self.table[self.states[node], symbol]]
                    if place >= 0:
                        add_short(total, counts.known(place), limbs)
                size = limbs_in(total, limbs + 1)
                self.limbs[at] = max(self.limbs[at], size)
                if not size:
                    self.states[node] = 0
            counts.close(at)
            if self.limbs[at] > limbs:  # then every earlier position has that limb too
                self.cost += self.q * self.starts[at + 1]
                if self.cost > most:
                    return None
            PyErr_CheckSignals()
        return as_int(counts.known(0), self.limbs[0])

    cdef void follow(self, i32 state, int steps, const i32 *places, Paths *paths) noexcept:
        """Find the paths from a state that end in one with a place, and give that as their end."""
        cdef Paths before
        cdef Py_ssize_t i, symbol
        cdef i32 end
        paths.size, paths.labels[0], paths.ends[0] = 1, 0, state
        while steps:
            steps -= 1
            before.size, paths.size = paths.size, 0
            for i in range(before.size):
                before.labels[i], before.ends[i] = paths.labels[i], paths.ends[i]
            for i in range(before.size):
                for symbol in range(self.q):
                    end = self.table[before.ends[i], symbol]
                    if end and (steps or places[end] >= 0):
                        paths.labels[paths.size] = before.labels[i] << self.symbol_bits | symbol
                        paths.ends[paths.size] = end if steps else places[end]
                        paths.size += 1

    cdef void mark(self, i32 *places, Py_ssize_t old, Py_ssize_t new) noexcept:
        """Move `places` from the live states of one position to those of another."""
        cdef Py_ssize_t node
        for node in range(self.starts[old], self.starts[old + 1]):
            places[self.states[node]] = -1
        for node in range(self.starts[new], self.starts[new + 1]):
            if new < self.n or self.accepts[self.states[node]]:
                places[self.states[node]] = node - self.starts[new]
        places[0] = -1


@cython.final
cdef class Counts:
    """The known counts at one position, at first the word's end, and fresh ones at an earlier."""

    cdef Layers layers
    cdef i32[::1] places  # of each state among the known counts, or -1 if it leads to no word
    cdef u64[::1] old, new
    cdef Py_ssize_t at, old_limbs, new_limbs

    def __init__(self, Layers layers):
        self.layers, self.at = layers, layers.n
        self.places = np.full(layers.table.shape[0], -1, np.int32)
        self.old, self.old_limbs = np.ones(layers.table.shape[0], np.uint64), 1
        self.new = np.empty(1, np.uint64)
        layers.mark(&self.places[0], self.at, self.at)

    cdef int open(self, Py_ssize_t at, Py_ssize_t limbs) except -1:
        cdef Py_ssize_t size = (self.layers.starts[at + 1] - self.layers.starts[at]) * limbs
        if size > self.new.shape[0]:
            limits.claim(passing=4 * self.layers.states.shape[0] + 32 * size)
            self.new = np.empty(size + size // 4, np.uint64)
        self.new_limbs = limbs
        memset(&self.new[0], 0, 8 * size)
        return 0

    cdef void close(self, Py_ssize_t at) noexcept:
        self.layers.mark(&self.places[0], self.at, at)
        self.old, self.new = self.new, self.old
        self.old_limbs, self.at = self.new_limbs, at

    cdef inline u64 *fresh(self, Py_ssize_t place) noexcept:
        return &self.new[place * self.new_limbs]

    cdef inline const u64 *known(self, Py_ssize_t place) noexcept:
        return &self.old[place * self.old_limbs]
