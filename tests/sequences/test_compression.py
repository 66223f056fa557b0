import bz2
import contextlib
import gzip
import io
import itertools
import lzma
import struct
import sys
import tracemalloc
import zlib

import pytest

import constrained
from constrained import DamagedError, LimitError, MissingExtraError, TruncatedError
from constrained.files.compression import opened
from constrained.files.input import read_pieces

from ..helpers import codec, noise
from .made import COMPRESS, Pipe, bgzip, fastq, strands

DATA = fastq(strands(300))
every = pytest.mark.parametrize("name", COMPRESS)


def content(blob, step=1 << 16):
    return b"".join(read_pieces(opened(Pipe(blob, step))))


def before(blob, error, match):
    pieces = []
    with pytest.raises(error, match=match):
        for piece in read_pieces(opened(io.BytesIO(blob))):
            pieces.append(piece)
    return b"".join(pieces)


@every
@pytest.mark.parametrize("step", [1, 7, 1 << 16])
def test_members_of_any_kind_with_zeros_between(name, step):
    ours = COMPRESS[name]
    blob = ours(DATA[:900]) + bytes(99) + ours(b"") + ours(DATA[900:999]) + gzip.compress(b"end")
    assert content(blob + bytes(5), step) == DATA[:999] + b"end"


@every
def test_content_far_larger_than_a_piece(name):
    assert content(COMPRESS[name](DATA[:99] * 20_000)) == DATA[:99] * 20_000


@pytest.mark.parametrize("level", range(1, 10))
def test_bzip2_at_every_level(level):
    assert content(bz2.compress(DATA[:999], level)) == DATA[:999]
    assert content(bz2.compress(b"", level)) == b""
    assert content(text := b"BZh%d is how this text opens" % level) == text


def test_zstd_that_opens_with_a_skippable_frame():
    assert content(b"\x50\x2a\x4d\x18\4\0\0\0skip" + COMPRESS["zstd"](DATA)) == DATA


@every
@pytest.mark.parametrize(
    "junk", [b"\n", b"junk", bytes(9999), b"\0\0a note\r\n", noise(99_999)], ids=len
)
def test_junk_costs_nothing(name, junk):
    assert content(COMPRESS[name](DATA) + junk) == DATA
    stream = constrained.encode(b"data", codec("binary(eps=4)", 64))
    assert constrained.decode(COMPRESS[name](stream) + junk) == b"data"


@every
def test_lost_data_is_never_taken_for_junk(name):
    member = COMPRESS[name](DATA)
    stream = constrained.encode(b"data", codec("binary(eps=4)", 64))
    spoiled = [b"\0" + member[1:-4], member[:1] + b"?" + member[2:-4], b"junk" * 20_000 + member]
    for tail in [*spoiled, stream, DATA]:
        assert before(member + tail, DamagedError, f"{name} file is damaged") == DATA
    assert before(member + member[:2], TruncatedError, name) == DATA


def test_a_last_gzip_member_whose_start_is_wiped():
    member = gzip.compress(DATA)
    assert before(member + bytes(512) + member[512:], DamagedError, "more data follows") == DATA


@every
def test_every_cut_is_reported(name):
    blob = COMPRESS[name](DATA[:200])
    for size in range(10, len(blob)):
        assert DATA.startswith(before(blob[:size], TruncatedError, f"{name} file is cut short"))
    assert before(COMPRESS[name](DATA)[:-2], TruncatedError, name) == DATA


@every
def test_damage_is_reported(name):
    blob = bytearray(COMPRESS[name](DATA))
    blob[len(blob) // 2] ^= 1
    before(bytes(blob), DamagedError, f"{name} file is damaged")


def test_xz_with_nothing_but_its_signature():
    before(b"\xfd7zXZ\0", DamagedError, "nothing but its signature")


def test_a_wrong_gzip_checksum_comes_after_all_the_data():
    assert before(gzip.compress(DATA)[:-8] + bytes(8), DamagedError, "gzip") == DATA


def test_bgzf_that_is_cut_between_blocks():
    assert content(bgzip(DATA, 999)) == DATA
    assert before(bgzip(DATA, 999)[:-28], TruncatedError, "BGZF") == DATA


def test_layers():
    blob = DATA
    for compress in COMPRESS.values():
        blob = compress(blob)
    assert content(blob) == DATA
    with pytest.raises(LimitError, match="4 times"):
        content(gzip.compress(blob))


@every
def test_a_bomb_is_read_in_small_pieces(name):
    blob = COMPRESS[name](bytes(1 << 24))
    tracemalloc.start()
    size = sum(map(len, read_pieces(opened(io.BytesIO(blob)))))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert size == 1 << 24 and peak < 1 << 22


def test_a_window_past_the_limit():
    xz = bytearray(lzma.compress(b"ACGT"))
    xz[16] = 38  # a dictionary of 2 GiB
    xz[20:24] = struct.pack("<I", zlib.crc32(xz[12:20]))
    for blob in bytes(xz), b"\x28\xb5\x2f\xfd\0\xa0\x21\0\0ACGT":
        with pytest.raises(LimitError, match="window"):
            content(blob)


def test_zstd_names_its_extra(monkeypatch):
    blob = COMPRESS["zstd"](DATA)
    for module in "backports.zstd", "compression.zstd":
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(MissingExtraError, match="`lab`"):
        content(blob)


@pytest.mark.parametrize("stall", [TimeoutError, BlockingIOError])
@pytest.mark.parametrize("name", COMPRESS)
def test_reading_goes_on_after_a_stall(name, stall):
    data = fastq(strands(99))
    pipe, calls = Pipe(COMPRESS[name](data) * 2 + b"and junk" * 9, 9), itertools.count()
    stalling = False

    class Port:
        def read(self, size):
            if stalling and next(calls) % 2:
                raise stall
            return pipe.read(size)

    content, pieces, stalling = opened(Port(), 16), [], True
    while pieces[-1:] != [b""]:
        with contextlib.suppress(stall):
            pieces.append(content.read(999))
    assert b"".join(pieces) == data * 2 and next(calls) > 99
