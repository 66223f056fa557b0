"""The serial examples of `--help` and docs/links.md, each end on a pseudo-terminal of its own."""

import contextlib
import itertools
import os
import pathlib
import re
import shlex
import sys
import time

import pytest

from constrained.cli import decode, encode

from ..helpers import COMMAND, ROOT, noise
from ..test_docs import BLOCK
from .line import Device, cable, read_exactly, shell

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's terminals")
PORT = "/dev/ttyUSB0"
HELP = [re.search(f".*{PORT}.*", module.__doc__)[0] for module in (encode, decode)]
SEND, RECEIVE, SEND_PY, RECEIVE_PY, RECEIVE_FILE, SEND_FILE = (
    f"python -c {shlex.quote(text)}" if language == "python" else text
    for language, _, text in BLOCK.findall((ROOT / "docs/links.md").read_text("utf-8"))
    if PORT in text
)


@pytest.fixture(autouse=True)
def folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", os.path.dirname(COMMAND[0]), prepend=os.pathsep)
    os.mkdir("far")


@contextlib.contextmanager
def link(sender, receiver, spoil):
    """The two processes. The receiver works in the folder `far`."""
    with (
        Device() as near,
        Device() as far,
        cable(near, far, spoil),
        shell(receiver.replace(PORT, far.path), cwd="far") as receiving,
        shell(sender.replace(PORT, near.path)) as sending,
    ):
        yield sending, receiving


def arrives(path, data):
    end = time.monotonic() + 60
    while not (os.path.exists(path) and os.path.getsize(path) >= len(data)):
        assert time.monotonic() < end
        time.sleep(0.01)
    return pathlib.Path(path).read_bytes() == data


def static():
    """It turns one bit in every thousand."""
    places = itertools.count()
    return lambda data: bytes(byte ^ (next(places) % 125 == 9) << 3 for byte in data)


@pytest.mark.parametrize(
    "ends, noisy", [(HELP, False), ((SEND, RECEIVE), True)], ids=["help", "docs"]
)
def test_a_log_is_followed(ends, noisy):
    (log := pathlib.Path("LOG")).write_bytes(b"one\n")
    with link(*ends, static() if noisy else bytes):
        assert arrives("far/LOG", b"one\n")
        with log.open("ab") as file:
            file.write(noise(1500))
        assert arrives("far/LOG", b"one\n" + noise(1500))


def test_the_two_scripts():
    pytest.importorskip("serial")
    idle = b"nothing for a second; lost so far: []\n"
    with link(SEND_PY, RECEIVE_PY, static()) as (sender, receiver):
        assert read_exactly(receiver.stdout.fileno(), len(idle)) == idle
        sender.stdin.write(b"one\n")
        assert next(line for line in receiver.stdout if line != idle) == b"one\n"


def test_one_file():
    pathlib.Path("photo.jpg").write_bytes(noise(100_000))
    with link(SEND_FILE, RECEIVE_FILE, static()) as ends:
        assert [end.wait(60) for end in ends] == [0, 0]
    assert pathlib.Path("far/photo.jpg").read_bytes() == noise(100_000)
