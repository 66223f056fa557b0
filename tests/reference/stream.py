"""A reader for docs/format.md."""

import json
import re
import struct
from itertools import count, pairwise
from zlib import crc32

from xxhash import xxh3_64_intdigest

from .coder import to_digits, to_number
from .codes import build, whiten

HEAD = struct.Struct("<BIBIIQQQI")
HEADER = rb"(#constrained [12] (\{[^\n]*\})) ([0-9a-f]{8})\n"


def decode(stream, text, code=None, bit_order="big"):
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
            bit_order = fields.pop("bit_order") if header[1][13:14] == b"2" else "big"
            code, stream = build(**fields), stream[header.end() :]
            assert code.fingerprint() == fingerprint
        if text and not raw:
            body, mark, rest = stream.partition(b"#constrained ")
            data, stream = data + decode(body, text, code), mark + rest
        else:
            wire = stream if bit_order == "big" else bytes(map(reverse_bits, stream))
            part, rest = read_chunks(wire, code)
            data, stream = data + part, stream[len(stream) - len(rest) :]
    return data


def reverse_bits(byte):
    return to_number(to_digits(byte, 2, 8)[::-1], 2)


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
        if read_short_head(packed, code):
            assert len(set(lengths)) <= 1
            return read_flushed_chunks(packed, code, data, chain)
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


def read_flushed_chunks(packed, code, data, chain):
    """Return all the data of a stream that has given `data` so far, and the bytes after it."""
    last = False
    while not last:
        head, last, length, offset, previous, check = read_short_head(packed, code)
        frame, spare, packed = read_frame(packed, code, 20 + length)
        body = whiten(frame[20:], 2**63 + check)
        seed = xxh3_64_intdigest(head[:11], code.fingerprint())
        assert check == xxh3_64_intdigest(body[:length], seed) % 2**48
        assert (offset, previous) == (len(data) % 2**40, chain % 2**16)
        assert (length or last) and length <= 2**26
        assert not any(body[length:]) and not any(spare)
        data, chain = data + body[:length], check
    return data, packed


def read_short_head(packed, code):
    """Return the head and its fields, or None if it is not short."""
    head = whiten(read_frame(packed, code, 20)[0][:20], 1)
    first, offset, previous, check, own = (
        int.from_bytes(head[start:stop], "little")
        for start, stop in pairwise([0, 4, 9, 11, 17, 20])
    )
    if first % 8 != 2 or own != xxh3_64_intdigest(head[:17], code.fingerprint()) % 2**24:
        return None
    return head, first // 8 % 2, first // 16, offset, previous, check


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
