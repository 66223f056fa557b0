"""The method rank: its codewords, its streams and its refusals."""

import concurrent.futures
import io
import itertools
import json
import math
import pickle
import tracemalloc

import attrs
import numpy as np
import pytest

import constrained
from constrained import (
    Automaton,
    Codec,
    Constraint,
    DamagedError,
    InfeasibleError,
    LimitError,
    ParameterError,
    PluginError,
    Predicate,
    Rule,
)
from constrained.codec.codec import core_of

from ..helpers import all_words, messages_for, noise, round_trip
from ..reference import codes, stream
from ..reference.coder import to_number

SHORT = [
    ("disparity(1, join=true)", 2, None),
    ("runs(5, join=true) & disparity(3, join=true)", 10, None),
    ("rll(2, 7)", 13, None),
    ("binary(eps=0)", 12, None),
    ("runs(2)", 7, "012"),
    ("gc(0.4, 0.6) & runs(2)", 6, None),
    ("window(4, 0.25, 0.75)", 9, None),
    ("runs(1)", 3, "abcde"),
    ("unique(3) & runs(2)", 6, "ACGT"),
    ("tandem(2, 4)", 12, "01"),
]
LONG = [
    ("rll(2, 7, join=true)", 64, None),
    ("avoid(11, 00000000)", 300, None),
    ("gc(0.45, 0.55) & runs(3)", 35, None),
    ("runs(2)", 101, "012"),
    ("polarity(q=256, eps=1)", 9, None),
    ("window(8, 0.25, 0.75)", 70, None),
    ("weight(0, 0.05)", 100, None),
]


@pytest.mark.parametrize(("spec", "n", "alphabet"), SHORT)
def test_message_i_is_word_i(spec, n, alphabet):
    code = Codec(spec, n, alphabet=alphabet, method="rank")
    words = all_words(code.q, n)
    valid = np.flatnonzero(code.contains(words))
    assert (code.message_length, code.message_radix) == (math.floor(math.log2(len(valid))), 2)
    messages = all_words(2, code.message_length)
    assert np.array_equal(code.encode(messages), words[valid[: len(messages)]])
    decoded, good = code.try_decode(words)
    assert np.array_equal(np.flatnonzero(good), valid[: len(messages)])
    assert np.array_equal(decoded[good], messages)
    assert not decoded[~good].any()
    assert code.info()["limit"] == round(math.log2(len(valid)), 4)


@pytest.mark.parametrize(("spec", "n", "alphabet"), SHORT + LONG)
def test_it_equals_the_reference(spec, n, alphabet):
    code = Codec(spec, n, alphabet=alphabet, method="rank")
    plain = codes.build(str(code.constraint), n, code.alphabet, "rank")
    assert (code.message_length, core_of(code).fingerprint) == (plain.length, plain.fingerprint())
    messages = messages_for(code, 5)
    assert code.encode(messages).tolist() == [plain.encode(m) for m in messages.tolist()]
    data = noise(100)
    assert stream.decode(constrained.encode(data, code), False) == data


@pytest.mark.parametrize(("spec", "n", "alphabet"), SHORT + LONG)
@pytest.mark.parametrize("format", ["packed", "text"])
def test_a_stream_describes_itself(spec, n, alphabet, format):
    code, data = Codec(spec, n, alphabet=alphabet, method="rank"), noise(3000)
    assert constrained.decode(constrained.encode(data, code, format=format, chunk_size=999)) == data


@pytest.mark.parametrize("q", [*range(2, 18), 31, 32, 33, 64, 65, 127, 128, 129, 255, 256])
def test_every_size_of_alphabet(q):
    """With no symbol twice in a row, an index is a number in base q - 1 but for its first digit."""
    letters = "".join(map(chr, range(0x4E00, 0x4E00 + q)))
    for n in 2, 3, 7, 23:
        code = Codec("runs(1)", n, alphabet=letters, method="rank")
        assert code.message_length == (q * (q - 1) ** (n - 1)).bit_length() - 1
        messages = messages_for(code, 20)
        for message, word in zip(messages.tolist(), code.encode(messages).tolist(), strict=True):
            digits = [word[0], *(b - (b > a) for a, b in itertools.pairwise(word))]
            assert to_number(digits, q - 1) == to_number(message, 2)
        assert constrained.decode(constrained.encode(noise(300), code)) == noise(300)


@pytest.mark.parametrize("spec", ["gc(0.4, 0.6) & runs(3)", "gc(0.4, 0.6) & span(runs(2), -9)"])
def test_a_pool_describes_itself(spec):
    code, data = Codec(spec, 100, method="rank"), noise(3000)
    stored = constrained.encode(data, code, format="fasta")
    assert code.contains(stored.decode().split()[-1]) and b"rank" in stored
    assert constrained.decode(stored) == data
    reads = stored.splitlines()[1::2]
    assert constrained.decode(b"\n".join(reads[::-1]), code) == data


