"""Screening equals its plain definition, accepts exactly its codewords, and knows its odds."""

import itertools
import math
import random
import zlib

import numpy as np
import pytest

from constrained import (
    Codec,
    Constraint,
    Count,
    DamagedError,
    InfeasibleError,
    LimitError,
    PluginError,
    Predicate,
    Rule,
    limits,
)
from constrained.bits._symbols import pack, unpack
from constrained.codec.codec import core_of, restore
from constrained.codec.exact import shapeable
from constrained.codec.packed import PackedCodec
from constrained.codec.rate import least_rate
from constrained.codec.slots import Slots
from constrained.constraints.part import bind
from constrained.constraints.spec import parse

from ..helpers import DNA, all_words, codec, messages_for, plugin, round_trip, spelled
from ..plugins.definitions import SCREENED
from ..reference import codes
from ..reference.coder import Uncodable, to_digits
from ..reference.permutation import permute
from .test_exhaustive import assert_bijective


def brackets(opens, r):
    """The slot that each message gets, by a stack that goes round twice."""
    waiting, slots, size = [], {}, len(opens)
    for slot in range(2 * size):
        if slot % 2**r == 0:
            waiting.append(slot >> r)
        if opens[slot % size] and waiting:
            slots[waiting.pop()] = slot % size
    return [slots[message] for message in range(size >> r)]


def from_table(valid):
    return Predicate(lambda word: bool(valid[int(word, 2)]), stable=True)


@pytest.mark.parametrize(
    "n, r, extra", [(10, 1, 0), (11, 1, 0), (13, 1, 0), (12, 2, 0), (11, 1, 40)]
)
def test_all_words_with_just_enough_of_them_valid(n, r, extra):
    valid = np.random.default_rng(n).permutation(2**n) < 2 ** (n - r) + extra
    code = Codec(from_table(valid), n)
    assert (code.method, code.redundancy, code.message_length) == ("screen", r, n - r)
    assert_bijective(code, valid)
    images = [permute(slot, n) for slot in range(2**n)]
    wanted = [images[slot] for slot in brackets(valid[images], r)]
    assert (code.encode(all_words(2, n - r)) == all_words(2, n)[wanted]).all()


def test_one_valid_word_too_few():
    valid = np.random.default_rng(0).permutation(1024) < 511
    assert Codec(from_table(valid), 10).redundancy == 2
    with pytest.raises(InfeasibleError, match=r"(?s)511 of the 1,024.*--redundancy 2"):
        Codec(from_table(valid), 10, redundancy=1)


@pytest.mark.parametrize("closed, builds", [(2046, True), (2048, False)])
def test_the_depth_is_the_same_limit_to_build_to_encode_and_to_decode(closed, builds):
    valid = np.ones(2**13, np.bool_)
    valid[[permute(slot, 13) for slot in range(closed)]] = False

    class Listed(Constraint):
        stable = True

        def rule(self, n, alphabet):
            return Rule(lambda words: valid[words @ (1 << np.arange(13)[::-1])])

    if builds:  # 1,024 messages wait at once
        assert_bijective(Codec(Listed(), 13, redundancy=1), valid)
        return
    with pytest.raises(InfeasibleError):
        Codec(Listed(), 13, redundancy=1)
    forced = restore(Listed(), 13, "01", "screen", 1)
    images = [permute(slot, 13) for slot in range(2**13)]
    first, second = (all_words(2, 13)[images[s]] for s in brackets(valid[images], 1)[:2])
    assert forced.try_decode([first, second])[1].tolist() == [False, True]
    assert (forced.encode(to_digits(1, 2, 12)) == second).all()
    with pytest.raises(PluginError, match="too few words"):
        forced.encode([0] * 12)


@pytest.mark.parametrize(
    "spec, alphabet, n, definition", SCREENED, ids=[case[0] for case in SCREENED]
)
def test_the_built_ins(spec, alphabet, n, definition):
    code = Codec(spec, n, alphabet=alphabet)
    few = code.q**n <= 2**14
    words = all_words(code.q, n) if few else np.random.default_rng(0).integers(0, code.q, (300, n))
    valid = np.array([definition(word) for word in spelled(words, alphabet)])
    assert code.method == "screen" and 0 < valid.sum() < len(valid)
    assert (code.contains(words) == valid).all()
    if few:
        assert_bijective(code, valid)


