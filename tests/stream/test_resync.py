"""Resync gives every intact chunk, says what it lost, and never gives anything else."""

import itertools
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import constrained
from constrained import DamagedError, Decoder
from constrained.codec.packed import PackedCodec
from constrained.stream import search
from constrained.stream.chunk import encode_chunk
from constrained.stream.head import BEFORE_FIRST
from constrained.stream.wire import Layout

from ..helpers import DNA, codec, noise
from .pieces import pieces, sent, shifted
from .test_coders import fed

CODE = codec("binary(eps=4)", 64)
CODES = [
    CODE,
    codec("binary(alpha=1)", 8),
    codec("rll(2, 7, join=true)", 51),
    codec("polarity(q=6, eps=2)", 21),
    codec(DNA, 40),
    codec("binary(alpha=0.84)", 256),
    codec("binary(alpha=0.84)", 256, method="screen"),
    codec(constrained.Predicate(lambda word: word[0] == "0"), 64),
]
MESSAGES = [b"%d" % k * 10 for k in range(6)]


def resync(blob, code=CODE, sizes=(1 << 20,), **options):
    decoder = Decoder(code, resync=True, **options)
    return fed(decoder, blob, sizes), decoder.lost


@pytest.fixture
def work(monkeypatch):
    """A list of how many words each call has decoded."""
    counts, decode = [], PackedCodec.decode
    monkeypatch.setattr(
        PackedCodec, "decode", lambda s, rows, *a: counts.append(len(rows)) or decode(s, rows, *a)
    )
    return counts


@pytest.mark.parametrize("order", ["big", "little"])
def test_joining_at_any_bit(order):
    _, parts = sent(MESSAGES[:3], CODE, raw=True, bit_order=order)
    for bit in range(1, 8 * len(parts[0]) + 1, 3 if order == "big" else 17):
        late = shifted(b"".join(parts), 0, bit, order=order)
        assert resync(late, bit_order=order) == (b"".join(MESSAGES[1:3]), [(0, 10)])


def test_joining_text_at_any_letter():
    header, parts = sent(MESSAGES[:3], CODE, format="text")
    for start in range(1, len(header + parts[0]), 11):
        data, lost = resync((header + b"".join(parts))[start:], sizes=[70])
        missed = start > len(header)
        assert (data, lost) == (b"".join(MESSAGES[missed:3]), [(0, 10)] * missed)


@settings(max_examples=30)
@given(
    st.sampled_from(CODES),
    st.lists(st.integers(1, 500), min_size=1, max_size=6),
    st.lists(st.sampled_from([33, 60, 9999]), min_size=1, max_size=2),
    st.data(),
)
def test_every_chunk_that_is_not_touched_comes_out_and_nothing_else(code, sizes, feeds, data):
    messages = [noise(size, seed) for seed, size in enumerate(sizes)]
    _, parts = sent(messages, code, raw=True)
    bits, kept = [], []
    for part in parts:
        these = list(np.unpackbits(np.frombuffer(part, np.uint8)))
        changed = list(these)
        if data.draw(st.booleans()):
            start = data.draw(st.integers(1, len(these) - 1))
            length = data.draw(st.sampled_from([0, 1, 8, 64, 9999]))
            changed[start : start + length] = data.draw(st.lists(st.integers(0, 1), max_size=9))
        bits += changed
        kept.append(changed == these)
    output, lost = resync(np.packbits(bits).tobytes(), code, feeds, format="packed")
    whole, edges = b"".join(messages), [0, *itertools.accumulate(sizes)]
    missing = {at for start, stop in lost for at in range(start, stop or len(whole))}
    assert output == bytes(byte for at, byte in enumerate(whole) if at not in missing)
    assert not any(edge in missing for edge in itertools.compress(edges[:-1], kept))


@pytest.mark.parametrize("code", [CODE, codec("binary(alpha=1)", 512), *CODES[-2:]], ids="abcd")
@pytest.mark.parametrize("slip", [0, 3, 8, 13])
@pytest.mark.parametrize("joined", [False, True])
def test_a_chunk_that_is_cut_short_holds_nothing_up(code, slip, joined):
    for seed in range(2):
        _, parts = sent([noise(3000, seed), b"next"], code, raw=True, chunk_size=9999)
        decoder, cut = Decoder(code, resync=True), parts[0][640 if joined else 0 : 64 * 40]
        blob = shifted(cut + parts[1], 8 * len(cut) - slip, 8 * len(cut))
        assert decoder.feed(blob[: len(cut) - 9]) + decoder.feed(blob[len(cut) - 9 :]) == b"next"
        assert decoder.lost == [(0, 3000)]


def test_a_cut_chunk_does_not_hold_up_a_message_that_others_follow():
    _, parts = sent([noise(9000), b"next", noise(9000)], CODE, raw=True)
    assert Decoder(CODE, resync=True).feed(parts[0][:640] + parts[1] + parts[2][:3200]) == b"next"


@pytest.mark.parametrize(
    "kept", [slice(0), slice(9 * 32), slice(None), slice(32, 150 * 32)], ids=str
)
def test_a_small_chunk_after_a_slip(kept):
    """Words out of step with it are codewords by chance, so a run may seem to cross it."""
    code = codec("binary(alpha=0.84)", 256)
    for seed in range(12):
        _, (first, small, third, _) = sent([noise(5000, seed), b"!", noise(1999)], code, raw=True)
        after = b"" if kept.start else third[1:]  # this slip puts the run back in step
        assert resync(first[:-32][kept] + b"x" + small + after + noise(999), code)[0] == b"!"


