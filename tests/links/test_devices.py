"""Serial devices, by path and by redirection."""

import os
import pathlib
import signal
import sys
import threading

import pytest

import constrained

from ..helpers import COMMAND, codec, noise
from .line import Device, read_exactly, shell, termios

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's terminals")
CODE, DATA = codec("binary(alpha=1)", 64), noise(3000)
FLAGS = "-c", "binary(alpha=1)", "-n", "64"
BLOB = constrained.encode(DATA, CODE)


@pytest.fixture
def device(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", os.path.dirname(COMMAND[0]), prepend=os.pathsep)
    pathlib.Path("a").write_bytes(DATA)
    with Device() as device:
        yield device


def test_the_stream_holds_every_byte_that_a_terminal_acts_on():
    assert set(b"\n\r\x03\x11\x13\x16\x17\x1a\x1c\x7f") <= set(BLOB)


def test_sending_by_path(device, cli):
    assert cli("encode", "a", *FLAGS, "-o", device.path) == (0, "", "")
    assert device.receive(len(BLOB)) == BLOB and device.mode() == device.default


@pytest.mark.parametrize("as_file", [False, True])
def test_the_library_sends_and_receives(device, as_file):
    def opened(mode):
        return open(device.near, mode, closefd=False) if as_file else device.path

    with constrained.open(opened("wb"), "wb", CODE) as file:
        file.write(DATA)
    assert device.receive(len(BLOB)) == BLOB and device.mode() == device.default
    with constrained.open(opened("rb")) as file:
        assert device.mode()[4:6] == [termios.B57600] * 2
        device.send(BLOB + constrained.encode(b"more", CODE))
        assert file.read() == DATA + b"more"
    assert device.mode() == device.default


def test_a_transfer_ends_with_its_stream(device, cli):
    threading.Thread(target=lambda: (device.await_raw(), device.send(BLOB))).start()
    assert cli("decode", device.path, "-o", "b") == (0, "", "")
    assert pathlib.Path("b").read_bytes() == DATA and device.mode() == device.default


def test_a_receiver_that_is_watched_from_another_terminal(device):
    with Device() as own, shell(f"constrained decode -o b < {device.path}", stderr=own.near) as run:
        device.await_raw()
        device.send(BLOB)
        assert run.wait(60) == 0 and own.mode() == own.default
    assert pathlib.Path("b").read_bytes() == DATA and device.mode() == device.default


def test_a_receiver_fails_before_it_waits(device, cli):
    assert "Use -f" in cli("decode", device.path, "-o", "a")[2]
    assert "Did you mean" in cli("decode", device.path, "-c", "rusn(3)", "-o", "b")[2]
    assert device.mode() == device.default


def test_a_hangup_is_the_end_of_the_input(device):
    with constrained.open(device.path) as file:
        device.send(BLOB[:999])
        threading.Timer(0.1, device.hang_up).start()
        with pytest.raises(constrained.TruncatedError):
            file.read()


def test_the_first_to_leave_keeps_the_line_raw_for_the_other(device):
    receiver = constrained.open(device.path)
    with constrained.open(device.path, "wb", CODE) as sender:
        receiver.close()
        sender.write(DATA)
    assert device.receive(len(BLOB)) == BLOB


@pytest.mark.parametrize(
    "name, command",
    [
        ("SIGINT", "encode -c 'runs(3)' --live > {}"),
        ("SIGHUP", "encode -c 'runs(3)' -o {}"),
        ("SIGTERM", "decode < {}"),
        ("SIGQUIT", "decode {} -o b"),
    ],
)
def test_a_signal_restores_the_device(device, name, command):
    number = getattr(signal, name)
    with shell(
        f"exec constrained {command.format(device.path)}",
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    ) as process:
        device.await_raw()
        process.send_signal(number)
        assert (process.wait(60), process.stderr.read()) == (128 + number, b"")
    assert device.mode() == device.default and os.listdir() == ["a"]


def test_the_users_own_terminal(device):
    """It is known even where no message goes to it."""
    import fcntl

    script = "constrained encode a -c 'binary(alpha=1)' -n 64 -o"
    script = f"{script} -; {script} /dev/tty; constrained decode -o b; {script} - -f"
    with shell(
        script,
        stdin=device.near,
        stdout=device.near,
        preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
    ) as process:
        assert device.receive(len(BLOB)) == BLOB
        messages = process.stderr.read()
    assert messages.count(b"binary is not written") == 2 and b"no input" in messages
    assert device.mode() == device.default


@pytest.mark.parametrize("flags", ["", "--resync"])
def test_an_interrupted_receiver_says_that_the_end_had_not_come(device, flags):
    blob = constrained.encode(DATA, CODE, chunk_size=500)
    with shell(
        f"exec constrained decode {flags} {device.path} -o -",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        device.await_raw()
        device.send(blob[:-1])
        assert read_exactly(process.stdout.fileno(), 100) == DATA[:100]
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130 and b"before a stream's end" in process.stderr.read()


@pytest.mark.parametrize(
    "flags, told", [(["--repair", 5], "is 500%"), (["-o", "b.txt"], "a packed, binary stream")]
)
def test_a_likely_slip_in_the_options(device, cli, flags, told):
    status, _, message = cli("encode", "a", *FLAGS, *flags)
    assert status == 0 and told in message


def test_damage_after_some_data_points_to_salvage(device, cli):
    pathlib.Path("b.cst").write_bytes(constrained.encode(DATA, CODE, chunk_size=500)[:-99])
    status, _, message = cli("decode", "b.cst")
    assert status == 1 and "use --salvage" in message
