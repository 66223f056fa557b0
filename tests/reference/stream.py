"""A reader for docs/format.md."""

import json
import re
import struct
from itertools import count
from zlib import crc32

from xxhash import xxh3_64_intdigest

from .coder import to_digits, to_number
from .codes import build, whiten

HEAD = struct.Struct("<BIBIIQQQI")
HEADER = rb"(#constrained 1 (\{[^\n]*\})) ([0-9a-f]{8})\n"


def decode(stream, text, code=None):
    """Return the data of one or more streams. They are raw if `code` is given."""
    raw, data = code is not None, b""
    if raw and text:
        stream = pack(stream, code)
    while stream:
        if not raw:
            header = re.match(HEADER if text else b"\xff" + HEADER, stream)
            assert crc32(header[1].lower() if text else header[1]) == int(header[3], 16)
            fields = json.loads(header[2])
            fingerprint = int(fields.pop("fingerprint"), 16)
            code, stream = build(**fields), stream[header.end() :]
            assert code.fingerprint() == fingerprint
        if text and not raw:
            body, mark, rest = stream.partition(b"#constrained ")
            data, stream = data + decode(body, text, code), mark + rest
        else:
            part, stream = read_chunks(stream, code)
            data += part
    return data


def pack(text, code):
    """Turn UTF-8 text in the alphabet's own case into packed words."""
    letters = re.sub(r"[#;].*|[\s\ufeff]", "", text.decode())
    width = (code.q - 1).bit_length()
    number = to_number(map(code.alphabet.index, letters), 2**width)
    assert len(letters) * width % 8 == 0
    return number.to_bytes(len(letters) * width // 8, "big")


def read_chunks(packed, code):
    """Return the data of the first stream's chunks, and the bytes after them."""
    data, chain, lengths, fingerprint = b"", 0, [], code.fingerprint()
    for number in count():
        head = whiten(read_frame(packed, code, HEAD.size)[0][: HEAD.size], 1)
        _, _, last, _, length, *_ = fields = HEAD.unpack(head)
        frame, spare, packed = read_frame(packed, code, HEAD.size + length)
        body = whiten(frame[HEAD.size :], (number + 1) * 2**32)
        check = xxh3_64_intdigest(body[:length], chain)
        assert fields[:-1] == (1, fingerprint, last, number, length, len(data), chain, check)
        assert fields[-1] == crc32(head[:38])
        assert last in (0, 1) and not any(body[length:]) and not any(spare)
        data, chain = data + body[:length], check
        if last:
            assert len(set(lengths)) <= 1 and (length or not number)
            return data, packed
        lengths.append(length)


def read_frame(packed, code, size):
    """Read the fewest words that hold `size` bytes. Return their frame, spare digits, the rest."""
    radix, k, n, width = code.radix, code.length, code.n, (code.q - 1).bit_length()
    bits = radix.bit_length() - 1
    block, span = (None, None) if radix == 2**bits else block_of(radix)

    def held(words):
        return words * k // span * block if block else words * k * bits // 8

    words = next(w for w in count(1) if held(w) >= size and w * n * width % 8 == 0)
    used = words * n * width // 8
    assert len(packed) >= used
    symbols = to_digits(int.from_bytes(packed[:used], "big"), 2**width, words * n)
    digits = [d for i in range(0, words * n, n) for d in code.decode(symbols[i : i + n])]
    if not block:
        digits = [bit for digit in digits for bit in to_digits(digit, 2, bits)]
        radix, block, span = 2, 1, 8
    end = len(digits) // span * span
    blocks = [to_number(digits[i : i + span], radix) for i in range(0, end, span)]
    return b"".join(value.to_bytes(block, "big") for value in blocks), digits[end:], packed[used:]


def block_of(radix):
    for block in count(1):
        span = next(d for d in count(1) if radix**d >= 256**block)
        if radix ** (199 * span) <= 256 ** (200 * block):
            return block, span
