import errno
import io
import os
import random
import subprocess
import sys

import pytest

import constrained
from constrained import DamagedError, ParameterError, TruncatedError
from constrained.stream.wire import Layout

from ..helpers import codec, noise
from .pieces import pieces

CODE, DATA = codec("binary(eps=4)", 64), noise(20_000)


class Trickle(io.RawIOBase):
    """A pipe that moves a few bytes at a time, and is full after `room` of them."""

    def __init__(self, data=b"", room=1 << 30):
        self.data, self.room = io.BytesIO(data), room

    def readinto(self, buffer):
        return self.data.readinto(memoryview(buffer)[:7])

    def write(self, data):
        if self.data.tell() > self.room:
            raise OSError(errno.ENOSPC, "full")
        return self.data.write(data[:7])


def test_paths_and_modes(tmp_path):
    path = tmp_path / "a.cst"
    for mode, part in ("xb", b"old"), ("wb", b"one\n"), ("ab", b"two\n"):
        with constrained.open(path, mode, CODE) as file:
            assert file.write(part) == file.tell() == len(part)
    with constrained.open(path, "rt") as text:
        assert list(text) == ["one\n", "two\n"]
    with pytest.raises(FileExistsError):
        constrained.open(path, "xb", CODE)
    with pytest.raises(ValueError, match="closed"):
        file.write(b"late")
    assert os.listdir(tmp_path) == ["a.cst"]


@pytest.mark.parametrize(
    "mode, options", [("r+", {}), ("wb", {}), ("rb", {"raw": True}), ("rb", {"format": "x"})]
)
def test_bad_arguments(mode, options):
    with pytest.raises(ParameterError):
        constrained.open(io.BytesIO(), mode, **options)


@pytest.mark.parametrize("mode", ["wb", "ab"])
def test_a_failed_block_leaves_a_path_as_it_was(tmp_path, mode):
    (path := tmp_path / "a.cst").write_bytes(b"precious")
    with (
        pytest.raises(KeyboardInterrupt),
        constrained.open(path, mode, CODE, chunk_size=99) as file,
    ):
        file.write(DATA)
        raise KeyboardInterrupt
    assert path.read_bytes() == b"precious" and os.listdir(tmp_path) == ["a.cst"]


def test_a_failed_block_leaves_a_file_with_no_end():
    target = io.BytesIO()
    with pytest.raises(KeyError), constrained.open(target, "wb", CODE, chunk_size=99) as file:
        file.write(DATA)
        raise KeyError
    with pytest.raises(TruncatedError):
        constrained.decode(target.getvalue())


def test_short_reads_and_writes():
    with constrained.open(pipe := Trickle(), "wb", CODE, chunk_size=999) as file:
        file.write(DATA)
    assert pipe.data.getvalue() == constrained.encode(DATA, CODE, chunk_size=999)
    with constrained.open(Trickle(pipe.data.getvalue())) as file:
        assert not file.seekable() and file.read() == DATA


def test_after_a_failed_write_nothing_more_is_taken():
    file = constrained.open(Trickle(room=500), "wb", CODE, chunk_size=99, threads=1)
    with pytest.raises(OSError, match="full"):
        file.write(DATA)
    assert file.closed


@pytest.mark.parametrize("format", ["packed", "text"])
def test_seeking_in_concatenated_streams(format):
    parts = [
        (DATA, CODE, 300),
        (b"", CODE, 9),
        (DATA[:5000], codec("runs(3)", 50), 100),
        (DATA, CODE, 300),
    ]
    blob = b"".join(constrained.encode(d, c, format=format, chunk_size=s) for d, c, s in parts)
    plain, dice = io.BytesIO(b"".join(part[0] for part in parts)), random.Random(0)
    (source := io.BytesIO(b"prefix" + blob)).seek(6)
    with constrained.open(source) as file:
        for _ in range(40):
            whence = dice.choice([0, 0, 1, 2])
            offset = dice.randrange(46_000) - [0, plain.tell(), 45_000][whence]
            size = dice.choice([0, 1, 700, 3000])
            assert file.seek(offset, whence) == plain.seek(offset, whence)
            assert file.read(size) == plain.read(size) and file.tell() == plain.tell()
        file.seek(0)
        assert file.read() == plain.getvalue()


def test_a_seek_decodes_only_what_it_needs(monkeypatch):
    blob = bytearray(constrained.encode(DATA * 5, CODE, chunk_size=1000))
    blob[5000:50_000] = bytes(45_000)
    decoded, decode = [], Layout.decode
    monkeypatch.setattr(
        Layout, "decode", lambda *a, **k: decoded.append(len(a[1])) or decode(*a, **k)
    )
    with constrained.open(io.BytesIO(blob)) as file:
        file.seek(80_000)
        assert file.read(10) == DATA[:10]
        assert sum(decoded) < 1500
        assert file.seek(0, os.SEEK_END) == 100_000
        file.seek(0)
        for _ in range(2):  # and the second try must not look like the end of the file
            with pytest.raises(DamagedError, match="chunk 4"):
                file.read()


def test_text_mode_and_a_writer_that_is_never_closed(tmp_path):
    with constrained.open(path := tmp_path / "a.cst", "wt", CODE) as file:
        file.write("pr\xe9cieux")
    with pytest.raises(KeyError), constrained.open(path, "wt", CODE) as file:
        file.write("half")
        raise KeyError
    for mode, half in ("wb", b"half"), ("wt", "half"):
        with pytest.warns(UserWarning, match="never closed"):
            constrained.open(path, mode, CODE).write(half)
    assert constrained.decode(path.read_bytes()).decode() == "pr\xe9cieux"
    assert os.listdir(tmp_path) == ["a.cst"]


