"""A frame is well formed only if it is just what the encoder would have made of its bytes."""

import numpy as np
import pytest

from constrained.bits._symbols import pack
from constrained.stream.wire import Layout, block_for

from ..helpers import codec

SIX = "polarity(q=6, alpha=1)"


def read(code, words, text):
    bits = (code.q - 1).bit_length()
    wire = words if text else pack(words.reshape(1, -1), bits, words.size * bits // 8)
    frames, good, formed = Layout(code, text).decode(wire.tobytes(), len(words))
    return frames[0].tobytes(), good[0].tolist(), bool(formed[0])


@pytest.mark.parametrize("text", [False, True])
def test_digits_that_spell_no_bytes(text):
    code, (block, digits) = codec(SIX, 40), block_for(6)
    messages = np.zeros((2, 39), np.uint8)
    messages[0, digits - 1] = 5
    expected = (5).to_bytes(block, "big") + bytes(block)
    assert read(code, code.encode(messages), text) == (expected, [True, True], True)
    too_large, left_over = messages.copy(), messages.copy()
    too_large[0, :digits], left_over[1, -1] = 5, 1
    for changed in too_large, left_over:
        assert read(code, code.encode(changed), text)[1:] == ([True, True], False)


def test_a_symbol_outside_the_alphabet():
    code = codec(SIX, 40)
    messages = np.resize(np.arange(6, dtype=np.uint8), (2, 39))
    words = code.encode(messages)
    words[1, 5] = 6
    assert read(code, words, False)[1] == [True, False]


def test_bits_left_over():
    code, messages = codec("binary(eps=4)", 64), np.zeros((1, 63), np.uint8)
    assert read(code, code.encode(messages), False) == (bytes(7), [True], True)
    messages[0, -1] = 1
    assert read(code, code.encode(messages), False) == (bytes(7), [True], False)