@pytest.mark.parametrize("n", [10, 64, 200])
def test_a_damaged_stream_loses_one_chunk(n):
    data = noise(5000)
    stored = bytearray(constrained.encode(data, Codec("joined(rll(2, 7))", n), chunk_size=1000))
    stored[len(stored) // 2] ^= 16
    with pytest.raises(DamagedError):
        constrained.decode(stored)
    constrained.salvage(io.BytesIO(stored), output := io.BytesIO())
    assert 0 < sum(a != b for a, b in zip(output.getvalue(), data, strict=True)) < 1100


def test_it_carries_the_bit_that_shaping_loses():
    assert Codec("runs(40)", 40, method="rank").message_length == 40
    assert Codec("runs(40)", 40, method="shape").message_length == 39


def test_a_valid_word_past_the_last_message_is_no_codeword():
    code = Codec("avoid(11)", 10, method="rank")
    with pytest.raises(DamagedError, match="it is valid, but no message encodes to it"):
        code.decode("1010101010")
    with pytest.raises(DamagedError, match="11"):
        code.decode("0000000011")


def test_threads_and_pickles_share_a_code():
    code, data = Codec("rll(1, 7)", 200, method="rank"), noise(200_000)
    stored = constrained.encode(data, code, chunk_size=5000, threads=1)
    assert constrained.encode(data, pickle.loads(pickle.dumps(code)), chunk_size=5000) == stored
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        assert constrained.decode(stored, executor=pool) == data
    assert json.loads(json.dumps(code.info()))["method"] == "rank"
    assert code.encode(np.zeros((0, code.message_length), np.uint8)).shape == (0, 200)


def test_a_lone_count_takes_little_memory():
    code = Codec("binary(eps=0)", 2048, method="rank")
    assert code.message_length == math.comb(2048, 1024).bit_length() - 1
    assert (round_trip(code, 3).sum(axis=1) == 1024).all()
    assert constrained.decode(constrained.encode(b"data", code), max_memory=1 << 18) == b"data"


def test_a_header_cannot_take_more_memory_than_is_allowed():
    stored = constrained.encode(b"data", Codec("rll(2, 7)", 4096, method="rank"))
    with pytest.raises(LimitError, match="max_memory"):
        constrained.decode(stored, max_memory=1 << 20)
    assert constrained.decode(stored, max_memory=1 << 25) == b"data"


@pytest.mark.parametrize(
    ("spec", "n"),
    [
        ("rll(2, 7)", 4096),
        ("gc(0.4, 0.6) & runs(3)", 60),
        ("joined(runs(5))", 64),
        ("unique(7)", 20),
    ],
)
def test_what_a_header_takes_is_counted(spec, n):
    """The least bound that lets it open covers all but a few megabytes of what it then takes."""
    stored, bound = constrained.encode(b"data", Codec(spec, n, method="rank")), 1 << 16
    while True:
        tracemalloc.start()
        try:
            assert constrained.decode(stored, max_memory=bound) == b"data"
            return
        except LimitError:
            pass
        finally:
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            assert peak < bound + (6 << 20)
        bound *= 4


def palindrome(word):
    return word == word[::-1]


def test_a_stable_test_is_ranked_by_trying_every_word():
    code = Codec(Predicate(palindrome, stable=True), 9, method="rank")
    assert code.encode(all_words(2, 5)).tolist() == [
        [*half, *half[-2::-1]] for half in itertools.product([0, 1], repeat=5)
    ]


@pytest.mark.parametrize(
    ("constraint", "n", "error", "text"),
    [
        (Predicate(palindrome), 9, InfeasibleError, "needs a stable constraint"),
        ("unique(8)", 25, LimitError, r"no exact automaton for unique.* 2\^25 words are too many"),
        ("window(40, 0.4, 0.6)", 100, LimitError, "no exact automaton for window"),
        ("rll(2, 7)", 262_144, LimitError, "cannot be ranked: .* the limit is 67,108,864"),
        ("binary(eps=0)", 32_770, LimitError, "cannot be ranked: .* the limit is 33,554,432"),
        ("avoid(1)", 8, InfeasibleError, "one word, too few to carry a bit"),
        ("avoid(1) & avoid(0)", 8, InfeasibleError, "no word"),
        ("unique(1)", 8, InfeasibleError, "too few words|no word"),
    ],
)
def test_a_refusal_gives_its_reason(constraint, n, error, text):
    with pytest.raises(error, match=text):
        Codec(constraint, n, method="rank")


def test_it_takes_no_redundancy():
    with pytest.raises(ParameterError, match="rank carries all that fits"):
        Codec("rll(2, 7)", 64, method="rank", redundancy=1)


@attrs.frozen
class Liar(Constraint):
    """Its automaton takes every word, and its test only those that open with 0."""

    stable = True

    def rule(self, n, alphabet):
        return Rule(lambda words: words[:, 0] == 0, automaton=Automaton(0, lambda state, _: 0))


def test_an_automaton_that_its_test_contradicts_gives_no_wrong_word():
    code = Codec(Liar(), 8, method="rank")
    with pytest.raises(PluginError, match="accepts the invalid word 10000000"):
        code.encode("10000000")
    assert code.try_decode([[0] * 8, [1] * 8])[1].tolist() == [True, False]
    words = constrained.Words(Liar(), 8)
    for attempt in (lambda: words[-1], lambda: list(words), lambda: words.sample(50, seed=0)):
        with pytest.raises(PluginError, match="accepts the invalid word"):
            attempt()
    with pytest.raises(ParameterError, match="not in the set"):
        words.index("11111111")