@pytest.mark.parametrize(
    "order, given, lost",
    [
        ("0123456", "012345", []),
        ("01123456", "012345", []),
        ("00123456", "012345", []),
        ("012123456", "012345", []),
        ("01234566", "012345", []),
        ("0213456", "02345", [(10, 20)]),
        ("0412356", "045", [(10, 40)]),
        ("0432156", "045", [(10, 40)]),
        ("1023456", "12345", [(0, 10)]),
        ("0123465", "01234", [(50, 60)]),
        ("012", "012", [(30, None)]),
        ("0120123456", "012012345", [(30, None)]),
        ("0123456123456", "01234512345", [(60, 70)]),
        ("01c3456", "01345", [(20, 30)]),
        ("01b23456", "012345", []),
        ("0123bcd", "0123bcd", [(40, None), (40, 50), (80, None)]),
        ("34a", "34a", [(0, 30), (50, None), (60, None)]),
    ],
)
def test_chunks_that_come_again_or_late_or_from_another_stream(order, given, lost):
    chunks = dict(zip("0123456", sent(MESSAGES, CODE, raw=True)[1], strict=True))
    others = [letter.encode() * 10 for letter in "abcd"]
    chunks |= zip("abcd", sent(others, CODE, raw=True)[1], strict=False)
    wanted = "".join(name * 10 for name in given).encode()
    assert resync(b"".join(map(chunks.get, order))) == (wanted, lost)


@pytest.mark.parametrize("format", ["packed", "text"])
@pytest.mark.parametrize("sizes", [[1], [9999]], ids=str)
def test_headers_name_the_codec_among_junk(format, sizes):
    header, parts = sent(MESSAGES[:2], CODE, format=format)
    second = constrained.encode(b"more", codec(DNA, 40), bit_order="little")
    blob = noise(99) + header + parts[0] + parts[1][:-9] + second + noise(30)
    assert resync(blob, None, sizes) == (MESSAGES[0] + b"more", [(10, None)])


def test_a_chunk_that_ends_as_a_header_starts_is_not_held_back():
    code = codec("runs(9)", 64, method="shape")
    _, parts = sent(messages := [b"%d" % k for k in range(400)], code, raw=True)
    decoder = Decoder(code, resync=True)
    assert any(part.endswith((b"#", b"\xff")) for part in parts)
    assert [decoder.feed(part) for part in parts[:-1]] == messages


def test_a_stream_that_was_never_flushed():
    header, parts, size = pieces(data := noise(480), CODE)
    parts[2] = shifted(parts[2], 500, 508)
    parts[4] = parts[4][:-9] + bytes(9)
    blob = shifted(header + b"".join(parts), 0, 8 * len(header) + 3)
    lost = [(0, size), (2 * size, 3 * size), (4 * size, 480)]
    assert resync(blob, sizes=[5]) == (data[size : 2 * size] + data[3 * size : 4 * size], lost)


def test_with_no_codec_and_no_header_it_says_what_it_needs():
    assert resync(noise(999)) == (b"", [(0, None)])
    with pytest.raises(DamagedError, match="codec"):
        resync(noise(999), None)


def test_data_cannot_pass_for_a_chunk_on_a_sound_link():
    layout = Layout(CODE, False)
    inner = BEFORE_FIRST.follow_short(layout, b"forged", False)
    frame = layout.decode(encode_chunk(layout, inner, b"forged"), 4)[0].tobytes()
    data = bytes(21) + frame + bytes(500)  # after a head of 42 bytes, word 8 starts at byte 21
    data = constrained.stream.chunk.whiten(data, 1 << 32, len(data))
    blob = constrained.encode(data, CODE, raw=True)
    assert resync(blob[64:])[0] == b"forged"
    assert resync(blob, sizes=[8]) == (data, [])


def forged_heads(size):
    """One after another, each claiming much of what follows it."""
    _, parts = sent([noise(size // 4)], CODE, raw=True)
    return parts[0][:24] * (size // 24)


@pytest.mark.parametrize("make", [noise, bytes, forged_heads])
def test_the_work_is_linear(work, make):
    totals = []
    for size in 1000, 4000:
        blob = make(size)
        work.clear()
        assert resync(blob, sizes=[1500])[0] == b""
        totals.append(sum(work))
    assert totals[1] < 6 * totals[0]


def test_chunks_that_overlap_are_not_each_decoded(monkeypatch):
    sizes, decode = [], search.decode_chunk
    monkeypatch.setattr(search, "decode_chunk", lambda *a: sizes.append(len(a[2])) or decode(*a))
    assert resync(forged_heads(2000))[0] == b"" and 0 < sum(sizes) <= 2000


@pytest.mark.parametrize("damage", ["joined", "flipped", "slipped"])
def test_a_long_chunk_is_not_searched_bit_by_bit(work, damage):
    _, parts, size = pieces(data := noise(120_000), CODE, raw=True, chunk_size=60_000)
    blob = b"".join(parts)
    change = {"joined": (0, 5), "flipped": (9000, 9003, [0, 1, 0]), "slipped": (9000, 9003)}
    work.clear()
    assert resync(shifted(blob, *change[damage]), sizes=[5000]) == (data[size:], [(0, size)])
    assert sum(work) < len(blob) * 8 // 6


def test_the_memory_is_bounded():
    peaks, piece = [], noise(1 << 12)
    decoder = Decoder(codec("runs(2)", 32), resync=True, format="packed")
    tracemalloc.start()
    for _ in range(12):
        decoder.feed(piece)
        peaks.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert peaks[-1] - peaks[3] < 4 * len(piece)
