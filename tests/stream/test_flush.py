"""Flushed chunks, and the bit order."""

import io
import itertools
import math
import random
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import constrained
from constrained import DamagedError, Decoder, Encoder, ParameterError, TruncatedError
from constrained.stream.chunk import Chunk, encode_chunk
from constrained.stream.head import OFFSETS, Head, read_head
from constrained.stream.streams import Expected
from constrained.stream.strict import Strict
from constrained.stream.wire import Layout

from ..helpers import DNA, codec, noise
from ..reference import stream as reference
from ..reference.codes import build
from .pieces import sent
from .test_coders import CODES, fed, options

CODE = codec("binary(eps=4)", 64)
FORMS = [{}, {"raw": True}, {"format": "text"}, {"format": "text", "raw": True}]
MESSAGES = [noise(size, size) for size in (5, 1, 30, 2)]


@given(st.sampled_from(CODES), options, st.lists(st.binary(max_size=300), max_size=4))
def test_each_message_comes_out_at_once(code, options, messages):
    code = codec(*code)
    header, parts = sent(messages, code, **options)
    decoder = Decoder(code if options["raw"] or code.n == 64 else None)
    assert [decoder.feed(part) for part in [header, *parts]] == [b"", *messages, b""]
    assert decoder.finish() == b""
    assert fed(Decoder(code), header + b"".join(parts), [1, 9, 50]) == b"".join(messages)


def test_threads_hold_nothing_back():
    messages = [noise(150_000), b"short", noise(70_000)]
    header, parts = sent(messages, CODE, chunk_size=66_000, threads=2)
    assert parts == sent(messages, CODE, chunk_size=66_000)[1]
    decoder = Decoder(threads=2)
    assert [decoder.feed(part) for part in [header, *parts]] == [b"", *messages, b""]


@pytest.mark.parametrize("spec, n", [("binary(alpha=1)", 8), ("runs(3)", 1024), (DNA, 60)])
def test_a_flush_costs_twenty_bytes_and_the_rest_of_a_word(spec, n):
    code, sizes = codec(spec, n), [*range(1, 40), 5000]
    bits = code.message_length * math.log2(code.message_radix)
    _, parts = sent(map(noise, sizes), code, format="text")
    assert [part.count(b"\n") for part in parts] == [
        math.ceil(8 * (size + 20) / bits) for size in [*sizes, 0]
    ]


def test_a_flush_with_nothing_to_send_changes_nothing():
    encoder = Encoder(CODE)
    blob = encoder.flush() + encoder.flush() + encoder.feed(b"data") + encoder.finish()
    assert blob == constrained.encode(b"data", CODE)
    with pytest.raises(ParameterError, match="finish"):
        encoder.flush()


@pytest.mark.parametrize("order", ["big", "little"])
@pytest.mark.parametrize("n", [64, 99])
def test_a_joinable_constraint_holds_across_flushes_in_the_order_sent(n, order):
    _, parts = sent(MESSAGES * 5, codec("rll(2, 7, join=true)", n), raw=True, bit_order=order)
    bits = np.unpackbits(np.frombuffer(b"".join(parts), np.uint8), bitorder=order)
    gaps = np.diff(np.flatnonzero(bits)) - 1
    assert (gaps.min(), gaps.max()) == (2, 7)


@pytest.mark.parametrize("form", [*FORMS, {"bit_order": "little"}], ids=str)
@pytest.mark.parametrize("spec, n", [("binary(eps=3)", 21), ("polarity(q=6, alpha=1)", 15)])
def test_the_reference_reads_them(spec, n, form):
    code, messages = codec(spec, n), [noise(25), b"a", noise(12)]
    header, parts = sent(messages, code, chunk_size=10, **form)
    settings = {key: code.info()[key] for key in ("spec", "n", "alphabet", "method", "redundancy")}
    given = build(**settings) if form.get("raw") else None
    blob = (header + b"".join(parts)) * 2
    assert reference.decode(blob, "format" in form, given) == b"".join(messages) * 2
    assert constrained.decode(blob, code) == b"".join(messages) * 2


