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
