"""Each check on its own: input that gets past all the others, and is stopped by just that one."""

import io
import socket
import zlib

import numpy as np
import pytest

import constrained
from constrained import DamagedError, Decoder, LimitError, ParameterError, PluginError, limits
from constrained.bits._symbols import whiten
from constrained.files.output import write_all
from constrained.stream import head as heads
from constrained.stream.chunk import encode_chunk
from constrained.stream.head import BEFORE_FIRST, Head, read_head
from constrained.stream.search import Search
from constrained.stream.streams import Stretch
from constrained.stream.wire import Layout

from ..helpers import codec, noise
from ..test_hostile import header
from .pieces import pieces, sent
from .test_files import Trickle
from .test_workers import Lazy

CODE = codec("binary(eps=4)", 64)
LAYOUT = Layout(CODE, False)


def spelled(frame, layout=LAYOUT):
    words = layout.words_for(len(frame))
    return bytes(layout.encode(layout.messages(frame.ljust(layout.capacity(words), b"\0"), words)))


def words_of(blob):
    return np.unpackbits(np.frombuffer(blob, np.uint8)).reshape(-1, 64)


@pytest.mark.parametrize("flushed", [False, True])
@pytest.mark.parametrize(
    "place, cause", [((-2, 0), "checksum"), ((-1, 50), "padding"), ((-1, 62), "padding")]
)
def test_a_change_that_leaves_every_word_a_codeword(flushed, place, cause):
    blob = constrained.encode(bytes(30), CODE, raw=True)
    if flushed:
        blob = sent([bytes(52)], CODE, raw=True)[1][0]
    messages = CODE.decode(words_of(blob))
    messages[place] ^= 1
    with pytest.raises(DamagedError, match=cause):
        Decoder(CODE).feed(np.packbits(CODE.encode(messages)))


def test_a_word_that_is_no_codeword_is_named():
    blob = constrained.encode(bytes(99), CODE, raw=True)
    with pytest.raises(DamagedError, match="no codeword at byte 80"):
        constrained.decode(blob[:80] + bytes(8) + blob[88:], CODE)


def test_each_field_of_a_head():
    def long(at, mended):
        plain = bytearray(whiten(BEFORE_FIRST.follow(b"", True).written(LAYOUT), 1, 42))
        plain[at] ^= 1
        if mended:
            plain[-4:] = zlib.crc32(plain[:-4]).to_bytes(4, "little")
        return read_head(LAYOUT, spelled(whiten(plain, 1, 42)))

    assert long(5, mended=False) is None and not long(5, mended=True).last
    with pytest.raises(DamagedError, match="wrong codec"):
        long(1, mended=True)
    for version in 2, 3:
        fields = bytes([version | 8]) + bytes(16)
        short = whiten(fields + heads._short_check(LAYOUT, fields), 1, 20)
        assert (read_head(LAYOUT, spelled(short)) is None) == (version != 2)


def test_a_chunk_with_the_wrong_number():
    head = Head(False, 6, 0, 0, 0, 0).follow(b"data", True)
    with pytest.raises(DamagedError, match="lies chunk 7, not 0"):
        constrained.decode(encode_chunk(LAYOUT, head, b"data"), CODE)


def test_the_limits_of_a_chunk():
    sparse = Layout(codec("rll(7, 8)", 512), False)
    for layout, length in (LAYOUT, limits.CHUNK + 1), (sparse, limits.CHUNK):
        with pytest.raises(LimitError, match="a chunk claims"):
            read_head(layout, spelled(Head(True, 0, length, 0, 0, 0).written(layout), layout))
        with pytest.raises(LimitError):
            constrained.Encoder(layout.codec, chunk_size=length)
    with pytest.raises(LimitError, match="number of chunks"):
        Head(False, (1 << 32) - 1, 0, 0, 0, 0).follow(b"", True)


@pytest.mark.parametrize(
    "changes, given, error, cause",
    [
        ({"version": 2}, None, DamagedError, "settings"),
        ({"version": 2, "bit_order": "middle"}, None, DamagedError, "settings"),
        ({"alphabet": 1}, None, DamagedError, "settings"),
        ({"fingerprint": "0" * 8}, None, PluginError, "has changed"),
        ({"fingerprint": "0" * 8}, CODE, DamagedError, "wrong codec"),
    ],
)
def test_a_header_whose_checksum_holds(changes, given, error, cause):
    with pytest.raises(error, match=cause):
        constrained.decode(header(**changes) + constrained.encode(b"", CODE, raw=True), given)


