"""Ports, pipes that do not block, and other files that cannot seek."""

import gzip
import io
import os
import tarfile
import threading

import numpy as np
import pytest

import constrained

from ..helpers import DNA, codec, noise
from ..stream.pieces import sent

CODE = codec("binary(alpha=1)", 64)
TEXT = "".join(
    f"l\xefne {k} {'€' * (k % 40)}{ending}" for k in range(40) for ending in ("\r\n", "\r", "\n")
)


class Stalling(io.RawIOBase):
    """It stalls before each piece, in one way and then in the other."""

    def __init__(self, data, size):
        self.data, self.size, self.calls = io.BytesIO(data), size, 0

    def readinto(self, buffer):
        self.calls += 1
        if self.calls % 4 == 1:
            raise TimeoutError
        return None if self.calls % 4 == 3 else self.data.readinto(memoryview(buffer)[: self.size])


def patiently(read, file):
    """All that `read` gives, call by call."""
    results = []
    while not results or results[-1]:
        try:
            results.append(read(file))
        except (BlockingIOError, TimeoutError):
            continue
    return results


def into(method):
    return lambda file: bytes((buffer := bytearray(333))[: getattr(file, method)(buffer)])


READS = {
    "all": lambda file: file.read(),
    "some": lambda file: file.read(333),
    "line": lambda file: file.readline(),
    "part of a line": lambda file: file.readline(20),
    "next": lambda file: next(file, None),
    "lines": lambda file: file.readlines(),
    "some lines": lambda file: file.readlines(300),
}


def flushed(data):
    header, parts = sent([data[at : at + 97] for at in range(0, len(data), 97)], CODE)
    return header + b"".join(parts)


@pytest.mark.parametrize("read", [*READS.values(), into("readinto")], ids=[*READS, "into"])
def test_no_byte_is_lost_in_a_stall(read):
    data = TEXT.encode()
    with constrained.open(Stalling(flushed(data), 150)) as file:
        assert patiently(read, file) == patiently(read, io.BufferedReader(io.BytesIO(data)))


@pytest.mark.parametrize(
    "encoding, newline",
    [("utf-8", None), ("utf-16", ""), ("utf-8", "\r\n"), ("utf-8-sig", "\r"), ("utf-8", "\n")],
)
def test_nor_is_a_character(encoding, newline):
    blob, options = (
        flushed(data := TEXT.encode(encoding)),
        {"encoding": encoding, "newline": newline},
    )
    for read in READS.values():
        with constrained.open(Stalling(blob, 500), "rt", **options) as file:
            plain = io.TextIOWrapper(io.BytesIO(data), **options)
            assert patiently(read, file) == patiently(read, plain)


@pytest.mark.parametrize("form", ["gzip", "text", "raw", "resync", "pool"])
def test_a_stall_while_the_input_is_looked_at(form):
    data, code = noise(200), codec(DNA, 100)
    options = {"text": {"format": "text"}, "pool": {"format": "fasta"}, "gzip": {}}
    blob = constrained.encode(data, code, **options.get(form, {"raw": True}))
    source = Stalling(gzip.compress(blob) if form == "gzip" else blob, 99 if form == "pool" else 7)
    with constrained.open(source, "rb", code, resync=form == "resync") as file:
        assert b"".join(patiently(into("readinto1"), file)) == data


def test_a_timeout_of_an_executor_is_no_stall():
    class Late:
        def submit(self, *_):
            raise TimeoutError

    file = constrained.open(Stalling(flushed(b"data"), 999), executor=Late())
    with pytest.raises(constrained.ParameterError, match="cannot go on"):
        patiently(READS["all"], file)


@pytest.mark.skipif(os.name != "posix", reason="needs a non-blocking pipe")
def test_a_pipe_that_does_not_block():
    header, parts = sent([b"ha", b"lf\n"], CODE)
    readable, writable = os.pipe()
    os.set_blocking(readable, False)
    with open(readable, "rb") as pipe, constrained.open(pipe) as file:
        for part in header, parts[0], parts[1]:
            with pytest.raises(BlockingIOError):
                file.readline()
            os.write(writable, part)
        assert file.readline() == b"half\n"
    os.close(writable)