def test_closing_while_python_exits(tmp_path):
    script = """import atexit, constrained
file = constrained.open("a", "wb", constrained.Codec("binary(eps=4)", 64), chunk_size=99, threads=2)
atexit.register(lambda: (file.write(bytes(999)), file.close()))
file.write(bytes(999))"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert constrained.decode((tmp_path / "a").read_bytes()) == bytes(1998)


@pytest.mark.parametrize("whence", [3, 4, -1])
def test_a_whence_that_means_nothing(whence):
    with constrained.open(io.BytesIO(constrained.encode(DATA, CODE))) as file:
        with pytest.raises(ValueError, match="whence"):
            file.seek(5, whence)
        with pytest.raises(ParameterError, match="cannot seek"):
            file.seek(-1)
        assert file.read(9) == DATA[:9]


def test_a_seek_does_not_leap_into_a_later_stream():
    _, _, size = pieces(DATA, CODE)
    parts = DATA[: 5 * size - 1], DATA  # so the second one's chunks lie where the first's would
    blob = b"".join(constrained.encode(part, CODE, raw=True, chunk_size=100) for part in parts)
    with constrained.open(io.BytesIO(blob), "rb", CODE) as file:
        assert file.seek(0, os.SEEK_END) == 5 * size - 1 + len(DATA)
        assert file.seek(9000) == 9000 and file.read() == b"".join(parts)[9000:]


@pytest.mark.parametrize("mode, message", [("wb", b"one"), ("wt", "one"), ("ab", b"one")])
def test_a_live_file_shows_each_flush_at_once(tmp_path, mode, message):
    decoder = constrained.Decoder()
    with (
        constrained.open(tmp_path / "a", mode, CODE, live=True) as file,
        open(tmp_path / "a", "rb") as follower,
    ):
        for _ in range(2):
            file.write(message)
            file.flush()
            assert decoder.feed(follower.read()) == b"one"
        file.write(message)
    assert constrained.decode((tmp_path / "a").read_bytes()) == b"one" * 3


def test_a_live_flush_goes_through_a_buffer_and_outlasts_a_failure():
    buffered = io.BufferedWriter(target := io.BytesIO())
    with pytest.raises(KeyError), constrained.open(buffered, "wb", CODE, live=True) as file:
        file.write(b"sent")
        file.flush()
        file.write(b"never sent")
        raise KeyError
    with constrained.open(io.BytesIO(target.getvalue()), "rt", resync=True) as text:
        assert (text.read(), text.lost, text.seekable()) == ("sent", [(4, None)], False)


@pytest.mark.parametrize("mode, data", [("wb", b"data"), ("wt", "data")])
@pytest.mark.parametrize("live", [False, True])
def test_only_a_live_flush_changes_the_bytes(mode, data, live):
    with constrained.open(target := io.BytesIO(), mode, CODE, live=live) as file:
        file.write(data)
        if not live:
            file.flush()
    assert target.getvalue() == constrained.encode(b"data", CODE)


@pytest.mark.parametrize(
    "options",
    [
        {"encoding": "utf-16"},
        {"encoding": "utf-8-sig", "newline": "\r\n"},
        {"encoding": "ascii", "errors": "replace", "newline": ""},
    ],
    ids=str,
)
def test_text_modes_work_as_a_plain_file_does(tmp_path, options):
    for mode in "wt", "at":
        with (
            constrained.open(tmp_path / "a", mode, CODE, **options) as ours,
            open(tmp_path / "b", mode, **options) as plain,
        ):
            assert ours.write("caf\xe9\nto\rgo") == plain.write("caf\xe9\nto\rgo")
    assert constrained.decode((tmp_path / "a").read_bytes()) == (tmp_path / "b").read_bytes()
    with (
        constrained.open(tmp_path / "a", "rt", **options) as ours,
        open(tmp_path / "b", **options) as plain,
    ):
        assert list(ours) == list(plain)


@pytest.mark.parametrize(
    "mode, options, error",
    [
        ("wb", {"encoding": "utf-8"}, ParameterError),
        ("rb", {"newline": ""}, ParameterError),
        ("wb", {"resync": True}, ParameterError),
        ("wb", {"max_memory": 9}, ParameterError),
        ("wt", {"encoding": "morse"}, LookupError),
        ("wt", {"newline": "x"}, ValueError),
    ],
)
def test_bad_options_touch_no_file(tmp_path, mode, options, error):
    with pytest.raises(error):
        constrained.open(tmp_path / "a", mode, CODE, live=True, **options)
    assert not os.listdir(tmp_path)


def test_text_in_place_of_bytes_is_a_type_error_too():
    with constrained.open(io.BytesIO(), "wb", CODE) as file:
        for call in (
            file.write,
            constrained.decode,
            constrained.Encoder(CODE).feed,
            constrained.Decoder().feed,
            lambda text: constrained.encode(text, CODE),
            lambda text: constrained.open(io.StringIO(text)).read(),
        ):
            with pytest.raises(TypeError) as caught:
                call("text")
            assert isinstance(caught.value, ParameterError)
