"""At small n: encoding is injective and valid, and decoding accepts exactly the codewords."""

import math

import numpy as np
import pytest

from constrained import Codec, InfeasibleError
from constrained.codec.codec import core_of

from ..helpers import Light, all_words, spelled
from ..plugins.definitions import CASES


def assert_bijective(code, valid):
    messages, words = all_words(code.message_radix, code.message_length), all_words(code.q, code.n)
    codewords = code.encode(messages)
    numbers = codewords @ code.q ** np.arange(code.n)[::-1]
    assert len(set(numbers.tolist())) == len(messages)
    assert valid[numbers].all()
    decoded, good = core_of(code).try_decode(words)
    assert np.flatnonzero(good).tolist() == sorted(numbers.tolist())
    assert (decoded[numbers] == messages).all()


@pytest.mark.parametrize("spec, alphabet, n, definition", CASES, ids=[case[0] for case in CASES])
def test_both_methods(spec, alphabet, n, definition):
    words = all_words(len(alphabet), n)
    valid = np.array([definition(word) for word in spelled(words, alphabet)])
    assert 0 < valid.sum() < len(valid)
    iterate, shape = (Codec(spec, n, alphabet=alphabet, method=m) for m in ("iterate", "shape"))
    assert (iterate.contains(words) == valid).all()
    assert_bijective(iterate, valid)
    assert_bijective(shape, valid)
    if "exact=false" not in spec:
        bits = math.log2(valid.sum())
        assert shape.info()["limit"] == pytest.approx(bits, abs=1e-4)
        assert shape.message_length == math.floor(bits - 1e-3) or shape.message_length == int(bits)


@pytest.mark.parametrize("alpha", [0.35, 0.835, 1])
def test_binary_at_every_small_n(alpha):
    for n in range(2, 17):
        valid = abs(all_words(2, n).sum(axis=1) - n / 2) <= alpha * n**0.5
        try:
            code = Codec(f"binary(alpha={alpha})", n, redundancy=1)
        except InfeasibleError:
            assert valid.mean() <= 0.5
        else:
            assert_bijective(code, valid)


@pytest.mark.parametrize("redundancy", [1, 2, 5])
def test_a_plugin_with_its_own_marker(redundancy):
    code = Codec(Light(8), 12, redundancy=redundancy)
    assert_bijective(code, all_words(2, 12).sum(axis=1) <= 8)
