"""A reader for a complete pool without errors, from docs/pool-format.md.

It checks all that the writer must do, but for the repair rows' payloads and the choice of salt.
"""

import re
import struct
from fractions import Fraction
from hashlib import sha256
from zlib import crc32

from xxhash import xxh3_64_intdigest

from .coder import to_number
from .codes import build, mix, whiten
from .constraints import reverse_complement

FIRST = 8192
TITLE = re.compile(
    r">(\d+) constrained=1 n=(\d+) method=(\w+)(?: redundancy=(\d+))? fingerprint=([0-9a-f]{8})"
    r"(?: primers=(\w*),(\w*))? spec=(.*)"
)


def read_oligo(code, fingerprint, bases):
    """Return an oligo's index, payload and colour."""
    message = to_number(code.decode(["ACGT".index(base) for base in bases]), code.radix)
    bits = code.length * (code.radix // 2)
    size = (bits - 52) // 8
    tags = 2 ** (bits - 24 - 8 * size)
    rest, tag = divmod(message, tags)
    stored, index = divmod(rest, 2**24)
    index ^= mix(tag) >> 40
    payload = whiten(stored.to_bytes(size, "big"), mix(tag * 2**24 + index))
    h = mix(fingerprint * 2**32 + index)
    for i in range(0, size, 8):
        h = mix(h ^ int.from_bytes(payload[i : i + 8], "little"))
    assert (tag - h) % tags < 4096
    return index, payload, (tag - h) % tags // 64


def decode(fasta):
    lines = fasta.splitlines()
    _, n, method, r, stated, forward, reverse, spec = TITLE.fullmatch(lines[0]).groups("")
    code = build(spec, int(n), "ACGT", method, int(r or 0))
    fingerprint = code.fingerprint()
    assert fingerprint == int(stated, 16)
    rows, colours = {}, set()
    for title, oligo in zip(lines[::2], lines[1::2], strict=True):
        bases = re.fullmatch(f"{forward}(.*){reverse_complement(reverse)}", oligo)[1]
        index, rows[index], colour = read_oligo(code, fingerprint, bases)
        assert index == int(TITLE.fullmatch(title)[1])
        colours.add(colour)

    size = len(rows[0])
    pieces = -(-33 // size)
    manifest = b"".join(rows[i] for i in range(pieces))
    version, length, repair, digest, crc = struct.unpack_from("<BQI16sI", manifest)
    assert (version, crc, colours) == (1, crc32(manifest[:29]), {crc % 64})
    assert not any(manifest[33:])

    blocks = max(1, -(-length // (8192 * size - 8)))
    k = -(-(-(-length // blocks) + 8) // size)
    loss = Fraction(repair, k + repair)
    copies = next((c for c in range(16, 240) if loss**c * 2**30 <= 1), 240)
    assert sorted(rows) == [*range(copies * pieces), *range(FIRST, FIRST + (k + repair) * blocks)]
    assert all(rows[i] == rows[i % pieces] for i in range(copies * pieces))

    data = b""
    for z in range(blocks):
        block = b"".join(rows[FIRST + j * blocks + z] for j in range(k))
        seed = int.from_bytes(digest[:8], "little") ^ z
        assert xxh3_64_intdigest(block[:-8], seed) == int.from_bytes(block[-8:], "little")
        data += block[:-8]
    assert sha256(data[:length]).digest()[:16] == digest and not any(data[length:])
    return data[:length]
