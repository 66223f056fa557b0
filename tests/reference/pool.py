"""A reader for a complete pool of version 2 without errors, from docs/pool-format.md.

It checks all that the format requires, and nothing that the writer is free to choose.
"""

from collections import namedtuple
from functools import reduce
from hashlib import sha256
from operator import xor
from zlib import crc32

from xxhash import xxh3_64_intdigest

from .coder import to_number
from .codes import build
from .constraints import reverse_complement
from .permutation import unpermute

MARK = 0xC0DEC2
MODULI = {16: 2**16 + 2**12 + 2**3 + 2 + 1, 17: 2**17 + 2**3 + 1}
FIELDS = {"version": 1, "key": 4, "length": 5, "oligos": 3, "blocks": 2, "last": 2, "address": 1}
Manifest = namedtuple("Manifest", FIELDS)
# `rows` has a dictionary for each block, of the rows that were written, by their numbers.
Pool = namedtuple("Pool", "data manifest pieces source rows")


def times(a, b, width):
    product = 0
    while b:
        product ^= a * (b & 1)
        a, b = a << 1, b >> 1
        a ^= MODULI[width] * (a >> width)
    return product


def inverse(a, width):
    """The power 2^width - 2, which is 2 + 4 + ... + 2^(width - 1)."""
    result = 1
    for _ in range(width - 1):
        a = times(a, a, width)
        result = times(result, a, width)
    return result


def weight(points, point, number, width):
    """The value at `number` of the polynomial that is 1 at `point`, and 0 at the other points."""
    above = below = 1
    for other in points - {point}:
        above, below = times(above, number ^ other, width), times(below, point ^ other, width)
    return times(above, inverse(below, width), width)


def interpolate(rows, bits, number):
    """Row `number` of the polynomials of least degree through `rows`, a dictionary by number."""
    count, wide = divmod(bits, 16)
    assert wide <= count and 0 <= number < 2**16
    weights = {w: [weight(rows.keys(), j, number, w) for j in rows] for w in MODULI}
    texts = [f"{row:0{bits}b}" for row in rows.values()]
    columns = tops = ""
    for c in range(count):
        width = 17 if c < wide else 16
        # Only the first `wide` columns find a bit after the last column.
        values = [int(text[16 * count + c :][:1] + text[16 * c :][:16], 2) for text in texts]
        terms = (times(a, b, width) for a, b in zip(values, weights[width], strict=True))
        value = f"{reduce(xor, terms):0{width}b}"
        columns, tops = columns + value[-16:], tops + value[:-16]
    return int(columns + tops, 2)


def repair_row(source_rows, bits, number):
    return interpolate(dict(enumerate(source_rows)), bits, number)


def join(numbers, bits, size):
    """The first `size` bytes of some numbers of `bits` bits each. All that follows must be 0."""
    text = "".join(f"{number:0{bits}b}" for number in numbers)
    assert len(text) >= 8 * size and "1" not in text[8 * size :]
    return int(text[: 8 * size], 2).to_bytes(size, "big")


def read_title(title):
    head, _, spec = title.partition(" screened=")[0].partition(" spec=")
    words = dict(word.split("=", 1) for word in head.split()[1:] if "=" in word)
    return words | {"spec": spec} if spec else words


def read_slots(fasta):
    """Return `m`, and the slot of each oligo."""
    lines = fasta.splitlines()
    assert len(lines) % 2 == 0 and all(title.startswith(">") for title in lines[::2])
    words, *others = (words for words in map(read_title, lines[::2]) if "constrained" in words)
    assert words["constrained"] == "2" and all(other == words for other in others)
    n, method, code = int(words["n"]), words["method"], None
    assert method in ("plain", "shape", "iterate")
    assert ("redundancy" in words) == (method == "iterate")
    if method == "plain":
        assert "fingerprint" not in words and "spec" not in words
        m = 2 * n
    else:
        code = build(words["spec"], n, "ACGT", method, int(words.get("redundancy", 0)))
        assert words["fingerprint"] == f"{code.fingerprint():08x}"
        m = code.length * (code.radix // 2)
    assert m >= 60

    forward, reverse = words.get("primers", ",").split(",")
    slots = []
    for oligo in lines[1::2]:
        bases = oligo[len(forward) :][:n]
        assert len(bases) == n and oligo == forward + bases + reverse_complement(reverse)
        word = ["ACGT".index(base) for base in bases]
        message = to_number(code.decode(word), code.radix) if code else to_number(word, 4)
        slots.append(unpermute(message, m))
    return m, slots


def has_mark(slot):
    return (slot >> 11) % 2**24 == MARK


def read_manifest(m, slots):
    """Return the manifest, and the number of its pieces."""
    count, pieces = 1 if m >= 195 else -(-176 // (m - 51)), {}
    for slot in filter(has_mark, slots):
        piece, counter = divmod(slot >> 35, 2**16)
        assert pieces.setdefault(counter % count, piece) == piece
    assert len(pieces) == count
    record = join([pieces[i] for i in range(count)], m - 51, 18 if m >= 195 else 22)
    assert m >= 195 or record[18:] == crc32(record[:18]).to_bytes(4, "little")
    fields = []
    for size in FIELDS.values():
        fields.append(int.from_bytes(record[:size], "little"))
        record = record[size:]
    return Manifest(*fields), count


def read(fasta):
    m, slots = read_slots(fasta)
    manifest, pieces = read_manifest(m, slots)
    version, key, length, oligos, blocks, last, address = manifest
    assert version == 2 and address <= 57
    assert oligos == len(slots) == len(set(slots))
    assert {slot % 2**11 for slot in slots} == {key % 2**11}

    rows = [{} for _ in range(blocks)]
    for slot in slots:
        if not has_mark(slot):
            j, z = divmod(((slot >> 11) - (key >> 11)) % 2 ** (address - 11), blocks)
            assert j not in rows[z]
            rows[z][j] = slot >> address
    assert last == max(map(max, rows))

    bits = m - address
    k = -(-8 * (-(-(length + 16) // blocks) + 8) // bits)
    content = b""
    for z, written in enumerate(rows):
        assert len(written) >= k
        known = dict(sorted(written.items())[:k])
        source = [known[j] if j in known else interpolate(known, bits, j) for j in range(k)]
        assert all(written[j] == repair_row(source, bits, j) for j in written if j >= k)
        block = join(source, bits, k * bits // 8)
        assert block[-8:] == xxh3_64_intdigest(block[:-8], z * 2**32 + key).to_bytes(8, "little")
        content += block[:-8]

    data, digest = content[:length], content[length : length + 16]
    assert digest == sha256(data).digest()[:16] and not any(content[length + 16 :])
    assert key == crc32(digest + blocks.to_bytes(2, "little") + bytes([address]))
    return Pool(data, manifest, pieces, k, rows)


def decode(fasta):
    return read(fasta).data
