"""Streams with repair: what they survive, what they cost, and that they never give wrong bytes."""

import concurrent.futures
import functools
import io
import itertools
import math
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest

import constrained
from constrained import DamagedError, Decoder, Encoder, LimitError, ParameterError, TruncatedError
from constrained.files.workers import Workers
from constrained.stream.decoder import Decoding
from constrained.stream.encoder import Encoding
from constrained.stream.repair.outlook import loss, outlook
from constrained.stream.repair.tag import read_tag
from constrained.stream.streams import Expected
from constrained.stream.wire import Layout

from ..helpers import DNA, SAVED, codec, noise
from .pieces import burst, encoded, flipped, parcels, sent, shifted

NEAR_ONE, SHORT = codec("binary(alpha=0.84)", 1024), codec("binary(alpha=1)", 64)
RLL = codec("rll(1, 3, join=true)", 256)
CODES = {
    "iterate": lambda: SHORT,
    "an odd n": lambda: codec("binary(alpha=0.84)", 61),
    "shape": lambda: codec("rll(2, 7, join=true)", 64),
    "screen": lambda: codec("runs(3) & unique(8)", 60, alphabet="ACGT"),
    "rank": lambda: codec("joined(runs(5))", 64, method="rank"),
    "dna": lambda: codec(DNA, 200),
    "six letters": lambda: codec("polarity(q=6, alpha=1)", 20),
    "three shaped": lambda: codec("runs(2)", 33, alphabet="xyz"),
    "beyond ascii": lambda: codec("runs(2)", 40, alphabet="αβγδ"),
    "a tiny word": lambda: codec("rll(1, 3, join=true)", 8),
}
FORMS = [{}, {"raw": True}, {"bit_order": "little"}, {"raw": True, "bit_order": "little"}]


def decoded(blob, given=None, **options):
    return constrained.decode(blob, given, threads=1, **options)


def fed(blob, step, given=None, **options):
    decoder = Decoder(given, **options)
    data = b"".join(decoder.feed(blob[at : at + step]) for at in range(0, len(blob), step))
    return data + decoder.finish(), decoder


def salvaged(blob, given=None):
    result = constrained.salvage(io.BytesIO(blob), output := io.BytesIO(), given)
    return output.getvalue(), result


@functools.cache
def large(code, repair, size=3_300_000, **options):
    return noise(size), encoded(noise(size), code, repair=repair, **options)


@pytest.mark.parametrize(
    ("code", "repair", "rate", "size"),
    [
        (NEAR_ONE, 0.04, 1e-3, 3_300_000),
        (RLL, 0.08, 1e-3, 1_200_000),
        (codec("polarity(q=4, alpha=0.9)", 512), 0.30, 1e-2, 1_100_000),
        (codec(DNA, 200), 0.30, 1e-2, 300_000),
    ],
)
def test_bit_errors_anywhere(code, repair, rate, size):
    data, blob = large(code, repair, size)
    assert len(blob) <= (1 + repair) * len(encoded(data, code)) + 4096
    assert outlook(code, repair).error_rate >= rate
    hit = flipped(blob, rate)
    output, decoder = fed(hit, len(hit))
    assert output == data == decoded(hit)
    assert decoder.corrected == (int.from_bytes(hit) ^ int.from_bytes(blob)).bit_count()


@pytest.mark.parametrize("fill", [b"\0", None], ids=["zeros", "noise"])
def test_a_burst_at_any_place(fill):
    data, blob = large(NEAR_ONE, 0.05, 2_200_000)
    header, (first, _) = parcels(blob)
    plan = read_tag(layout := Layout(NEAR_ONE, False), first).plan(layout)
    parity = len(header) + layout.wire_size(plan.front + plan.sizes[0])
    edge = len(header) + len(first)
    places = [0, 1, 14, 30, 60, 200, 1000, len(header), len(header) + 130, 500_000]
    places += [parity - 4000, parity - 2000, parity, edge - 4096, edge - 2000, edge - 9, edge]
    assert outlook(NEAR_ONE, 0.05).burst >= 4096
    for at in *places, len(blob) - 6000, len(blob) - 4096:
        assert decoded(burst(blob, at, 4096, fill), NEAR_ONE) == data, at


