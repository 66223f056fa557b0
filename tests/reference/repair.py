"""A reader for "Repair" in docs/format.md. It corrects errors, but does not look for lost tags."""

import json
import re
from itertools import count
from math import comb, isqrt
from zlib import crc32

from xxhash import xxh3_64_intdigest

from . import bch
from .coder import to_digits, to_number
from .codes import build, whiten
from .stream import block_of, pack, read_chunks, reverse_bits


def decode(stream, text, code=None, bit_order="big", size=None):
    """Return the data of one stream. It is raw if `code` is given.

    `size` is that of one line of the header, if its first newline may be wrong.
    """
    if not code:
        size = size or stream.index(b"\n") + 1
        line, stream = majority(stream, size, 9), stream[9 * size :]
        header = re.fullmatch(rb"\xff?(#constrained 3 (\{.*\})) ([0-9a-f]{8})\n", line)
        assert crc32(header[1].lower() if text else header[1]) == int(header[3], 16)
        fields = json.loads(header[2])
        assert next(iter(fields)) == "repair" and fields.pop("repair") == "bch"
        fingerprint, bit_order = int(fields.pop("fingerprint"), 16), fields.pop("bit_order", "big")
        code = build(**fields)
        assert code.fingerprint() == fingerprint
    wire = pack(stream, code) if text else stream
    wire, chunks = wire if bit_order == "big" else bytes(map(reverse_bits, wire)), b""
    while wire:
        chunk, wire = read_parcel(wire, code)
        chunks += chunk
    data, rest = read_chunks(chunks, code)
    assert not rest
    return data


def read_parcel(wire, code):
    """Return the mended bytes of the first parcel's chunk, and what follows the parcel."""
    tag_size = size_of(7, code)
    votes = (read_tag(majority(wire, tag_size, copies), code) for copies in range(3, 16, 2))
    tag = next(filter(None, votes))
    short, rate, length = tag >> 5 & 1, (tag // 2**7 % 2**9 + 1) ** 3, tag >> 16
    assert not tag & 8

    sizes = [size_of(length + (20 if short else 42), code)]
    levels = [level_over(sizes[0], rate, 0)]
    care = levels[0][0].bit_length() - 1

    def stored(level):
        blocks, m, t = level
        return size_of(blocks * -(-m * t // 8), code)

    def repeated(size):
        for c in range(3, 15, 2):
            h = (c + 1) // 2
            if 8 * size * comb(c, h) * rate**h * 2 ** (10 + care) <= 2 ** (32 * h):
                return c * size
        return 15 * size

    while True:
        sizes.append(stored(levels[-1]))
        above = level_over(sizes[-1], rate, care)
        if sizes[-1] + repeated(stored(above)) >= repeated(sizes[-1]):
            break
        levels.append(above)

    parts, wire = [], wire[repeated(tag_size) :]
    for size in sizes[:-1]:
        parts, wire = [*parts, wire[:size]], wire[size:]
    words = majority(wire, sizes[-1], repeated(sizes[-1]) // sizes[-1])
    wire = wire[repeated(sizes[-1]) :]
    if not short or length >= 2**14:
        back = read_tag(majority(wire, tag_size, repeated(tag_size) // tag_size), code, 2**62)
        assert back == tag | 8
        wire = wire[repeated(tag_size) :]
    for number in range(len(levels), 0, -1):
        parity = whiten(frame_of(words, code), 2**62 + number * 2**32)
        words = mended(parts[number - 1], parity, *levels[number - 1])
    return words, wire


def read_tag(words, code, key=1):
    """Return its fields, or None."""
    frame = whiten(frame_of(words, code), key)
    check, fields = divmod(int.from_bytes(frame[:7], "little"), 2**42)
    right = xxh3_64_intdigest(fields.to_bytes(7, "little"), code.fingerprint()) % 2**14
    return fields if fields % 8 == 3 and check == right and not any(frame[7:]) else None


def level_over(size, rate, care):
    """Return the number of blocks, m and t."""

    def t(length):
        e = 8 * length * rate
        return (e + isqrt(e * 2**36)) // 2**32 + 2 + care

    def fits(length, m):
        return t(length) <= 255 and length + -(-m * t(length) // 8) < 2 ** (m - 3)

    blocks = -(-size // max(length for length in range(1, 2**12) if fits(length, 15)))
    length = -(-size // blocks)
    return blocks, next(m for m in count(5) if fits(length, m)), t(length)


def mended(data, parity, blocks, m, t):
    size, result = blocks * -(-m * t // 8), bytearray(data + bytes(-len(data) % blocks))
    assert not any(parity[size:])
    for block in range(blocks):
        own = parity[block:size:blocks]
        result[block::blocks] = bch.corrected(bytes(result[block::blocks]), own, m, t)
    return bytes(result[: len(data)])


def majority(data, size, copies):
    columns = zip(
        *(to_digits(int.from_bytes(data[i * size :][:size]), 2, 8 * size) for i in range(copies)),
        strict=True,
    )
    return to_number([2 * sum(bits) > copies for bits in columns], 2).to_bytes(size)


def digits_of(code):
    """A frame's blocks: the bytes in one, its digits, their radix, and how many a word holds."""
    bits = code.radix.bit_length() - 1
    if code.radix == 2**bits:
        return 1, 8, 2, code.length * bits
    return *block_of(code.radix), code.radix, code.length


def size_of(frame, code):
    """The bytes of the fewest words that hold such a frame, and end on a byte's edge."""
    (block, span, _, each), bits = digits_of(code), code.n * (code.q - 1).bit_length()
    return (
        next(w for w in count(1) if w * each // span * block >= frame and w * bits % 8 == 0)
        * bits
        // 8
    )


def frame_of(words, code):
    """All that the words hold. One that is no codeword gives zeros."""
    (block, span, radix, each), width = digits_of(code), (code.q - 1).bit_length()
    symbols, digits = to_digits(int.from_bytes(words), 2**width, 8 * len(words) // width), []
    for start in range(0, len(symbols), code.n):
        try:
            message = to_number(code.decode(symbols[start : start + code.n]), code.radix)
        except (AssertionError, ValueError):
            message = 0
        digits += to_digits(message, radix, each)
    values = (
        to_number(digits[i : i + span], radix) for i in range(0, len(digits) - span + 1, span)
    )
    return b"".join((value % 256**block).to_bytes(block) for value in values)
