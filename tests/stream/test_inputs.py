"""Every way in takes the same inputs, and none holds up a live pipe."""

import bz2
import contextlib
import gzip
import io
import lzma
import os
import pathlib
import queue
import threading
import zipfile

import pytest

import constrained
from constrained import ParameterError, TruncatedError

from ..helpers import DNA, SAVED, codec, noise
from .pieces import pieces, sent
from .test_files import Trickle

CODE, DATA = codec(DNA, 120), noise(900)


def zipped(blob):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("pool.fasta", blob)
    return file.getvalue()


WRAPPED = {
    "plain": bytes,
    "gzip": gzip.compress,
    "gzip and zeros": lambda blob: gzip.compress(blob) + bytes(999),
    "gzip and junk": lambda blob: gzip.compress(blob) + b"the end\n",
    "bzip2 -1": lambda blob: bz2.compress(blob, 1),
    "xz": lzma.compress,
}
FORMS = [{}, {"format": "text"}, {"raw": True}, {"format": "text", "raw": True}]
CASES = [
    *((form, how) for form in FORMS for how in WRAPPED),
    *(({"format": format}, "gzip") for format in ("fasta", "csv", "tsv")),
    ({"format": "xlsx"}, "plain"),
    ({"format": "fasta"}, "zip"),
]


@pytest.mark.parametrize("form, how", CASES, ids=str)
def test_every_way_in(cli, form, how):
    blob = (WRAPPED | {"zip": zipped})[how](constrained.encode(DATA, CODE, **form))
    raw = form.get("raw", False)
    unnamed = raw or form.get("format") in ("csv", "tsv", "xlsx")
    given, flags = (CODE, ["-c", DNA, "-n", 120]) if unnamed else (None, [])
    assert constrained.decode(blob, given) == DATA
    for source in io.BytesIO(blob), Trickle(blob):
        with constrained.open(source, "rb", given, raw=raw) as file:
            assert file.read() == DATA
    with constrained.open(io.BytesIO(blob), "rb", given) as file:
        assert file.seek(-100, os.SEEK_END) == 800 and file.read() == DATA[800:]
        assert file.seek(5) == 5 and file.read(9) == DATA[5:14]
    result = constrained.salvage(io.BytesIO(blob), output := io.BytesIO(), given)
    assert (output.getvalue(), result) == (DATA, (900, [], False))
    pathlib.Path("a").write_bytes(blob)
    for more in [], ["--salvage"]:
        assert cli("decode", "a", "-qfo", "b", *flags, *more) == (0, "", "")
        assert pathlib.Path("b").read_bytes() == DATA


def test_a_folder_of_reads(cli):
    os.mkdir("run")
    pathlib.Path("run/a.fa").write_bytes(constrained.encode(DATA, CODE, format="fasta"))
    assert cli("decode", "run", "-qo", "b")[0] == 0 and pathlib.Path("b").read_bytes() == DATA
    assert constrained.open("run").read() == DATA
    assert constrained.salvage("run", "c").recovered == 900
    with pytest.raises(ParameterError, match="no stream"):
        constrained.open("run", resync=True)


def test_raw_words_may_open_as_a_compressed_file_does(monkeypatch):
    from constrained.files import compression

    blob = constrained.encode(DATA, CODE, raw=True)
    opening = compression.re.compile(b"(?P<gzip>%s)" % compression.re.escape(blob[:3]))
    monkeypatch.setattr(compression, "_OPENING", opening)
    assert constrained.open(io.BytesIO(blob), "rb", CODE, raw=True).read() == DATA


def test_all_before_the_cut_in_a_compressed_file_comes_out():
    header, parts, size = pieces(DATA, CODE)
    blob = gzip.compress(header + b"".join(parts), 0)[: -8 - len(parts[-1]) // 2]
    wanted = DATA[: size * (len(parts) - 1)]
    for source in io.BytesIO(blob), Trickle(blob):
        output = b""
        with pytest.raises(TruncatedError), constrained.open(source, threads=2) as file:
            while piece := file.read1(9999):
                output += piece
        assert output == wanted


@contextlib.contextmanager
def link(*arguments, **options):
    """A function that sends bytes down a pipe, and returns what a reader then gets at once."""
    readable, writable = os.pipe()
    arrived = queue.Queue()

    def receive():
        with (
            contextlib.suppress(constrained.Error),
            open(readable, "rb") as pipe,
            constrained.open(pipe, "rb", *arguments, **options) as file,
        ):
            while data := file.read1(1 << 20):
                arrived.put(data)

    def send(data):
        os.write(writable, data)
        return arrived.get(timeout=20)

    (thread := threading.Thread(target=receive)).start()
    try:
        yield send
    finally:
        os.close(writable)
        thread.join()


@pytest.mark.parametrize("resync", [False, True])
@pytest.mark.parametrize("form", FORMS, ids=str)
@pytest.mark.parametrize("code", [codec("binary(alpha=1)", 8), codec(DNA, 60)], ids=["bits", "DNA"])
def test_reading_a_pipe_waits_for_no_more_than_a_chunk(code, form, resync):
    header, parts = sent([b"a", b"bc"], code, **form)
    with link(code if form.get("raw") else None, resync=resync, threads=2) as send:
        assert [send(header + parts[0]), send(parts[1])] == [b"a", b"bc"]


@pytest.mark.parametrize("how", ["bom", "utf-16", "comments", "crlf"])
def test_nor_does_text_as_people_save_it(how):
    _, parts = sent([b"a"], codec(DNA, 60), format="text", raw=True)
    with link(codec(DNA, 60)) as send:
        assert send(SAVED[how](parts[0].decode())) == b"a"


def test_nor_do_threads_or_gzip_hold_a_chunk_back():
    import zlib

    header, parts, size = pieces(DATA, CODE)
    packer = zlib.compressobj(wbits=31)
    for wrap in bytes, lambda data: packer.compress(data) + packer.flush(zlib.Z_SYNC_FLUSH):
        with link(threads=2) as send:
            assert send(wrap(header + parts[0])) == DATA[:size]
            assert send(wrap(parts[1])) == DATA[size : 2 * size]


@pytest.mark.skipif(os.name != "posix", reason="needs a non-blocking pipe")
def test_a_non_blocking_pipe_with_no_data_has_not_ended():
    readable, writable = os.pipe()
    os.write(writable, constrained.encode(DATA, CODE))
    os.set_blocking(readable, False)
    with open(readable, "rb") as pipe, constrained.open(pipe) as file:
        assert file.read1(900) == DATA
        with pytest.raises(BlockingIOError):
            file.read1(1)
    os.close(writable)