def test_every_flipped_bit_and_every_cut():
    _, parts = sent(MESSAGES[:2], CODE, raw=True)
    blob = b"".join(parts)
    for bit in range(8 * len(blob)):
        damaged = bytearray(blob)
        damaged[bit // 8] ^= 1 << bit % 8
        with pytest.raises(DamagedError):
            fed(Decoder(CODE, format="packed"), damaged, [999])
    for size in range(len(blob)):
        with pytest.raises(TruncatedError):
            constrained.decode(blob[:size], CODE)


@pytest.mark.parametrize(
    "order, cause",
    [
        ([1, 2, 3, 4], "missing.* from byte 5, not 0"),
        ([0, 1, 3, 4], "missing.* from byte 36, not 6"),
        ([0, 1, 2, 4], "missing"),
        ([0, 1, 1, 2, 3, 4], "repeated.* from byte 5, not 6"),
        ([0, 2, 1, 3, 4], "out of order"),
        ([0, 1, 2, 3, 4, 4], "chunk 4 is repeated"),
    ],
)
def test_chunks_out_of_order(order, cause):
    header, parts = sent(MESSAGES, CODE)
    with pytest.raises(DamagedError, match=cause):
        constrained.decode(header + b"".join(parts[i] for i in order))


def test_a_chunk_from_another_stream_or_codec():
    header, ours = sent([b"a", b"same"], CODE)
    _, theirs = sent([b"b", b"same"], CODE)
    with pytest.raises(DamagedError, match="another stream"):
        constrained.decode(header + ours[0] + theirs[1] + theirs[2])
    with pytest.raises(DamagedError, match="wrong codec"):
        constrained.decode(b"".join(ours), codec("binary(eps=5)", 64))


@pytest.mark.parametrize("change", [{"length": 0}, {"length": (1 << 26) + 1}])
def test_a_short_head_that_no_writer_makes(change):
    layout, head = Layout(CODE, False), Head(False, 0, 1, 0, 0, 0, short=True)

    def read(head):
        frame = head.written(layout).ljust(layout.capacity(3), b"\0")
        return read_head(layout, layout.encode(layout.messages(frame, 3)))

    assert read(head) == head and read(head._replace(**change)) is None


def test_offsets_go_on_past_a_terabyte():
    layout, heads = Layout(CODE, False), [Head(False, 7, 0, OFFSETS - 15, 0, 0, short=True)]
    for last in False, False, False, True:
        heads.append(heads[-1].follow_short(layout, b"ten bytes.", last))
    parts = [bytes(encode_chunk(layout, head, b"ten bytes.")) for head in heads[1:]]
    (strict := Strict(Expected(CODE))).resume(Chunk(layout, heads[1], b"", 0))
    assert [chunk.head for chunk in strict.feed(b"".join(parts))] == heads[1:]
    decoder = Decoder(CODE, resync=True)
    assert fed(decoder, parts[0] + parts[1] + parts[3], [999]) == b"ten bytes." * 3
    assert decoder.lost == [(0, OFFSETS - 15), (OFFSETS + 5, OFFSETS + 15)]


@pytest.mark.parametrize("form", [{}, {"format": "text"}, {"bit_order": "little"}], ids=str)
def test_seeking(form):
    dice = random.Random(1)
    messages = [noise(9000), *(noise(dice.randrange(1, 3000), seed) for seed in range(25))]
    header, parts = sent(messages, CODE, chunk_size=1000, **form)
    plain = io.BytesIO(b"".join(messages) * 2)
    size = len(plain.getvalue())
    with constrained.open(io.BytesIO((header + b"".join(parts)) * 2)) as file:
        for whence in [0, 0, 2] * 5:
            offset = dice.randrange(size) - size * (whence == 2)
            assert file.seek(offset, whence) == plain.seek(offset, whence)
            assert file.read(1500) == plain.read(1500)


def test_a_second_seek_does_not_read_every_head_again(monkeypatch):
    header, parts = sent([noise(1000)] * 200, CODE)
    with constrained.open(io.BytesIO(header + b"".join(parts))) as file:
        assert file.seek(0, io.SEEK_END) == 200_000
        calls, decode = itertools.count(), Layout.decode
        monkeypatch.setattr(Layout, "decode", lambda *a, **k: (next(calls), decode(*a, **k))[1])
        file.seek(150_000)
        assert file.read(1000) == noise(1000) and next(calls) < 25


@pytest.mark.parametrize("spec, n", [("binary(eps=3)", 61), ("polarity(q=6, alpha=1)", 15)])
def test_the_bit_order(spec, n):
    code, data = codec(spec, n), noise(300)
    big, little = (
        constrained.encode(data, code, raw=True, bit_order=order) for order in ("big", "little")
    )
    assert "".join(f"{b:08b}" for b in big) == "".join(f"{b:08b}"[::-1] for b in little)
    assert constrained.decode(little, code, bit_order="little") == data
    with pytest.warns(UserWarning, match="other bit order"):
        assert constrained.decode(little, code) == data
    headed = constrained.encode(data, code, bit_order="little")
    assert re.fullmatch(rb'\xff#constrained 2 .*"little"} \w+\n', headed.removesuffix(little))
    both = headed + constrained.encode(data, code)
    assert constrained.decode(both) == constrained.decode(both, bit_order="little") == data * 2
    assert constrained.salvage(io.BytesIO(both), io.BytesIO()) == (600, [], False)


@pytest.mark.parametrize(
    "form",
    [
        {"bit_order": "lsb"},
        {"bit_order": "little", "format": "text"},
        {"bit_order": "little", "format": "fasta"},
    ],
)
def test_a_bit_order_that_means_nothing(form):
    with pytest.raises(ParameterError, match=r"bit.order"):
        constrained.encode(b"", codec(DNA, 60), **form)