CODES = [
    ("binary(alpha=0.84)", 256, None, 1),
    ("binary(eps=3)", 65, None, 1),
    ("binary(eps=3)", 64, None, 1),
    ("binary(eps=5)", 193, None, 3),
    ("binary(eps=1)", 70, None, 1),  # it is shaped, and nothing is left to screen
    ("gc(0.4, 0.6) & gc(0.45, 0.7)", 67, None, 1),
    ("symbol(q=4, eps=5)", 140, None, 2),
    ("polarity(q=6, eps=3)", 30, None, 1),
    ("unique(5)", 20, "01234567", 1),
    ("unique(6, both=true) & quadruplex()", 40, None, 2),
    ("tandem(2, 6) & runs(4)", 30, "abc", 2),
    ("runs(2) & gc(0.4, 0.6) & hairpin(4) & window(14, 0.3, 0.7)", 24, None, 2),
    ("window(14, 0.4, 0.6) & unique(12)", 60, None, 3),  # its subset is rare, and so is shaped
    ("sites(HinfI) & unlike(ACGTTGCAAGGCT, k=5)", 30, None, 1),
    ("proportions(4, 3, 2, 1) & tandem(1, 7)", 120, None, 1),
    ("disparity(3, join=true) & unique(12)", 40, None, 1),
    ("energy(200) & runs(9) & unique(9)", 24, None, 1),
    ("weight(0.2, 0.3) & tandem(2, 14)", 50, None, 1),
]