@pytest.mark.parametrize("form", [*FORMS, {"format": "text"}, {"format": "text", "raw": True}])
def test_a_wiped_start_in_every_form_and_reader(form):
    code = codec(DNA, 200)
    data, blob = large(code, 0.5, 200_000, **form)
    blob = burst(blob, 0, 4096)
    options = {"bit_order": form.get("bit_order", "big")} if "raw" in form else {}
    assert fed(blob, 1000, code, **options)[0] == data == decoded(blob, code, **options)
    with constrained.open(io.BytesIO(blob), "rb", code, **options) as file:
        assert file.seek(-5, io.SEEK_END) and file.read() == data[-5:]
    constrained.salvage(io.BytesIO(blob), output := io.BytesIO(), code, **options)
    assert output.getvalue() == data


def test_resync_reads_a_parcel_from_its_back():
    data, blob = large(SHORT, 0.2, 100_000, raw=True)
    output, decoder = fed(
        shifted(burst(flipped(blob, 1e-3), 0, 200), 0, 403), 3000, SHORT, resync=True
    )
    assert (output, decoder.lost) == (data, [])


def test_a_wiped_stream_is_not_taken_for_a_wiped_header():
    small, (_, blob) = encoded(b"all gone", SHORT), large(SHORT, 0.2, 100_000)
    with pytest.raises(DamagedError):
        decoded(burst(small + blob, 0, 2500), SHORT)


@pytest.mark.parametrize("format", ["packed", "text"])
def test_the_header_needs_no_codec_while_one_copy_is_left(format):
    blob = encoded(data := noise(3000), SHORT, repair=0.3, format=format)
    size = len(parcels(blob)[0]) // 9
    for at, fill in itertools.product([0, 5, size], [b"\0", None]):
        assert decoded(burst(blob, at, 8 * size - 5, fill)) == data
    for seed in range(20):
        assert decoded(flipped(blob[: 9 * size], 0.02, seed) + blob[9 * size :]) == data


@pytest.mark.parametrize("name", CODES)
@pytest.mark.parametrize("form", [*FORMS, {"format": "text"}, {"format": "text", "raw": True}])
def test_any_code_in_any_form(name, form):
    code, data = CODES[name](), noise(5000)
    blob = encoded(data, code, repair=0.5, chunk_size=1500, **form)
    given = code if "raw" in form else None
    options = {"bit_order": form.get("bit_order", "big")}
    assert fed(blob, 997, given, **options)[0] == data
    if "format" in form:
        words = [line for line in blob.decode().splitlines() if line[0] != "#"]
        assert code.contains(words).all()
    if code.alphabet.isascii() or "format" not in form:
        hit = flipped(blob, 1e-4 if "format" in form else 3e-4)
    else:
        hit = blob[:-900].replace("βγβδ".encode(), "β?βδ".encode(), 5) + blob[-900:]
    output, decoder = fed(hit, 1999, given, **options)
    assert output == data and decoder.corrected


def test_the_constraint_holds_across_all_joins():
    blob = b"".join(sent([noise(9), noise(20_000)], RLL, repair=0.1, raw=True)[1])
    bits = "".join(f"{byte:08b}" for byte in blob)
    assert "11" not in bits and "0000" not in bits


@pytest.mark.parametrize("saved", SAVED)
def test_text_as_people_save_it(saved):
    code = codec(DNA, 200)
    lines = encoded(data := noise(4000), code, repair=0.3, format="text").decode().splitlines(True)
    for line in range(9, len(lines), 4):
        lines[line] = lines[line][: line % 200] + "AN"[line % 3 % 2] + lines[line][line % 200 + 1 :]
    lines[0] = lines[0].replace("gc", "cg")
    assert decoded(SAVED[saved]("".join(lines))) == data


@pytest.mark.parametrize("newline", [b"\n", b"\r\n"])
def test_errors_in_the_bytes_of_text(newline):
    """They turn letters into blanks and marks of comments, and newlines into letters."""
    blob = encoded(data := noise(20_000), SHORT, repair=0.5, format="text").replace(b"\n", newline)
    for seed in range(3):
        assert decoded(flipped(blob + blob, 1e-3, seed)) == data + data
    assert decoded(burst(blob, 50_000, 1000, None)) == data
    lines = blob.splitlines(True)
    lines[500:504] = [
        b"# a note" + newline,
        lines[500][1:],
        newline,
        b"0" + lines[501],
        *lines[502:504],
    ]
    assert decoded(b"".join(lines)) == data


