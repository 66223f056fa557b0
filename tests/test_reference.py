"""The product equals a second implementation that was written from the docs alone."""

import json
import random
from functools import cache

import pytest

import constrained
from constrained import Codec

from .reference import codes, stream
from .reference.coder import Uncodable

DNA = "ACGT"

# spec, n, alphabet, redundancy, the set of cases that is used
ITERATE = [
    ("binary(alpha=0.84)", 1024, None, 1, "own"),
    ("binary(eps=7.5)", 67, None, 1, "own"),
    ("binary(eps=8)", 101, None, 3, "own"),
    ("binary(eps=11)", 1023, None, 1, "pooled"),
    ("binary(eps=0)", 32, None, 4, "pooled"),
    ("binary(eps=9)", 9, None, 2, "pooled"),  # every word is valid, so there is no case
    ("polarity(q=4, eps=10)", 131, None, 1, "own"),
    ("polarity(q=4, eps=6)", 45, None, 2, "own"),
    ("polarity(q=6, alpha=1)", 53, None, 1, "own"),
    ("polarity(q=6, eps=1)", 41, None, 1, "pooled"),
    ("polarity(q=256, eps=10)", 33, None, 1, "own"),
    ("polarity(q=256, eps=1)", 21, None, 1, "pooled"),
    ("symbol(q=2, eps=2)", 21, None, 1, "pooled"),
    ("symbol(q=3, eps=2)", 21, None, 1, "merged"),
    ("symbol(q=4, eps=8)", 16, None, 1, "own"),
    ("symbol(q=4, alpha=2.4)", 101, None, 1, "own"),
    ("symbol(q=4, eps=5)", 63, None, 1, "pooled"),
    ("gc(0.45, 0.55)", 101, None, 1, "pooled"),
    ("runs(3)", 50, DNA, 1, "pooled"),
    ("runs(4, join=true)", 31, "012", 2, "pooled"),
    ("avoid(GGTCTC, GRNTA, both=true)", 60, None, 1, "pooled"),
    ("avoid(0110)", 20, None, 2, "pooled"),
    ("rll(0, 5, join=true)", 25, None, 2, "pooled"),
    ("window(8, 0.25, 0.75)", 25, DNA, 1, "pooled"),
    ("window(20, 0.2, 0.8)", 60, DNA, 1, "pooled"),
    ("window(20, 0, 0.7)", 45, None, 1, "pooled"),
    ("window(20, 0.3, 1)", 45, None, 1, "pooled"),
    ("runs(3) & gc(0.4, 0.6)", 40, None, 1, "pooled"),
    ("binary(eps=4) & runs(7)", 33, None, 1, "pooled"),
    ("runs(2) & gc(0.4, 0.6)", 15, None, 1, "merged"),
    ("runs(2) & window(13, 0.2, 0.8)", 17, DNA, 1, "merged"),
]

SHAPE = [
    ("binary(eps=11)", 1023, None),
    ("binary(eps=0)", 64, None),
    ("polarity(q=6, alpha=0.3)", 101, None),
    ("polarity(q=256, eps=1)", 21, None),
    ("symbol(q=3, eps=2)", 21, None),
    ("symbol(q=4, eps=1)", 11, None),
    ("gc(0.45, 0.55)", 200, None),
    ("gc(0.4, 0.6) & gc(0.5, 0.7)", 41, None),
    ("runs(3)", 99, DNA),
    ("runs(3, join=true)", 33, DNA),
    ("runs(2, join=true)", 33, "012"),
    ("runs(1)", 3, "".join(map(chr, range(0x4E00, 0x4E00 + 255)))),
    ("avoid(GGTCTC, GRNTA, AAUA, both=true)", 45, None),
    ("avoid(0110)", 20, None),
    ("rll(2, 7)", 41, None),
    ("rll(2, 7, join=true)", 100, None),
    ("window(6, 0.3, 0.7)", 25, DNA),
    ("window(6, 0.3, 0.7, exact=false)", 25, None),
    ("window(20, 0.3, 0.7)", 60, DNA),
    ("window(20, 0, 0.6)", 45, None),
    ("window(20, 0.4, 1)", 45, None),
    ("window(20, 0, 1)", 25, None),
    ("window(20, 0.3, 0.7)", 15, None),  # shorter than the window
    ("gc(0.4, 0.6) & runs(3) & avoid(GAATTC)", 21, None),
]