@pytest.fixture
def line():
    serial = pytest.importorskip("serial")
    from .line import Device

    with Device() as device, serial.Serial(device.path, 115200) as port:
        yield device, port


@pytest.mark.parametrize("wrap", [lambda port: port, io.BufferedReader], ids=["plain", "buffered"])
def test_a_port_gives_a_line_that_is_there(line, wrap):
    device, port = line
    header, parts = sent([b"one\n", b"two"], CODE)
    (rescue := threading.Timer(30, port.cancel_read)).start()
    with constrained.open(wrap(port)) as file:
        device.send(header + parts[0])
        assert file.readline() == b"one\n" and rescue.is_alive()
        device.send(b"".join(parts[1:]))
        assert file.read() == b"two" and rescue.is_alive()
    rescue.cancel()


@pytest.mark.parametrize("timeout, error", [(0.02, TimeoutError), (0, BlockingIOError)])
@pytest.mark.parametrize("resync", [False, True])
def test_a_timeout_is_not_the_end(line, timeout, error, resync):
    device, port = line
    header, parts = sent(["caf\xe9".encode()[:4], b"\xa9\n"], CODE)
    port.timeout = timeout
    with constrained.open(port, "rt", resync=resync) as file:
        for part in header[:9], header[9:] + parts[0], parts[1][:5], parts[1][5:]:
            with pytest.raises(error):
                file.readline()
            device.send(part)
        port.timeout = 30
        assert file.readline() == "caf\xe9\n"


def test_writing_to_a_port(line):
    device, port = line
    with constrained.open(port, "wb", CODE) as file:
        file.write(noise(2000))
    blob = constrained.encode(noise(2000), CODE)
    assert device.receive(len(blob)) == blob


def test_a_port_with_no_descriptor():
    serial = pytest.importorskip("serial")
    with serial.serial_for_url("loop://", timeout=30) as port:
        with constrained.open(port, "wt", CODE) as file:
            file.write("one\ntwo\n")
        assert list(constrained.open(port, "rt")) == ["one\n", "two\n"]


@pytest.mark.parametrize("mode", ["|", "|gz"])
def test_members_of_a_streamed_tar_file(mode):
    blobs = [constrained.encode(noise(30_000), CODE, format=f) for f in ("packed", "text")]
    blobs += [
        gzip.compress(blobs[0]),
        constrained.encode(noise(300), codec(DNA, 100), format="fasta"),
    ]
    with tarfile.open(fileobj=(tape := io.BytesIO()), mode=f"w{mode}") as archive:
        for blob in blobs:
            (member := tarfile.TarInfo("a")).size = len(blob)
            archive.addfile(member, io.BytesIO(blob))
    with tarfile.open(fileobj=io.BytesIO(tape.getvalue()), mode=f"r{mode}") as archive:
        found = [constrained.open(archive.extractfile(member)).read() for member in archive]
    assert found == [noise(30_000)] * 3 + [noise(300)]


@pytest.mark.parametrize("kind", [object, [("x", "u1"), ("y", object)]])
def test_an_array_of_objects_is_not_data(kind):
    with constrained.open(io.BytesIO(), "wb", CODE) as file:
        for call in (
            file.write,
            constrained.decode,
            constrained.Encoder(CODE).feed,
            constrained.Decoder().feed,
            lambda data: constrained.encode(data, CODE),
            lambda data: constrained.encode(data, codec(DNA, 100), format="fasta"),
        ):
            with pytest.raises(TypeError, match="holds objects"):
                call(np.zeros(3, kind))
    numbers = np.ones(3, [("Offset", "u2"), ("Phase", "c8")])
    assert constrained.decode(constrained.encode(numbers, CODE)) == numbers.tobytes()
