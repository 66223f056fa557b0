"""The constant-composition model against brute force, and against its definition."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from constrained import LimitError, ParameterError
from constrained.models import _coder
from constrained.models.composition import composition

from ..reference import coder as plain


def multinomial(counts):
    return math.factorial(sum(counts)) // math.prod(map(math.factorial, counts))


def bits_of(coder):
    return int(coder.room).bit_length() - 1


def compress(coder, words):
    bits = np.empty((len(words), bits_of(coder)), np.uint8)
    rows = np.arange(len(words), dtype=np.int64)
    return bits, coder.kernel.compress(words, bits, rows, 2, bits.shape[1], 0, 1)[1]


class Urn:
    def __init__(self, counts):
        self.counts = counts

    def walk(self, choose):
        left, word = list(self.counts), []
        for at in range(sum(left)):
            each = -(-plain.ONE // sum(left))
            edges = [min(c * each, plain.ONE) for c in itertools.accumulate(left, initial=0)]
            word.append(choose(edges, lambda given, at=at: given[at]))
            left[word[-1]] -= 1
        return word


@pytest.mark.parametrize(
    "counts", [(3, 9), (6, 7), (2, 3, 3), (2, 2, 2, 1), (0, 4, 0, 3), (3, 0, 3, 0), (1, 1, 1, 1, 1)]
)
def test_every_word(counts):
    coder, q, n = composition(counts), len(counts), sum(counts)
    words = np.array(list(itertools.product(range(q), repeat=n)), np.uint8)
    valid = np.all([(words == s).sum(axis=1) == c for s, c in enumerate(counts)], axis=0)
    widths = [Fraction(*coder.kernel.width(word)) for word in words[valid]]
    assert sum(widths) == 1
    assert max(widths) <= 1 / coder.room
    assert bits_of(coder) == int(valid.sum()).bit_length() - 1

    messages = np.array(list(itertools.product((0, 1), repeat=bits_of(coder))), np.uint8)
    bits, good = compress(coder, words)
    assert valid[good].all()
    assert np.array_equal(bits[good], messages)
    assert np.array_equal(words[good], coder.words_at(messages, 2))


@pytest.mark.parametrize(
    "counts", [(256,) * 4, (30, 70), (1, 0, 998, 1), (40, 27, 18, 9, 4, 2), (1, 0, 2, 1) * 64]
)
def test_the_definition(counts):
    coder = composition(counts)
    messages = np.random.default_rng(0).integers(0, 2, (70, bits_of(coder)), np.uint8)
    messages[0], messages[1] = 0, 1
    words = coder.words_at(messages, 2)
    for row in 0, 1, 69:
        assert words[row].tolist() == plain.expand(Urn(counts), messages[row].tolist(), 2)
        assert Fraction(*coder.kernel.width(words[row])) <= 1 / coder.room
    bits, good = compress(coder, words)
    assert good.all() and np.array_equal(bits, messages)
    assert 1 - Fraction(1, 10**5) < coder.room / multinomial(counts) < 1


def test_it_carries_all_that_fits():
    assert bits_of(composition([256] * 4)) == 2033
    assert bits_of(composition([70, 30])) == 84
    assert composition([0, 5]).room < 2


@pytest.mark.parametrize("counts", [(1, (1 << 18) - 3, 2), (1 << 16,) * 4])
def test_the_longest_words(counts):
    coder = composition(counts)
    messages = np.random.default_rng(1).integers(0, 2, (3, bits_of(coder)), np.uint8)
    messages[0], messages[1] = 0, 1
    words = coder.words_at(messages, 2)
    assert all(tuple(np.bincount(word)) == counts for word in words)
    bits, good = compress(coder, words)
    assert good.all() and np.array_equal(bits, messages)


def test_bad_counts():
    for counts in [5], [0, 0], [1, -1], [1, 0.5], [1] * 257:
        with pytest.raises(ParameterError):
            composition(counts)
    with pytest.raises(LimitError):
        composition([1 << 18, 1])
    for counts in [5], [0, 0], [2, -1], [1] * 257, [1 << 32, 1]:
        with pytest.raises(ValueError):
            _coder.CompositionKernel(counts)
