"""The quick tests of a search turn no codeword away."""

import numpy as np
import pytest

from constrained.bits._symbols import unpack
from constrained.codec.codec import core_of
from constrained.correction._repeats import first_repeat
from constrained.stream._scan import rows_at
from constrained.stream.window import Window
from constrained.stream.wire import Layout

from ..helpers import DNA, codec, messages_for, noise


@pytest.mark.parametrize("bits", [1, 7, 8, 61, 64, 200])
def test_rows_at_any_bit(bits):
    wire = bytearray(noise(60))
    spelled = np.unpackbits(np.frombuffer(wire + bytes(40), np.uint8))
    rows = rows_at(wire, 1000, 1, np.arange(1000, 1490), bits)
    assert rows.tolist() == [np.packbits(spelled[at : at + bits]).tolist() for at in range(490)]


@pytest.mark.parametrize("text", [False, True])
@pytest.mark.parametrize(
    ("spec", "n", "options"),
    [
        ("binary(alpha=1)", 16, {}),
        ("rll(1, 3, join=true)", 5, {}),
        ("rll(2, 7)", 21, {"method": "rank"}),
        ("weight(0.5, 0.5)", 12, {}),
        ("runs(4)", 30, {"method": "iterate"}),
        ("window(6, 0.3, 0.7, exact=false)", 20, {}),
        ("runs(2)", 9, {"alphabet": "abcde"}),
        ("polarity(q=6, alpha=1)", 7, {}),
        (DNA, 20, {}),
    ],
)
def test_codewords_are_those_that_decode(spec, n, options, text):
    code = codec(spec, n, **options)
    width, words = (code.q - 1).bit_length(), code.encode(messages_for(code, 40))
    symbols = np.append(np.random.default_rng(0).integers(0, code.q, 403, np.uint8), words)
    bits = np.unpackbits(symbols[:, None], axis=1)[:, 8 - width :].ravel()
    window = Window(Layout(code, text))
    window.add(bytes(5) + (symbols if text else np.packbits(bits)).tobytes(), b"")
    window.forget(3 * window.unit)
    starts = np.arange(0, len(bits) - n * width + 1, width if text else 1)
    rows = np.array([np.packbits(bits[at : at + n * width]) for at in starts])
    _, expected = core_of(code).try_decode(unpack(rows, width, n))
    found = window.codewords(np.arange(len(starts)) + 5 * window.unit)
    assert found.tolist() == expected.tolist() and 40 <= found.sum() < len(starts)


def test_repeats_show_through_errors_and_an_idle_line_does_not():
    piece = noise(32, 1)
    hit = bytes([piece[0] ^ 3, *piece[1:20], piece[20] ^ 8, *piece[21:]])
    assert 500 - 16 <= first_repeat(noise(500) + piece + hit + noise(99, 2), 32) <= 500
    assert first_repeat(noise(100_000), 32) is None
    assert first_repeat(bytes(1000), 32) is None is first_repeat(piece + piece[:-1], 32)
