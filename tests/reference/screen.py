"""Screening, from docs/codewords.md."""

from fractions import Fraction
from math import floor

from xxhash import xxh3_64_intdigest

from .coder import Uncodable, compress, expand, to_digits, to_number
from .codes import exact_model, whiten
from .constraints import passes
from .models import Counting
from .permutation import permute, unpermute

DEPTH = 1024


def shaped_parts(parts, n, q):
    """Of the limits, `exact_model` knows only that on the counts of single symbols."""
    alone = [(part, exact_model([part], n, q)) for part in parts if part.machines]
    rare = Fraction(q**n, 2**12)
    chosen = [part for part, model in alone if model and (not part.truth or model.room < rare)]
    return chosen if chosen and 2 * exact_model(chosen, n, q).room <= q**n else []


class Screen:
    radix = 2

    def __init__(self, parts, n, alphabet, r):
        self.n, self.alphabet, self.q, self.r = n, alphabet, len(alphabet), r
        shaped = shaped_parts(parts, n, self.q)
        screened = [part for part in parts if not any(part is other for other in shaped)]
        self.tests = [machine for part in screened for machine in part.truth or part.machines]
        self.stable = all(part.stable for part in screened)
        self.model = exact_model(shaped, n, self.q) if shaped else None
        if not shaped and self.q & self.q - 1:
            self.model = Counting(n, self.q, {0}, range(n + 1), up=False)
        self.m = floor(self.model.room if self.model else self.q**n).bit_length() - 1
        self.length = self.m - r

    def inner(self, image):
        if self.model:
            return expand(self.model, to_digits(image, 2, self.m), 2)
        return to_digits(image, self.q, self.n)

    def word(self, slot):
        return self.inner(permute(slot, self.m))

    def is_open(self, slot):
        return passes(self.tests, self.word(slot))

    def encode(self, message):
        slot, waiting = to_number(message, 2) << self.r, 0
        while True:
            waiting += slot % 2**self.r == 0
            if waiting > (DEPTH if self.stable else 1):
                raise Uncodable("the message has no codeword")
            waiting -= self.is_open(slot)
            if waiting == 0:
                return self.word(slot)
            slot = (slot + 1) % 2**self.m

    def decode(self, word):
        if self.model:
            slot = unpermute(to_number(compress(self.model, word, 2, self.m), 2), self.m)
        else:
            slot = unpermute(to_number(word, self.q), self.m)
        spare = 0
        while self.stable:
            spare += self.is_open(slot)
            if not 0 < spare <= DEPTH:
                raise Uncodable("the word is no codeword")
            spare -= slot % 2**self.r == 0
            if spare == 0:
                break
            slot = (slot - 1) % 2**self.m
        return to_digits(slot >> self.r, 2, self.length)

    def fingerprint(self):
        numbers = self.n, self.q, self.length, 2, self.r, self.stable
        data = b"".join(number.to_bytes(8, "little") for number in numbers)
        bits = [byte % 2 for byte in whiten(bytes(64 * self.m), 1)[::2]]
        probes = [to_number(bits[at : at + self.m], 2) for at in range(0, len(bits), self.m)]
        words = [self.inner(probe) for probe in probes]
        data += b"".join(map(bytes, words))
        if self.stable:
            data += bytes(passes(self.tests, word) for word in words)
        return xxh3_64_intdigest(data) % 2**32