@pytest.mark.parametrize("spec, n, alphabet, r", CODES)
def test_it_equals_the_reference(spec, n, alphabet, r):
    code = Codec(spec, n, alphabet=alphabet, method="screen", redundancy=r)
    plain = codes.build(**core_of(code).settings)
    assert (code.message_length, core_of(code).fingerprint) == (plain.length, plain.fingerprint())
    messages = messages_for(code, 12)
    messages[0], messages[1] = 0, 1
    for row in range(2, 8):  # walks that carry out of the tail, and round the circle
        messages[row, (row - 2) * code.message_length // 12 : -2] = 1
    words = code.encode(messages)
    assert words.tolist() == [plain.encode(message) for message in messages.tolist()]
    assert [plain.decode(word) for word in words.tolist()] == messages.tolist()
    assert (code.decode(words) == messages).all()

    packed = PackedCodec(code)
    rows = pack(messages, 1, packed.width)
    packed.encode(rows)
    assert (unpack(rows, packed.symbol_bits, n) == words).all()
    assert packed.decode(rows).all() and (rows == pack(messages, 1, packed.width)).all()


@pytest.mark.parametrize("spec", ["binary(eps=4)", "unique(12)"])
def test_walks_that_cross_the_end_of_the_tail_and_of_the_circle(spec):
    crossed = 0
    for n in range(65, 82):
        code = Codec(spec, n, method="screen", redundancy=1)
        messages, packed = np.ones((16, n - 1), np.uint8), PackedCodec(code)
        messages[1:, : n - 64] = messages_for(code, 15, n)[:, : n - 64]
        crossed += (code.steps(messages) > 2).sum()
        rows = pack(messages, 1, packed.width)
        packed.encode(rows)
        plain = codes.build(**core_of(code).settings)
        assert unpack(rows, 1, n)[:4].tolist() == [*map(plain.encode, messages[:4].tolist())]
        assert (code.decode(unpack(rows, 1, n)) == messages).all()
        assert packed.decode(rows).all() and (unpack(rows, 1, n - 1) == messages).all()
    assert crossed > 10


@pytest.mark.parametrize("spec, n", [("binary(eps=6)", 72), ("unique(13)", 40)])
def test_random_words_are_refused_as_the_reference_refuses_them(spec, n):
    code = Codec(spec, n, method="screen")
    plain, draw = codes.build(**core_of(code).settings), random.Random(3)
    words = [draw.choices((0, 1), k=n) for _ in range(12)]
    messages, good = code.try_decode(words)
    assert good.any() and (code.contains(words) & ~good).any()
    for word, message, is_codeword in zip(words, messages.tolist(), good, strict=True):
        if is_codeword:
            assert plain.decode(word) == message
        else:
            assert not any(message)
            with pytest.raises(Uncodable):
                plain.decode(word)


@pytest.mark.parametrize(
    "spec, n", [("binary(eps=6)", 200), ("unique(15)", 200), ("unique(4)", 30)]
)
@pytest.mark.parametrize("needed", [None, 0, 100, 190])
def test_codewords_among_noise_keep_the_bits_that_are_needed(spec, n, needed):
    code = codec(spec, n, method="screen", alphabet="abcdef" if n == 30 else None)
    packed, messages = PackedCodec(code), messages_for(code, 200)
    words = code.encode(messages)
    noise = np.random.default_rng(1).integers(0, 1 << packed.symbol_bits, (100, n), np.uint8)
    words[1::2] = noise
    rows = pack(words, packed.symbol_bits, packed.width)
    good = packed.decode(rows, needed)
    assert good[::2].all() and not good.all()
    assert not good[(words >= code.q).any(axis=1)].any()
    assert (unpack(rows, 1, code.message_length) == messages)[::2, :needed].all()


def test_noise_is_refused_in_few_tests_a_word():
    asked = []

    class Counted(Constraint):
        stable = True

        def rule(self, n, alphabet):
            return Rule(lambda words: asked.append(len(words)) or words[:, :3].any(axis=1))

    packed = PackedCodec(Codec(Counted(), 256))
    noise = np.random.default_rng(0).integers(0, 256, (20_000, 32), np.uint8)
    for needed, most in (None, 20), (160, 0.5):
        asked.clear()
        packed.decode(noise.copy(), needed)
        assert sum(asked) < most * len(noise)


@pytest.mark.parametrize("r", [1, 2, 8, 16])
def test_the_least_pass_rates_give_the_stated_chance(r):
    p, t = float(least_rate(r, stable=True)), 2 ** (-64 / limits.DEPTH)
    assert (1 - p + p * t) ** 2**r == pytest.approx(t, rel=1e-9)
    assert 2**r * math.log2(1 - least_rate(r, stable=False)) == pytest.approx(-64)


@pytest.mark.parametrize("percent, r", [(95, 1), (60, 1), (49, 2), (30, 2), (20, 3), (3, 6)])
def test_the_least_redundancy_that_the_pass_rate_allows(percent, r):
    test = Predicate(lambda word: zlib.crc32(word.encode()) % 100 < percent, stable=True)
    round_trip(code := Codec(test, 100))
    assert code.redundancy == r
    assert code.info()["pass_rate"] == pytest.approx(percent / 100, abs=0.1)


def test_an_exact_pass_rate_is_held_to_the_bound():
    rates = {n: sum(math.comb(n, n // 2 + k) for k in range(-11, 12)) / 2**n for n in (1130, 1150)}
    assert rates[1130] > 0.5055 > rates[1150] > 0.5
    assert [Codec("binary(eps=11)", n, method="screen").redundancy for n in rates] == [1, 2]


def test_steps_and_trace_show_each_slot_that_was_tried():
    code = codec("binary(eps=11)", 1024, method="screen")
    messages = messages_for(code, 4000)
    steps = code.steps(messages)
    assert 8 < steps.mean() < 12 and steps.min() == 1
    longest = code.trace(messages[steps.argmax()])
    assert (
        len(longest) == steps.max() and (longest[-1] == code.encode(messages[steps.argmax()])).all()
    )
    assert code.contains(longest).sum() == (len(longest) + 1) // 2


@pytest.mark.parametrize("spec", ["binary(eps=3)", "rll(1, 3)", "unique(9)"])
def test_try_decode_raises_for_no_word(spec):
    code = codec(spec, 24)
    words = round_trip(code, 3)
    words[1] = 1
    messages, good = code.try_decode(words)
    assert good.tolist() == [True, False, True] and not messages[1].any()
    assert (messages[::2] == messages_for(code, 3)[::2]).all()
    assert code.try_decode(words[0])[1] is True and code.try_decode("1" * 24)[1] is False
    assert code.try_decode(words[:0])[0].shape == (0, code.message_length)
    assert code.encode(messages[:0]).shape == (0, 24)
    with pytest.raises(DamagedError, match=r"row 1 is no codeword: \w+\("):
        code.decode(words)


@pytest.mark.parametrize(
    "spec, n, shaped",
    [
        (f"{DNA} & unique(10) & window(50, 0.35, 0.65)", 200, ["gc", "runs"]),
        ("window(20, 0.4, 0.6) & hairpin(9)", 150, ["window"]),
        (DNA, 4000, ["runs"]),
        ("symbol(q=4, eps=13)", 1024, []),
    ],
)
def test_the_rarest_parts_that_fit_are_shaped(spec, n, shaped):
    parts = bind(parse(spec), n, "ACGT")
    assert [part.constraint.name for part in shapeable(parts)] == shaped


def test_an_automaton_too_large_for_a_table_is_screened(monkeypatch):
    monkeypatch.setattr(limits, "TRANSITIONS", 8)
    code = Codec("runs(6)", 64)
    assert code.method == "screen" and code.explain("1" * 64)
    assert not any("0" * 7 in word or "1" * 7 in word for word in spelled(round_trip(code, 50)))


@pytest.mark.parametrize(
    "spec, options, error, cause",
    [
        ("unique(12)", {}, InfeasibleError, r"(?s)0% of words pass.*Use unique\(1[56]"),
        ("unique(18)", {"redundancy": 1}, InfeasibleError, r"(?s)3\d.*50.5% must.*--redundancy 2"),
        ("unique(19)", {"redundancy": 17}, LimitError, "limit is 16"),
        ("unique(19)", {"method": "iterate"}, InfeasibleError, r"automaton.\nUse --method screen"),
        ("unique(19)", {"method": "shape"}, InfeasibleError, r"automaton.\nUse --method screen"),
        ("unique(19)", {"n": 4, "redundancy": 4}, InfeasibleError, r"(?s)no room.*a larger n"),
        ("weight(0, 0.1) & weight(0.9, 1) & unique(19)", {}, InfeasibleError, "too few words"),
        ("symbol(q=4, eps=13)", {"method": "iterate"}, LimitError, "--method screen"),
        ("symbol(q=8, eps=1)", {}, LimitError, "0% of words pass .* too few to screen"),
        ("symbol(q=3, eps=0)", {}, InfeasibleError, "no word at all"),
    ],
)
def test_refusals(spec, options, error, cause):
    with pytest.raises(error, match=cause):
        Codec(spec, **{"n": 1024} | options)


def test_counts_that_pass_too_few_words_write_none():
    forced = restore(parse("symbol(q=4, eps=13)"), 1024, "0123", "screen", 1)
    with pytest.raises(PluginError, match="too few words"):
        forced.encode(messages_for(forced, 50))


def test_a_composition_must_satisfy_the_other_counts():
    assert Codec("proportions(1, 1, 1, 1) & gc(0.5, 0.6)", 400).method == "shape"
    with pytest.raises(LimitError, match="0% of words pass"):
        Codec("proportions(1, 1, 1, 1) & gc(0.6, 0.7)", 400)


def test_a_lucky_sample_does_not_decide():
    """The first 20 slots pass, and then two in five."""
    asked = itertools.count()
    test = Predicate(lambda word: (k := next(asked)) % 5 < 2 or k < 20, stable=True)
    assert Codec(test, 100).redundancy == 2


def test_a_word_that_is_no_codeword_is_refused_within_one_lap(monkeypatch):
    valid = np.random.default_rng(0).permutation(256) < 129
    code, walked = Codec(from_table(valid), 8), []
    words = Slots.words
    monkeypatch.setattr(Slots, "words", lambda *a: walked.append(len(a[1])) or words(*a))
    assert code.try_decode(all_words(2, 8))[1].sum() == 128
    assert sum(walked) < 10_000


def test_bits_that_spell_no_symbol_are_no_codeword():
    code = Codec(parse("avoid(11)") & Predicate(bool), 30, alphabet="012")
    packed = PackedCodec(code)
    words = np.array([[0] * code.n, [3] * code.n], np.uint8)
    assert packed.decode(pack(words, 2, packed.width)).tolist() == [True, False]


def test_counts_of_zeros_and_of_ones_both_hold():
    both = plugin(lambda n: Rule([Count([0], 30, 55), Count([1], 20, 58)]))
    ones = round_trip(Codec(both, 100, method="screen"), 2000).sum(axis=1)
    assert (ones.min(), ones.max()) == (45, 58)
