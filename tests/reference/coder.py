"""The arithmetic coder of docs/codewords.md, with unbounded integers.

A model's `walk(choose)` makes a word, and calls `choose(edges, option_of)` for each choice.
`option_of(word)` is the option that a given word takes there, so one walk serves both directions.
"""

from bisect import bisect_left, bisect_right

ONE = 2**63


class Uncodable(ValueError):
    """The word has no digits, or is not a codeword."""


def to_number(digits, radix):
    number = 0
    for digit in digits:
        number = number * radix + digit
    return number


def to_digits(number, radix, length):
    digits = []
    for _ in range(length):
        number, digit = divmod(number, radix)
        digits.append(digit)
    return digits[::-1]


class Interval:
    def __init__(self, radix, lead, picks):
        self.floor = self.limb = 1
        while self.floor < 2**39:
            self.floor *= radix
        while self.floor * self.limb * radix <= ONE:
            self.limb *= radix
        self.low, self.scale = 0, self.floor * self.limb
        self.range = picks * self.scale // radix**lead
        self.widen()

    def widen(self):
        if self.range == 0:
            raise Uncodable("the range is 0")
        while self.range < self.floor:
            self.low *= self.limb
            self.range *= self.limb
            self.scale *= self.limb

    def take(self, edges, option):
        start, stop = self.range * edges[option] // ONE, self.range * edges[option + 1] // ONE
        self.low, self.range = self.low + start, stop - start
        self.widen()
        return option


def compress(model, word, radix, length, lead=0, picks=1):
    span = Interval(radix, lead, picks)
    model.walk(lambda edges, option_of: span.take(edges, option_of(word)))

    def first(used):
        """The least fraction of so many digits in the interval, as a numerator, or None."""
        number = -(-span.low * radix**used // span.scale)
        return number if number * span.scale < (span.low + span.range) * radix**used else None

    used = bisect_left(range(length + 1), True, key=lambda used: first(used) is not None)
    if used > length:
        raise Uncodable("too many digits")
    return to_digits(first(used), radix, used) + [0] * (length - used)


def expand(model, digits, radix, lead=0, picks=1):
    span = Interval(radix, lead, picks)
    number, unit = to_number(digits, radix), radix ** len(digits)

    def choose(edges, _):
        offset = number * span.scale // unit - span.low
        return span.take(
            edges, bisect_right(edges, offset, key=lambda e: span.range * e // ONE) - 1
        )

    return model.walk(choose)
