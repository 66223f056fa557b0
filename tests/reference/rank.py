"""Rank, as docs/codewords.md defines it, in plain Python."""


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
        self.bits = self.count.bit_length() - 1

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

    def encode(self, message):
        return self.word(int("".join(map(str, message)), 2))

    def decode(self, word):
        index = self.index(word)
        if index is None or index >= 2**self.bits:
            return None
        return [int(bit) for bit in f"{index:0{self.bits}b}"]