@pytest.mark.parametrize("format", ["packed", "text"])
@pytest.mark.parametrize("repair", [0.01, 0.04, Fraction(1, 3), 2])
def test_the_size(format, repair):
    for size, chunk_size in itertools.product([0, 1, 3000, 150_000], [None, 100, 20_000]):
        options = {"format": format, "chunk_size": chunk_size}
        blob = encoded(noise(size), SHORT, repair=repair, **options)
        assert len(blob) <= (1 + repair) * len(encoded(noise(size), SHORT, **options)) + 4096
        encoding = Encoding(SHORT, format, False, chunk_size, "big", Workers(1, None), repair)
        assert encoding.expected_size(size) == len(blob)
        assert decoded(blob) == noise(size)


@pytest.mark.parametrize("repair", [None, 0, 0.0])
def test_no_repair_is_the_plain_stream(repair):
    assert encoded(b"data", SHORT, repair=repair) == constrained.encode(b"data", SHORT)


@pytest.mark.parametrize("repair", [-0.1, 9, math.nan, math.inf, "0.1", True, [0.1]])
def test_a_share_that_means_nothing(repair):
    with pytest.raises(ParameterError, match="repair is a share"):
        Encoder(SHORT, repair=repair)


def test_chunks_that_would_be_too_large():
    with pytest.raises(LimitError, match="too small"):
        Encoder(NEAR_ONE, repair=1e-6)
    with pytest.raises(LimitError, match="chunk_size"):
        Encoder(NEAR_ONE, repair=0.1, chunk_size=1 << 26)


def test_a_sweep_through_the_threshold():
    """The data or an error, and about as many errors as the tails predict."""
    layout, data = Layout(SHORT, False), noise(12_000)
    blob = encoded(data, SHORT, repair=0.1, raw=True, chunk_size=len(data))
    plan, failures = read_tag(layout, blob).plan(layout), []
    for rate in 2e-3, 4e-3, 4.5e-3, 5e-3, 5.5e-3, 7e-3, 3e-2, 0.2:
        failures.append(0)
        for seed in range(40):
            try:
                assert decoded(flipped(blob, rate, seed), SHORT) == data
            except (DamagedError, TruncatedError):
                failures[-1] += 1
        assert abs(failures[-1] - 40 * loss(layout, plan, rate)) <= 9, rate
    assert failures[0] == 0 and failures[-1] == 40 and any(5 < count < 35 for count in failures)


def test_long_words_outlast_a_sector_too():
    data, blob = large(code := codec("binary(alpha=0.84)", 4096), 0.05)
    assert outlook(code, 0.05).burst >= 4096 and len(blob) <= 1.05 * len(encoded(data, code)) + 4096
    for at in 0, 20_000, 3_000_000:
        assert decoded(burst(blob, at, 4096), code) == data


def test_memory_does_not_grow():
    encoder, peaks = Encoder(SHORT, repair=0.1, chunk_size=20_000), []
    decoders = Decoder(), Decoder(resync=True)
    tracemalloc.start()
    for seed in range(30):
        wire = flipped(encoder.feed(noise(50_000)), 1e-3, seed)
        for decoder in decoders:
            decoder.feed(wire)
        peaks.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert max(peaks[20:]) - max(peaks[3:10]) < 100_000 and decoders[1].corrected


def test_the_predicted_burst():
    size = outlook(SHORT, 0.1, chunk_size=100_000).burst
    data, blob = large(SHORT, 0.1, 200_100, chunk_size=100_000)
    for at in range(3000, len(blob), 9001):
        assert decoded(burst(blob, at, size, None)) == data
    with pytest.raises(DamagedError, match="chunk 0 is damaged beyond repair"):
        decoded(burst(blob, 9000, 2 * size, None))


def margin(blob):
    decoding = Decoding(Expected(), Workers(1, None))
    return b"".join(decoding.through([blob])), decoding.mended.bits, decoding.mended.margin