def test_a_header_that_is_too_long_is_neither_written_nor_read(monkeypatch):
    blob = constrained.encode(b"", CODE, format="text")
    monkeypatch.setattr(limits, "HEADER", 99)
    for call in lambda: constrained.decode(blob), lambda: constrained.Encoder(CODE):
        with pytest.raises(LimitError, match="header"):
            call()


def test_a_stray_head_does_not_end_a_sound_chunk():
    """One word in 2^29 opens a head by chance. Only one that fits the stream is believed."""
    (first,), stray = (
        sent([noise(999)], CODE, raw=True)[1][:1],
        Head(False, 0, 5, 1 << 39, 0, 0, True),
    )
    search = Search(LAYOUT, limits.Budget(None), live=True)
    assert not list(
        search.add(Stretch(0, False, LAYOUT, first[:80] + spelled(stray.written(LAYOUT))))
    )


def test_a_stray_head_in_noise_is_not_believed():
    stray = spelled(Head(True, 0, limits.CHUNK, 50, 0, 0, True).written(LAYOUT))
    _, parts = sent([b"one", b"two"], CODE, raw=True)
    decoder = Decoder(CODE, resync=True, max_memory=1 << 20)
    assert decoder.feed(parts[0] + b"x" + stray + parts[1]) == b"onetwo"
    result = constrained.salvage(io.BytesIO(parts[0] + b"x" + stray), io.BytesIO(), CODE)
    assert result.lost == [(3, None)]


@pytest.mark.parametrize(
    "code",
    [
        codec(constrained.Predicate(lambda word: True), 64),
        codec("runs(7)", 14, alphabet="012", method="shape"),
    ],
    ids=["every word", "most words"],
)
def test_where_noise_is_mostly_codewords_no_run_is_followed(code, monkeypatch):
    _, parts = sent([b"found"], code, raw=True, format="text")
    junk = "".join(np.random.default_rng(0).choice([*code.alphabet], 9001)).encode()
    runs, run = [], Search._run
    monkeypatch.setattr(Search, "_run", lambda *a: runs.append(a[2]) or run(*a))
    assert Decoder(code, resync=True).feed(junk + parts[0] + junk) == b"found"
    assert None not in runs


def test_a_gap_of_gigabytes_is_not_filled(monkeypatch):
    monkeypatch.setattr(constrained.stream.salvage, "LONGEST_GAP", 999)
    far = Head(False, 8, 0, 5000, 0, 0).follow(b"far", True)
    blob = sent([b"near"], CODE, raw=True)[1][0] + bytes(encode_chunk(LAYOUT, far, b"far"))
    assert constrained.salvage(io.BytesIO(blob), io.BytesIO(), CODE) == (4, [(4, None)], True)


def test_nothing_follows_an_interrupt(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    encoder = constrained.Encoder(CODE, chunk_size=9)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Layout, "encode", interrupt)
        encoder.feed(bytes(99))
    with pytest.raises(ParameterError, match="interrupted"):
        encoder.finish()


@pytest.mark.parametrize("fault", ["in the stream", "in the input", "none yet"])
def test_chunks_in_flight_come_out_before_an_error_or_a_wait(fault):
    class Pipe(Trickle):
        def fileno(self):
            return ready.fileno()

        def read(self, size):
            if data := self.data.read(size):
                return data
            raise {"in the input": DamagedError, "none yet": TimeoutError}[fault]("no more")

    start, parts, size = pieces(noise(480), CODE)
    blob, output = start + parts[0] + parts[1], b""
    if fault == "in the stream":
        blob += bytes(99)
    ready, other = socket.socketpair()
    with ready, other, constrained.open(Pipe(blob), executor=Lazy(), threads=9) as file:
        if fault != "none yet":
            other.send(b"so that it never seems to wait")
        with pytest.raises((DamagedError, TimeoutError)):
            while True:
                output += file.read1(999)
    assert output == noise(480)[: 2 * size]


def test_an_output_that_takes_nothing():
    class Full(io.RawIOBase):
        def write(self, data):
            return answers.pop()

    answers = [0]

    with pytest.raises(BlockingIOError):
        write_all(Full(), b"data")


def test_a_buffered_file_is_flushed_at_the_end():
    buffered = io.BufferedWriter(target := io.BytesIO())
    constrained.open(buffered, "wb", CODE).close()
    assert constrained.decode(target.getvalue()) == b""
