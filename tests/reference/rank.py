"""Rank, as docs/codewords.md defines it, in plain Python."""

from xxhash import xxh3_64_intdigest

from .coder import Uncodable, to_digits, to_number
from .codes import Code, whiten


class Ranks:
    """The words of an automaton in order. `step` gives None for a dead end."""

    def __init__(self, start, step, accept, n, q):
        self.start, self.step, self.n, self.q = start, step, n, q
        layers = [{start}]
        for _ in range(n):
            layers.append({step(state, s) for state in layers[-1] for s in range(q)} - {None})
        self.ways = [{} for _ in range(n)] + [{state: int(accept(state)) for state in layers[n]}]
        for at in reversed(range(n)):
            for state in layers[at]:
                self.ways[at][state] = sum(self.after(at, state, s) for s in range(q))
        self.count = self.ways[0][start]

    @property
    def cost(self):
        limbs = [max(1, -(-max(ways.values(), default=0).bit_length() // 64)) for ways in self.ways]
        return sum(len(self.ways[at]) * self.q * (limbs[at] + 2) for at in range(self.n))

    def after(self, at, state, symbol):
        """The ways to finish a word that has this symbol at this position."""
        return self.ways[at + 1].get(self.step(state, symbol), 0)

    def before(self, prefix):
        """How many valid words come before all that open with the prefix; None at a dead end."""
        state, total = self.start, 0
        for at, symbol in enumerate(prefix):
            if not self.after(at, state, symbol):
                return None
            total += sum(self.after(at, state, s) for s in range(symbol))
            state = self.step(state, symbol)
        return total

    index = before

    def word(self, index):
        state, word = self.start, []
        for at in range(self.n):
            symbol = 0
            while index >= self.after(at, state, symbol):
                index -= self.after(at, state, symbol)
                symbol += 1
            word.append(symbol)
            state = self.step(state, symbol)
        return word


class Rank(Code):
    """It counts on the true tests, each of which is a machine here. Limits are not modelled."""

    def __init__(self, parts, n, alphabet):
        super().__init__(parts, n, alphabet)

        def step(states, symbol):
            after = tuple(m.step(s, symbol) for m, s in zip(self.tests, states, strict=True))
            return None if None in after else after

        def accept(states):
            return all(m.accepts(s) for m, s in zip(self.tests, states, strict=True))

        self.ranks = Ranks(tuple(m.start for m in self.tests), step, accept, n, self.q)
        self.length, self.radix = self.ranks.count.bit_length() - 1, 2

    def encode(self, message):
        return self.ranks.word(to_number(message, 2))

    def decode(self, word):
        index = self.ranks.index(word)
        if index is None or index >= 2**self.length:
            raise Uncodable
        return to_digits(index, 2, self.length)

    def fingerprint(self):
        m = self.length
        data = b"".join(number.to_bytes(8, "little") for number in (self.n, self.q, m, 2))
        data += self.ranks.count.to_bytes(m // 8 + 1, "little")
        bits = [byte % 2 for byte in whiten(bytes(16 * m), 1)[::2]]
        data += b"".join(bytes(self.encode(bits[i : i + m])) for i in range(0, 8 * m, m))
        return xxh3_64_intdigest(data) % 2**32
