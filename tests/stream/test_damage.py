"""Damage gives an error that says which and where, and never wrong bytes."""

import pytest

import constrained
from constrained import DamagedError, Decoder, TruncatedError

from ..helpers import DNA, codec, noise
from .pieces import pieces

CODE = codec("binary(eps=4)", 64)
FORMS = pytest.mark.parametrize(
    "options", [{}, {"raw": True}, {"format": "text"}, {"format": "text", "raw": True}], ids=str
)


def decode(blob, options):
    return constrained.decode(blob, CODE if options.get("raw") else None, threads=1)


@pytest.mark.parametrize(
    "spec, n", [("binary(eps=4)", 64), ("polarity(q=6, eps=2)", 21), (DNA, 40)]
)
def test_every_flipped_bit(spec, n):
    blob = constrained.encode(noise(12), codec(spec, n), chunk_size=4)
    for bit in range(8 * len(blob)):
        damaged = bytearray(blob)
        damaged[bit // 8] ^= 1 << bit % 8
        with pytest.raises((DamagedError, TruncatedError), match=r"header|chunk \d.* byte \d"):
            constrained.decode(damaged, threads=1)


def test_every_changed_letter():
    header, parts, _ = pieces(noise(12), CODE, format="text", chunk_size=4)
    body = b"".join(parts)
    for at in range(0, len(body), 3):
        damaged = bytearray(body)
        damaged[at] ^= 1
        if body[at] != ord("\n"):
            with pytest.raises(DamagedError, match=r"chunk \d.* word \d"):
                constrained.decode(header + damaged, threads=1)
    with pytest.raises(DamagedError, match="'x' on line 3 is not in the alphabet 01"):
        constrained.decode(header + body[:70] + b"x" + body[71:])


@FORMS
def test_a_cut_at_every_byte(options):
    blob = constrained.encode(noise(12), CODE, chunk_size=4, **options)
    blob = blob.rstrip(b"\n") if options.get("format") else blob
    for size in range(len(blob)):
        inside_header = options == {"format": "text"} and size <= blob.index(b"\n")
        with pytest.raises((TruncatedError, DamagedError) if inside_header else TruncatedError):
            decode(blob[:size], options)


@FORMS
@pytest.mark.parametrize(
    "order, error, cause",
    [
        ([0, 1, 3, 4], DamagedError, "chunk 2 is missing"),
        ([1, 2, 3, 4], DamagedError, "chunk 0 is missing"),
        ([0, 1, 2, 4], DamagedError, "chunk 3 is missing"),
        ([0, 1, 1, 2, 3, 4], DamagedError, "chunk 1 is repeated"),
        ([0, 1, 2, 3, 4, 4], DamagedError, "chunk 4 is repeated"),
        ([0, 2, 1, 3, 4], DamagedError, "chunks 1 and 2 are swapped"),
        ([0, 3, 2, 1, 4], DamagedError, "chunks 1 and 3 are swapped"),
        ([0, 1, 2, 4, 3], DamagedError, "chunks 3 and 4 are swapped"),
        ([0, 1, 2, 3], TruncatedError, "before chunk 4"),
    ],
)
def test_chunks_out_of_order(options, order, error, cause):
    header, parts, _ = pieces(noise(480), CODE, **options)
    assert len(parts) == 5
    with pytest.raises(error, match=cause):
        decode(header + b"".join(parts[i] for i in order), options)


@FORMS
def test_a_chunk_from_another_stream(options):
    header, ours, _ = pieces(b"a" + bytes(400), CODE, **options)
    _, theirs, _ = pieces(b"b" + bytes(400), CODE, **options)
    with pytest.raises(DamagedError, match=r"chunk 2, at .* is from another stream"):
        decode(header + b"".join(ours[:2] + theirs[2:]), options)


@FORMS
@pytest.mark.parametrize("junk", [b"\0", b"0", b"junk\n", noise(999), b"01" * 999])
def test_trailing_junk(options, junk):
    with pytest.raises(DamagedError, match=r"trailing junk .* at (byte|word) \d"):
        decode(constrained.encode(b"data", CODE, **options) + junk, options)


@pytest.mark.parametrize("junk", [b"\n", b"# a note\n"])
def test_a_packed_stream_takes_no_blanks_either(junk):
    with pytest.raises(DamagedError, match="trailing junk"):
        constrained.decode(constrained.encode(b"data", CODE) + junk)


@pytest.mark.parametrize("format", ["packed", "text"])
def test_a_cut_stream_before_a_whole_one(format):
    header, parts, _ = pieces(noise(300), CODE, format=format)
    with pytest.raises(TruncatedError, match="before chunk 1"):
        constrained.decode(header + parts[0] + header + b"".join(parts))


@FORMS
@pytest.mark.parametrize("spec, n", [("binary(eps=5)", 64), ("binary(eps=4)", 65), ("runs(3)", 64)])
def test_the_wrong_codec(options, spec, n):
    with pytest.raises(DamagedError, match="wrong codec"):
        constrained.decode(constrained.encode(noise(99), CODE, **options), codec(spec, n))


def test_what_comes_out_before_an_error_is_right():
    header, parts, size = pieces(noise(480), CODE)
    decoder = Decoder()
    assert decoder.feed(header + parts[0] + parts[1]) == noise(480)[: 2 * size]
    with pytest.raises(DamagedError, match="chunk 2"):
        decoder.feed(parts[2][:-1] + b"\0")
