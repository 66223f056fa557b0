"""The models of docs/codewords.md. Each has a `room`, and a `walk` for the coder."""

from fractions import Fraction
from functools import cache
from itertools import accumulate, product
from math import prod

from .coder import ONE, Uncodable, to_number

R = Fraction(1, 2**38)


def edges_of(weights):
    total = sum(weights)
    return [ONE * part // total for part in accumulate(weights, initial=0)]


class Memoryless:
    """`weights` go with the symbols of `order`; `worst` lists the weights of the worst word."""

    def __init__(self, n, order, weights, worst):
        q, total = len(order), sum(weights)
        p = Fraction(min(filter(None, weights)), total)
        g = max((g for g in range(1, 9) if q**g <= 256 and p**g * 2**12 >= 1), default=1)
        self.order = order
        self.sizes = [g] * (n // g) + [1] * (n % g)
        self.blocks = {size: list(product(order, repeat=size)) for size in (1, g)}
        self.edges = {
            size: edges_of([prod(block) for block in product(weights, repeat=size)])
            for size in (1, g)
        }
        chance = prod(power(Fraction(weight, total), count) for weight, count in worst)
        self.room = 1 / (chance * power(1 - R / p**g, len(self.sizes)))

    def walk(self, choose):
        word = []
        for size in self.sizes:
            at = len(word)

            def option_of(given, at=at, size=size):
                block = given[at : at + size]
                return to_number(map(self.order.index, block), len(self.order))

            word += self.blocks[size][choose(self.edges[size], option_of)]
        return word


def power(base, exponent):
    """A power of a fraction up to 1, by squaring, rounded down to about 128 bits at each step."""
    if exponent == 0:
        return Fraction(1)
    value = power(base, exponent // 2) ** 2 * base ** (exponent % 2)
    unit = 2 ** (128 + value.denominator.bit_length() - value.numerator.bit_length())
    return Fraction(value * unit // 1, unit)


def divide(counts, up):
    """Return the edges and the sum of some counts, each None or (mantissa, exponent)."""

    def halve(value, times):
        return -(-value >> times) if up else value >> times

    live = [i for i, count in enumerate(counts) if count]
    if not live:
        return None, None
    top = max(counts[i][1] for i in live)
    weights = [halve(count[0], top - count[1]) if count else 0 for count in counts]
    sign = 1 if up else -1
    total = sum(weights) + sign * (sum(weights) // 2**37 + 1) * len(live)
    shares = [max(0, w * ONE // total + sign * 2**25) if w else 0 for w in weights]
    edges = [min(edge, ONE) for edge in accumulate(shares[: live[-1]], initial=0)]
    edges += [ONE] * (len(counts) - live[-1])
    while total >= 2**44:
        total, top = halve(total, 1), top + 1
    while total < 2**43:
        total, top = total * 2, top - 1
    return edges, (total, top)


def value_of(count):
    return count[0] * Fraction(2) ** count[1] if count else 0


class Counting:
    """The words in which the number of `members` is in the set `wanted`."""

    def __init__(self, n, q, members, wanted, up):
        self.n, self.q, a = n, q, len(members)
        self.sides = [sorted(members), [s for s in range(q) if s not in members]]
        counts = []
        x, exponent = (q - a) ** n * 2**128, -128
        for k in range(n + 1):
            extra = x.bit_length() - 128
            x, exponent = x >> extra, exponent + extra
            counts.append(((x >> 84) + up, exponent + 84) if k in wanted else None)
            x, exponent = x * (n - k) * a * 2**32 // ((k + 1) * (q - a)), exponent - 32
        self.edges, total = divide(counts, up)
        kept = 1 - R * n * (2 * n.bit_length() + 2 + max(a, q - a))
        self.room = value_of(total) / kept if up else value_of(total) * kept

    def walk(self, choose):
        members, word = self.sides[0], []
        even = [edges_of([1] * len(side)) for side in self.sides]
        left = choose(self.edges, lambda given: sum(s in members for s in given))
        for m in range(self.n, 0, -1):
            edges = [0, min(left * -(-ONE // m), ONE), ONE]
            which = choose(edges, lambda given: int(given[len(word)] not in members))
            left -= which == 0
            side, rank = self.sides[which], 0
            if self.q > 2:
                rank = choose(even[which], lambda given, side=side: side.index(given[len(word)]))
            word.append(side[rank])
        return word


class Composition:
    """The words with `counts[s]` of each symbol s."""

    def __init__(self, counts):
        self.counts, x, exponent = counts, 2**127, -127
        for t, j in enumerate((j for count in counts for j in range(1, count + 1)), 1):
            x = x * t // j
            extra = x.bit_length() - 128
            x, exponent = x >> extra, exponent + extra
        kept = 1 - R * sum(counts) * sum(count.bit_length() for count in counts)
        self.room = value_of((x, exponent)) * kept

    def walk(self, choose):
        left, word = list(self.counts), []
        while any(left):
            each = -(-ONE // sum(left))
            edges = [min(k * each, ONE) for k in accumulate(left, initial=0)]
            word.append(choose(edges, lambda given: given[len(word)]))
            left[word[-1]] -= 1
        return word


class Automaton:
    """The words that some parts all accept, or with `up` the rest. The dead state is None."""

    def __init__(self, n, q, parts, up):
        @cache
        def moves(state):
            if state is None:
                return [None] * q
            afters = [
                tuple(part.step(own, s) for part, own in zip(parts, state, strict=True))
                for s in range(q)
            ]
            return [None if None in after else after for after in afters]

        def accepts(state):
            return state is not None and all(
                part.accepts(own) for part, own in zip(parts, state, strict=True)
            )

        self.moves, self.start = moves, tuple(part.start for part in parts)
        layers = [{self.start}]
        for _ in range(n):
            layers.append({after for state in layers[-1] for after in moves(state)})
        counts = {state: (2**43, -43) if accepts(state) != up else None for state in layers.pop()}
        self.edges = []
        for layer in reversed(layers):
            rows = {state: divide([counts[to] for to in moves(state)], up) for state in layer}
            self.edges.insert(0, {state: row[0] for state, row in rows.items()})
            counts = {state: row[1] for state, row in rows.items()}
        self.room = value_of(counts[self.start])

    def walk(self, choose):
        state, word = self.start, []
        for edges in self.edges:
            if edges[state] is None:
                raise Uncodable("no way to finish")
            word.append(choose(edges[state], lambda given: given[len(word)]))
            state = self.moves(state)[word[-1]]
        return word