def test_the_margin():
    data, blob = large(SHORT, 0.1, 100_000)
    header, (parcel,) = parcels(blob)
    plan = read_tag(layout := Layout(SHORT, False), parcel).plan(layout)
    blocks, _, t = plan.levels[0]
    assert margin(encoded(data, SHORT)) == (data, 0, None)
    assert margin(blob) == (data, 0, 1)
    hit, start = bytearray(blob), len(header) + 8 * plan.front
    for wrong in range(1, t + 1):
        hit[start + 7 * wrong * blocks] ^= 4
        if wrong in (1, t // 2, t):
            assert margin(bytes(hit)) == (data, wrong, pytest.approx(1 - wrong / t))
    hit[start] ^= 1
    with pytest.raises(DamagedError, match="beyond repair"):
        margin(bytes(hit))
    parity = start + 8 * plan.sizes[0]
    assert margin(burst(blob, parity, 8 * plan.sizes[1]))[::2] == (data, 0)
    assert margin(burst(blob, parity, 1, bytes([blob[parity] ^ 1]))) == (data, 1, 1)


@pytest.mark.parametrize(
    "spec", ["binary(alpha=1)", "rll(2, 7, join=true)", "disparity(4, join=true)"]
)
def test_messages_on_a_noisy_link(spec):
    code, messages = codec(spec, 64), [noise(1500, seed) for seed in range(300)]
    blob = b"".join(sent(messages, code, repair=0.1, raw=True)[1][:-1])
    assert len(blob) <= 1.1 * len(b"".join(sent(messages, code, raw=True)[1][:-1]))
    decoder, hit = Decoder(code, resync=True), shifted(flipped(blob, 1e-3), 0, 0, [1, 0, 1])
    got = [m for at in range(0, len(hit), 1000) for m in decoder.messages(hit[at : at + 1000])]
    assert got == [message for message in messages if message in got]
    assert len(got) >= 297
    assert sum(stop - start for start, stop in decoder.lost) == 1500 * (300 - len(got))


@pytest.mark.parametrize("resync", [False, True])
@pytest.mark.parametrize("form", [{}, {"raw": True}, {"format": "text"}])
@pytest.mark.parametrize("code", [SHORT, NEAR_ONE], ids=["short", "long"])
def test_a_message_comes_out_with_its_last_byte(resync, form, code):
    messages = [b"a", noise(700), b"bc"]
    header, parts = sent(messages, code, repair=0.2, **form)
    decoder = Decoder(code, resync=resync)
    assert decoder.messages(header) == []
    for message, part in zip(messages, parts, strict=False):
        got = [decoder.messages(part[at : at + 7]) for at in range(0, len(part), 7)]
        assert got[-1] == [message] and not any(got[:-1])
    assert decoder.feed(parts[-1]) + decoder.finish() == b"" and not decoder.lost


@pytest.mark.parametrize("resync", [False, True])
@pytest.mark.parametrize("repair", [None, 1])
@pytest.mark.parametrize("threads", [1, 2])
def test_messages_keep_their_edges(resync, repair, threads):
    messages = [noise(size, size) for size in (3000, 1, 50, 5000, 7, 1200)]
    header, parts = sent(messages, SHORT, repair=repair, chunk_size=500)
    blob = 2 * b"".join([header, *parts]) + encoded(noise(2000), SHORT, chunk_size=100)
    for step in 100, len(blob):
        decoder = Decoder(resync=resync, threads=threads)
        got = [
            m for at in range(0, len(blob), step) for m in decoder.messages(blob[at : at + step])
        ]
        assert got == [*messages, *messages, noise(2000)]


def test_messages_of_every_size_near_a_full_chunk():
    full = outlook(SHORT, 1, chunk_size=300).chunk
    messages = [noise(k * full + more) for k in (1, 2, 3) for more in (-1, 0, 1)]
    header, parts = sent(messages, SHORT, repair=1, chunk_size=300)
    assert Decoder().messages(b"".join([header, *parts])) == messages


def test_a_message_beyond_the_default_chunk():
    messages = [b"first", noise(2_200_000), b"last"]
    header, parts = sent(messages, NEAR_ONE)
    assert Decoder().messages(b"".join([header, *parts])) == messages


def test_a_loss_inside_a_message_and_the_rest_at_the_end():
    blob = encoded(data := noise(5000), SHORT, repair=0.5, chunk_size=1000, raw=True)
    _, parts = parcels(blob, SHORT)
    decoder = Decoder(SHORT, resync=True)
    size = outlook(SHORT, 0.5, 1000).chunk
    assert decoder.messages(parts[0] + parts[2]) == [data[:size]]
    assert decoder.finish() == data[2 * size : 3 * size]


class TestChunks:
    DATA = noise(30_000)
    BLOB = encoded(DATA, SHORT, repair=0.3, chunk_size=3000)
    HEADER, PARTS = parcels(BLOB)
    SIZE = outlook(SHORT, 0.3, 3000).chunk

    def joined(self, *parts):
        return flipped(b"".join([self.HEADER, *parts]), 1e-3)

    def test_order(self):
        p, other = self.PARTS, encoded(noise(30_000, 1), SHORT, repair=0.3, chunk_size=3000)
        for parts, fault in [
            ([p[0], *p[2:]], "missing"),
            ([p[0], p[1], *p[1:]], "repeated"),
            ([p[0], p[2], p[1], *p[3:]], "out of order"),
            ([p[0], *parcels(other)[1][1:]], "another stream"),
            ([*p, b"junk" * 9], "trailing junk"),
            ([p[0], shifted(p[1], 900, 900, [1] * 8), *p[2:]], "gained or lost"),
            ([p[0], bytes(len(p[1])), *p[2:]], "tags"),
        ]:
            with pytest.raises(DamagedError, match=fault):
                decoded(self.joined(*parts))

    def test_a_cut_anywhere(self):
        for size in *range(1, 1700, 37), *range(1700, len(self.BLOB), 997), len(self.BLOB) - 1:
            with pytest.raises(TruncatedError):
                decoded(self.BLOB[:size])

    @pytest.mark.parametrize("pool", ["ThreadPoolExecutor", "ProcessPoolExecutor"])
    def test_workers(self, pool):
        with getattr(concurrent.futures, pool)(2) as executor:
            options = {"repair": 0.3, "chunk_size": 3000, "executor": executor}
            assert encoded(self.DATA, SHORT, **options) == self.BLOB
            assert constrained.decode(self.joined(*self.PARTS), executor=executor) == self.DATA

    def test_seek(self):
        flushed = sent([noise(9000)] * 6, SHORT, repair=0.3, chunk_size=3000)
        blob = self.joined(*self.PARTS, flushed[0], *flushed[1]) + encoded(b"plain", SHORT)
        data = self.DATA + noise(9000) * 6 + b"plain"
        with constrained.open(io.BytesIO(blob)) as file:
            assert file.seek(0, io.SEEK_END) == len(data)
            for at in 29_990, 5, 20_000, 83_000, 50_000, 70_000:
                assert (file.seek(at), file.read(2000)) == (at, data[at : at + 2000])

    def test_seek_does_not_read_all_that_it_passes(self):
        p = self.PARTS
        blob = self.joined(p[0], bytes(len(p[1]) + len(p[2])), *p[3:])
        with constrained.open(io.BytesIO(blob)) as file:
            assert (file.seek(20_000), file.read(9)) == (20_000, self.DATA[20_000:20_009])

    def test_seek_notices_a_missing_parcel(self):
        blob = self.joined(self.PARTS[0], *self.PARTS[2:]) + self.BLOB
        for move in (0, io.SEEK_END), (40_000,), (4000,):
            with pytest.raises(DamagedError), constrained.open(io.BytesIO(blob)) as file:
                file.seek(*move)
                file.read(1)

    def test_salvage(self):
        p, size = self.PARTS, self.SIZE
        assert salvaged(self.joined(*p)) == (self.DATA, (30_000, [], False))
        data, result = salvaged(self.joined(p[0], p[1][:900], p[3], p[2], p[4][:-300], *p[5:]))
        assert data == self.DATA[:size] + bytes(size) + self.DATA[2 * size :]
        assert result == (30_000 - size, [(size, 2 * size)], True)

    def test_a_chunk_beyond_repair_is_not_searched_bit_by_bit(self, monkeypatch):
        monkeypatch.setattr("constrained.stream.window.Window.heads", None)
        p, size = self.PARTS, self.SIZE
        blob = b"".join(
            [self.HEADER, p[0], burst(p[1], 500, 2000), *p[2:-1], burst(p[-1], 500, 2500)]
        )
        data, result = salvaged(blob)
        lost = [(size, 2 * size), (size * (len(p) - 1), 30_000)]
        assert result.lost == lost == fed(blob, len(blob), resync=True)[1].lost
        assert data[2 * size : lost[1][0]] == self.DATA[2 * size : lost[1][0]]

    @pytest.mark.parametrize("step", [50, 1 << 20])
    def test_a_slip_costs_at_most_its_chunk(self, step):
        start, size = len(self.HEADER + self.PARTS[0]), self.SIZE
        blob, length = self.joined(*self.PARTS), len(self.PARTS[1])
        for at, gone in itertools.product([0, 9, 1500, length - 400, length - 20], [3, 64]):
            at = 8 * (start + at)
            data, decoder = fed(shifted(blob, at, at + gone), step, resync=True)
            assert decoder.lost in ([], [(size, 2 * size)])
            assert data == self.DATA[:size] + self.DATA[(1 + len(decoder.lost)) * size :]

    def test_memory_is_refused_before_it_is_taken(self):
        _, blob = large(NEAR_ONE, 0.04)
        for resync in False, True:
            with pytest.raises(LimitError, match="max_memory"):
                Decoder(max_memory=3 << 20, resync=resync).feed(blob[:5000])


@pytest.mark.parametrize("formats", [*itertools.product(["packed", "text"], repeat=2)])
@pytest.mark.parametrize("repairs", [(0.3, 0.3), (None, 0.3), (0.3, None)])
def test_streams_follow_each_other(formats, repairs):
    streams = zip(formats, repairs, [SHORT, RLL], strict=True)
    blob = b"".join(encoded(noise(900), c, format=f, repair=r) for f, r, c in streams)
    for step in 61, len(blob):
        assert fed(blob, step)[0] == 2 * noise(900)
        data, decoder = fed(blob, step, resync=True)
        assert (data, decoder.lost) == (2 * noise(900), [])
    assert salvaged(blob) == (2 * noise(900), (1800, [], False))


@pytest.mark.parametrize("format", ["packed", "text"])
def test_raw_streams_follow_each_other(format):
    options = {"raw": True, "format": format}
    blob = b"".join(encoded(noise(900), SHORT, repair=r, **options) for r in (0.3, None, 0.1, 0.2))
    assert decoded(blob, SHORT) == 4 * noise(900)
    assert salvaged(blob, SHORT) == (4 * noise(900), (3600, [], False))


def test_a_message_that_is_cut_short_does_not_hold_up_the_next():
    _, parts = sent([noise(9000), b"next"], SHORT, repair=0.2, raw=True)
    decoder = Decoder(SHORT, resync=True)
    assert decoder.messages(parts[0][:2000] + parts[1]) == [b"next"]
    assert decoder.lost == [(0, 9000)]


@pytest.mark.parametrize("format", ["packed", "text"])
@pytest.mark.parametrize("at", [60, 200, 900])
def test_resync_through_a_burst_in_the_header(format, at):
    blob = burst(encoded(b"data", SHORT, repair=0.3, format=format), at, 300, None)
    output, decoder = fed(blob, len(blob), resync=True)
    assert (output, decoder.lost) == (b"data", [])


def test_tags_that_open_as_a_header_does():
    blob = encoded(b"data", SHORT, repair=1, format="text", raw=True)
    assert fed(b"#constrained 1" + blob[14:], len(blob), SHORT, resync=True)[0] == b"data"


@pytest.mark.parametrize("gone", [1, 8, 16])
def test_a_slip_in_a_message_s_parity_costs_no_other(gone):
    _, parts = sent(messages := [noise(300, k) for k in range(3)], SHORT, repair=0.3, raw=True)
    blob = parts[0][:-gone] + flipped(b"".join(parts[1:]), 2e-3)
    assert Decoder(SHORT, resync=True).messages(blob) == messages


@pytest.mark.parametrize("resync", [False, True])
def test_raw_text_that_trickles_in(resync):
    blob = encoded(data := noise(300), SHORT, repair=0.3, raw=True, format="text")
    assert fed(burst(blob, 1000, 1, b" "), 7, SHORT, resync=resync)[0] == data


@pytest.mark.parametrize("idle", [b"\0", b"\xff", b"U", b"IDLE", b"\r\n"])
def test_an_idle_line_between_messages(idle):
    _, parts = sent(messages := [noise(300, k) for k in range(4)], SHORT, repair=0.3, raw=True)
    blob = (idle * 3000).join(flipped(part, 1e-3, k) for k, part in enumerate(parts))
    assert Decoder(SHORT, resync=True, format="packed").messages(blob) == messages


def test_junk_is_refused_at_once():
    for given in None, SHORT:
        with pytest.raises(DamagedError):
            Decoder(given).feed(np.random.default_rng(1).bytes(200))