CODES = [
    pytest.param((spec, n, letters, "iterate", r), id=f"iterate-{spec}-{n}")
    for spec, n, letters, r, _ in ITERATE
] + [
    pytest.param((spec, n, letters, "shape", None), id=f"shape-{spec}-{n}")
    for spec, n, letters in SHAPE
]


@cache
def both(spec, n, alphabet, method, redundancy):
    """The product, the reference for the fields of its header, and the header's fingerprint."""
    codec = Codec(spec, n, alphabet=alphabet, method=method, redundancy=redundancy)
    line = constrained.encode(b"", codec, format="text").partition(b"\n")[0]
    fields = json.loads(line[line.index(b"{") : line.rindex(b"}") + 1])
    assert (fields["n"], fields["method"], fields["redundancy"]) == (n, method, redundancy)
    fingerprint = int(fields.pop("fingerprint"), 16)
    return codec, codes.build(**fields), fingerprint


def draw(rng, radix, length, skew=0):
    """Random digits. A skew favours the low or the high ones, so that many words are invalid."""
    return rng.choices(range(radix), [2 ** (skew * s / radix) for s in range(radix)], k=length)


@pytest.mark.parametrize(("spec", "n", "alphabet", "redundancy", "kind"), ITERATE)
def test_the_table_covers_each_set_of_cases(spec, n, alphabet, redundancy, kind):
    assert both(spec, n, alphabet, "iterate", redundancy)[1].kind == kind


@pytest.mark.parametrize("args", CODES)
def test_fingerprint(args):
    _, reference, fingerprint = both(*args)
    assert reference.fingerprint() == fingerprint


@pytest.mark.parametrize("args", CODES)
def test_codewords(args):
    codec, reference, _ = both(*args)
    length, radix, rng = reference.length, reference.radix, random.Random(1)
    assert (codec.message_length, codec.message_radix) == (length, radix)
    messages = [[0] * length, [radix - 1] * length]
    messages += [draw(rng, radix, length, skew) for skew in (0, 0, 0, 0, 1, -1, 4, -4)]
    words = [reference.encode(message) for message in messages]
    assert codec.encode(messages).tolist() == words
    assert codec.decode(words).tolist() == messages
    assert [reference.decode(word) for word in words] == messages


@pytest.mark.parametrize("args", CODES)
def test_the_same_words_are_codewords(args):
    codec, reference, _ = both(*args)
    rng, n, q = random.Random(2), reference.n, reference.q
    for _ in range(4 if n > 200 else 15):
        # A tight constraint rejects most random words, so try a codeword's neighbour too.
        near = codec.encode(draw(rng, reference.radix, reference.length)).tolist()
        i, j = rng.sample(range(n), 2)
        near[i], near[j] = near[j], near[i]
        for word in (near, draw(rng, q, n)):
            try:
                message = reference.decode(word)
            except Uncodable:
                with pytest.raises(constrained.DamagedError):
                    codec.decode(word)
            else:
                assert codec.decode(word).tolist() == message


STREAMS = [
    ("binary(alpha=0.84)", 67, None, "iterate", 1),
    ("gc(0.45, 0.55)", 101, None, "iterate", 1),
    ("runs(4, join=true)", 31, "012", "iterate", 2),
    ("polarity(q=6, alpha=1)", 53, None, "iterate", 1),
    ("polarity(q=256, eps=10)", 33, None, "iterate", 1),
    ("runs(3)", 99, DNA, "shape", None),
    ("runs(2, join=true)", 33, "012", "shape", None),
]


@pytest.mark.parametrize("raw", [False, True])
@pytest.mark.parametrize("form", ["packed", "text"])
@pytest.mark.parametrize("args", STREAMS, ids=lambda args: args[0])
def test_streams(args, form, raw):
    codec, reference, _ = both(*args)
    files = [random.Random(3).randbytes(400), b"", b"\0"]
    joined = b"".join(
        constrained.encode(data, codec, format=form, raw=raw, chunk_size=100) for data in files
    )
    assert stream.decode(joined, form == "text", reference if raw else None) == b"".join(files)
