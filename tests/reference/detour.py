"""Iterate under a test that has no cases, from docs/codewords.md."""

from itertools import count

from .coder import Uncodable, to_digits, to_number
from .codes import Iterate, whiten
from .constraints import passes


def fails(function, symbols):
    try:
        function(symbols)
    except Uncodable:
        return True
    return False


class Detoured(Iterate):
    def ring(self, symbols):
        """The stuck messages of the ring of a message or word, each with its spare word."""
        q, m = self.q, self.length
        c = min(m, next(c for c in count() if q**c >= 1024))
        h, places = m - c, min(4 * q**c, q ** (self.n - m + c))
        key = whiten(bytes(2 * (h + places)), 1)
        probe = [(key[i] + 256 * key[i + 1]) % q for i in range(0, len(key), 2)]
        if (own := to_number(symbols[h:], q)) >= places:
            return
        ring = [(symbols[i] - probe[own + i]) % q for i in range(h)]

        def member(place, length):
            head = [(ring[i] + probe[place + i]) % q for i in range(h)]
            return head + to_digits(place, q, length - h)

        driver = super()
        messages = (member(place, m) for place in range(q**c))
        words = (member(place, self.n) for place in range(places))
        stuck = (message for message in messages if fails(driver.encode, message))
        spare = (word for word in words if passes(self.tests, word) and fails(driver.decode, word))
        yield from zip(stuck, spare, strict=False)

    def encode(self, message):
        try:
            return super().encode(message)
        except Uncodable:
            return next(word for stuck, word in self.ring(message) if stuck == message)

    def decode(self, word):
        try:
            return super().decode(word)
        except Uncodable:
            for message, spare in self.ring(word):
                if spare == word:
                    return message
            raise
