"""Plain letters are read without being decoded. Where that starts and stops must not matter."""

import pytest

import constrained
from constrained import DamagedError, Decoder

from ..helpers import codec

DATA = bytes(range(256)) * 3
SIZES = 1, 2, 7, 41, 42, 43, 500


def lines():
    blob = constrained.encode(DATA, codec("gc(0.4, 0.6)", 40), format="text", chunk_size=300)
    return blob.decode().splitlines()


def fed(blob, size):
    decoder = Decoder()
    pieces = [decoder.feed(blob[at : at + size]) for at in range(0, len(blob), size)]
    return b"".join(pieces) + decoder.finish()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\xa0\n", " ; GATTACA \u00e9 ACGT\n"])
def test_text_in_any_pieces(end, encoding):
    header, *words = lines()
    words[20] = words[20].lower()
    blob = (header + "\n" + end.join(words)).encode(encoding)
    words[70] = "N" + words[70][1:]
    damaged = (header + "\n" + end.join(words)).encode(encoding)
    for size in SIZES:
        assert fed(blob, size) == DATA
        with pytest.raises(DamagedError, match="'N' on line 72 "):
            fed(damaged, size)


def test_half_a_character_is_not_passed_over():
    header, *words = (line.encode() for line in lines())
    blob = b"\n".join([header, *words[:70], words[70] + b"\xc2", *words[71:]])
    for size in SIZES:
        with pytest.raises(DamagedError, match="on line 72 "):
            fed(blob, size)


def test_places_are_right_in_long_text():
    code, data = codec("binary(eps=4)", 64), DATA * 130
    blob = constrained.encode(data, code, format="text", chunk_size=20000)
    assert constrained.decode(blob) == fed(blob, 200000) == data
    lines = blob.split(b"\n")
    lines[9000] = b"0" * 64
    with pytest.raises(DamagedError, match="no codeword at word 9,000"):
        constrained.decode(b"\n".join(lines))
    lines[9000] = b"2" * 64
    with pytest.raises(DamagedError, match="'2' on line 9,001"):
        constrained.decode(b"\n".join(lines))
