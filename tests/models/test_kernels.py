"""The kernels against the plain coder, in many radixes, packed or not, in batches of any size."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

from constrained import Automaton, Codec, Constraint, Counting, Memoryless, PluginError, Rule
from constrained.automata.table import Table
from constrained.bits._symbols import pack, unpack
from constrained.codec.codec import core_of
from constrained.codec.packed import PackedCodec
from constrained.models.automaton import uniform
from constrained.models.composition import composition
from constrained.models.counting import shaper_of
from constrained.models.model import Model, coder_of, edges_of

from ..reference import coder as plain

N = 77


def late_start(q):
    """The first three symbols must be 1, so the range stays whole. Then none may repeat twice."""

    def step(state, symbol):
        at, last, run = state
        run = run + 1 if symbol == last else 1
        broken = symbol != 1 if at < 3 else run > 2
        return None if broken else (min(at + 1, 3), symbol, run if at == 3 else 0)

    return uniform(Table.of(Automaton((0, 0, 0), step), N, q), shaping=True)


CODERS = {
    "graph": late_start,
    "composition": lambda q: composition([N - q + 1] + [1] * (q - 1)),
    "counting zeros": lambda q: shaper_of(Counting([0], range(30, 50)), N, q),
    "counting odd": lambda q: shaper_of(Counting(range(1, q, 2), [0, 40, N]), N, q),
    "memoryless": lambda q: coder_of(Memoryless([3] + [2] * (q - 1), [0] * (q - 1) + [N]), N, q),
}


def numbers(count):
    return np.arange(count, dtype=np.int64)


class Single:
    """A memoryless model whose rare symbol makes it take one symbol a step."""

    def __init__(self, q):
        self.weights = [1] + [100] * (q - 1)

    def walk(self, choose):
        edges = edges_of(self.weights).tolist()
        return [choose(edges, lambda word, at=at: word[at]) for at in range(9)]


@pytest.mark.parametrize("radix", [*range(2, 18), 32, 64, 100, 128, 220, 230, 255, 256])
def test_every_radix_against_the_plain_coder(radix):
    model, random = Single(3), np.random.default_rng(radix)
    kernel = coder_of(Memoryless(model.weights, [0, 0, 9]), 9, 3).kernel
    for length, (lead, picks) in itertools.product((3, 9, 70), [(0, 1), (1, radix - 1), (3, 2)]):
        bodies = random.integers(0, radix, (6, length - lead), np.uint8)
        bodies[0], bodies[1], bodies[2:4, 2:] = 0, radix - 1, 0
        pick, words = random.integers(0, picks, 6, np.int64), np.empty((6, 9), np.uint8)
        exact = kernel.expand(bodies, words, numbers(6), radix, length, lead, picks, pick)
        back = np.empty_like(bodies)
        picked, fits = kernel.compress(words, back, numbers(6), radix, length, lead, picks)
        for row, word in enumerate(words.tolist()):
            digits = plain.to_digits(int(pick[row]), radix, lead) + bodies[row].tolist()
            assert word == plain.expand(model, digits, radix, lead, picks)
            shortest = plain.compress(model, word, radix, length, lead, picks)
            assert fits[row] and exact[row] == (shortest == digits)
            assert plain.to_digits(int(picked[row]), radix, lead) + back[row].tolist() == shortest


@pytest.mark.parametrize("count", [1, 19, 40])
def test_rare_symbols_spoil_the_guesses_but_not_the_words(count):
    model, length = Single(5), 400
    model.weights = [1, 1 << 29, 0, 3, 1 << 10]
    coder = coder_of(Memoryless(model.weights, [0, 9, 0, 0, 0]), 9, 5)
    words = np.random.default_rng(0).choice(np.array([0, 1, 3, 4], np.uint8), (40, 9))
    points = np.array([plain.compress(model, word, 2, length) for word in words.tolist()], np.uint8)
    found = [coder.words_at(points[at : at + count], 2) for at in range(0, 40, count)]
    assert np.array_equal(np.vstack(found), words)


class Wander(Model):
    """Its odds are even, lopsided or 0 by turns. Even odds put points right on the edges."""

    def __init__(self, q, states):
        self.q, self.states = q, states

    def step(self, state, symbol):
        return (state * self.q + symbol + 1) % self.states

    def odds(self, state):
        uneven = [(state + symbol) % 5 * 300 ** (symbol % 2) for symbol in range(self.q)]
        return uneven if state % 3 else [1] * self.q

    def least(self, n):
        return Fraction(1, 8000) ** n

    def walk(self, choose):
        state, word = self.start, []
        for at in range(N):
            word.append(choose(edges_of(self.odds(state)).tolist(), lambda word, at=at: word[at]))
            state = self.step(state, word[-1])
        return word


@pytest.mark.parametrize(("q", "states"), [(2, 31), (2, 8209), (3, 31), (4, 31), (4, 4099)])
@pytest.mark.parametrize("radix", [2, 3, 4])
def test_a_graph_against_the_plain_coder_in_every_lane(q, states, radix):
    model, random, length = Wander(q, states), np.random.default_rng(q), 260
    coder = coder_of(model, N, q)
    points = random.integers(0, radix, (13, length), np.uint8)
    points[0], points[1], points[2:5, 2:], points[5:8, 2:] = 0, radix - 1, 0, radix - 1
    words = np.array([plain.expand(model, point, radix) for point in points.tolist()], np.uint8)
    shortest = np.array([plain.compress(model, word, radix, length) for word in words.tolist()])
    for count in 1, 7, 19, 20, 23, 36, 65, 2048 + 131:
        chosen = random.integers(0, len(points), count)
        assert np.array_equal(coder.words_at(points[chosen], radix), words[chosen])
        bodies = np.empty((count, length), np.uint8)
        fits = coder.kernel.compress(words[chosen], bodies, numbers(count), radix, length, 0, 1)[1]
        assert fits.all() and np.array_equal(bodies, shortest[chosen])


@pytest.mark.parametrize(
    ("kind", "q"),
    [*itertools.product(CODERS, [2, 3, 4, 8]), *(("counting odd", q) for q in (64, 65))],
)
def test_lanes_in_vectors_are_like_a_lane_alone(kind, q):
    """A lane alone takes the scalar steps. Some points lie on edges, and some words cannot be."""
    coder, count, length = CODERS[kind](q), 128 + 67, 8 * N
    points = np.random.default_rng(q).integers(0, 2, (count, length), np.uint8)
    points[::7, 9:], points[1::7, 9:], points[0], points[1] = 0, 1, 0, 1
    words = coder.words_at(points, 2)
    assert np.array_equal(words, np.vstack([coder.words_at(point[None], 2) for point in points]))
    words[::5, 50] = (words[::5, 50] + 1) % q
    together, alone = np.empty_like(points), np.empty_like(points)
    fits = coder.kernel.compress(words, together, numbers(count), 2, length, 0, 1)[1]
    for row in numbers(count)[:, None]:
        assert coder.kernel.compress(words, alone, row, 2, length, 0, 1)[1] == fits[row]
    assert fits[1::5].all() and np.array_equal(together[fits], alone[fits])


@pytest.mark.parametrize("q", [2, 3, 4, 8])
@pytest.mark.parametrize("kind", CODERS)
def test_a_word_does_not_depend_on_its_batch_or_its_packing(kind, q):
    coder, count, length = CODERS[kind](q), 1031, 45
    kernel, form = coder.kernel, (2, length, 0, 1)
    points = np.random.default_rng(q).integers(0, 2, (count, length), np.uint8)
    words = coder.words_at(points, 2)
    for size in 1, 2, 3:
        assert np.array_equal(coder.words_at(points[-size:], 2), words[-size:])
    words[::3, 50] = (words[::3, 50] + 1) % q
    bodies = np.empty_like(points)
    fits = kernel.compress(words, bodies, numbers(count), *form)[1]
    assert fits[1::3].all() and fits[2::3].all()
    assert np.array_equal(coder.words_at(bodies[fits], 2), words[fits])
    if q == 3:
        return
    bits = (q - 1).bit_length()
    rows = pack(words, bits, 31)
    assert np.array_equal(kernel.compress(rows, rows, numbers(count), *form, True)[1], fits)
    assert np.array_equal(rows[fits], pack(bodies[fits], 1, 31))
    rows[:, length // 8] |= 255 >> length % 8  # what follows a body must not count
    kernel.expand(rows, rows, numbers(count), *form, 0 * numbers(count), True)
    assert np.array_equal(rows[fits], pack(words[fits], bits, 31))


@pytest.mark.parametrize(
    ("spec", "n", "options"),
    [
        ("binary(eps=2)", 13, {}),
        ("binary(eps=1)", 14, {"redundancy": 3}),
        ("binary(eps=1)", 13, {"method": "shape"}),
        ("runs(4)", 13, {"method": "iterate", "alphabet": "01"}),
        ("polarity(q=4, eps=2)", 7, {"method": "iterate"}),
        ("gc(0.2, 0.8) & runs(3)", 7, {"method": "iterate"}),
        ("gc(0.4, 0.6) & runs(2)", 7, {"method": "shape"}),
    ],
)
def test_packed_rows_give_the_same_code_over_all_words(spec, n, options):
    codec = Codec(spec, n, **options)
    packed = PackedCodec(codec)
    words = np.array(list(itertools.product(range(codec.q), repeat=n)), np.uint8)
    messages, good = core_of(codec).try_decode(words)
    assert good.sum() == codec.message_radix**codec.message_length
    rows = pack(words, packed.symbol_bits, packed.width)
    assert np.array_equal(packed.decode(rows), good)
    assert not rows[~good].any()
    rows = rows[good]
    assert np.array_equal(rows, pack(messages[good], packed.digit_bits, packed.width))
    packed.encode(rows)
    assert np.array_equal(unpack(rows, packed.symbol_bits, n), words[good])


def test_a_point_just_below_an_edge_is_not_guessed_past_it():
    """The edge is one of the evenly spaced points, and a float cannot tell the two apart."""
    coder = coder_of(Memoryless([1, 1], [4, 4]), 8, 2)
    assert coder.words_at(np.array([[0] + [1] * 62], np.uint8), 2).tolist() == [[0] + [1] * 7]


class Loose(Constraint):
    """Its automaton accepts words that end in 1, which its test does not."""

    def rule(self, n, alphabet):
        automaton = Automaton(0, lambda last, symbol: None if last and symbol else symbol)
        return Rule(lambda words: words[:, -1] == 0, automaton=automaton)


def test_packed_words_do_not_escape_a_plugins_own_test():
    packed = PackedCodec(Codec(Loose(), 8, alphabet="01", method="shape"))
    with pytest.raises(PluginError, match="accepts the invalid word"):
        packed.encode(np.arange(0, 256, 8, dtype=np.uint8)[:, None].copy())
    good = packed.decode(np.arange(256, dtype=np.uint8)[:, None].copy())
    assert good[::2].any() and not good[1::2].any()


def test_a_word_whose_digits_run_past_the_end_does_not_fit():
    model = Single(3)
    kernel = coder_of(Memoryless(model.weights, [0, 0, 9]), 9, 3).kernel
    words = np.array(list(itertools.product(range(3), repeat=9)), np.uint8)[::13].copy()
    for length in 10, 23, 47:
        bodies = np.empty((len(words), length), np.uint8)
        fits = kernel.compress(words, bodies, numbers(len(words)), 2, length, 0, 1)[1]
        for word, body, fit in zip(words.tolist(), bodies.tolist(), fits, strict=True):
            shortest = plain.compress(model, word, 2, 90)
            assert fit == (1 not in shortest[length:])
            assert not fit or body == shortest[:length]


def test_a_digit_far_past_the_word_is_not_exact():
    kernel = coder_of(Memoryless([1, 1], [4, 4]), 8, 2).kernel
    bodies, words = np.zeros((2, 200), np.uint8), np.empty((2, 8), np.uint8)
    bodies[:, 3], bodies[1, -1] = 1, 1
    exact = kernel.expand(bodies, words, numbers(2), 2, 200, 0, 1, 0 * numbers(2))
    assert exact.tolist() == [True, False]


def test_a_point_that_is_nearly_a_short_one_does_not_fit():
    """Under a fair coin a word is its own digits. These would carry into the last that fits."""
    kernel = coder_of(Memoryless([1, 1], [24, 24]), 48, 2).kernel
    word = np.array([[0] * 23 + [1] * 25], np.uint8)
    assert not kernel.compress(word, word.copy(), numbers(1), 2, 23, 0, 1)[1][0]
