"""What needs a real process: pipes, terminals, signals and full disks."""

import os
import signal
import subprocess
import sys
import time

import pytest

from ..helpers import COMMAND, noise, run

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's devices")
ENCODE = "encode", "-c", "binary(alpha=0.84)"
PIPES = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}


def test_pipes():
    blob = run(*ENCODE, input=noise(3 << 20), check=True).stdout
    assert run("decode", "-", input=blob, check=True).stdout == noise(3 << 20)


def test_a_closed_pipe_ends_quietly():
    with subprocess.Popen(
        [*COMMAND, *ENCODE, "/dev/zero", "-o", "-"], stdout=subprocess.PIPE, **PIPES
    ) as process:
        process.stdout.read(10)
        process.stdout.close()
        assert (process.wait(30), process.stderr.read()) == (1, b"")


def test_a_full_disk(tmp_path):
    import resource

    with open("/dev/full", "wb") as full:
        result = subprocess.run(
            [*COMMAND, *ENCODE], input=b"data", stdout=full, stderr=subprocess.PIPE
        )
    assert (result.returncode, result.stderr) == (1, b"constrained: No space left on device\n")

    def cap():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))

    (tmp_path / "out").write_bytes(b"precious")
    result = run(*ENCODE, "-fo", tmp_path / "out", input=bytes(3 << 20), preexec_fn=cap)
    assert result.returncode == 1 and b"too large" in result.stderr
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"precious"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", None)])
def test_an_interrupt(tmp_path, number):
    def listen():
        signal.signal(number, signal.SIG_DFL)  # a background job's is ignored

    (tmp_path / "out").write_bytes(b"precious")
    with subprocess.Popen(
        [*COMMAND, *ENCODE, "-fo", tmp_path / "out"], preexec_fn=listen, **PIPES
    ) as process:
        process.stdin.write(bytes(5 << 20))
        process.send_signal(number)
        process.stdin.close()
        assert (process.wait(30), process.stderr.read()) == (128 + number, b"")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"precious"]


def test_appending_to_the_input(tmp_path):
    (path := tmp_path / "a").write_bytes(b"data")
    with path.open("ab") as output:
        result = subprocess.run(
            [*COMMAND, *ENCODE, path, "-o", "-"], stdout=output, stderr=subprocess.PIPE
        )
    assert (result.returncode, path.read_bytes()) == (2, b"data")


def test_a_terminal_gets_progress_but_no_binary():
    import pty
    import termios

    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    result = subprocess.run([*COMMAND, *ENCODE], input=b"", stdout=terminal, stderr=terminal)
    assert result.returncode == 2 and b"terminal" in os.read(screen, 9999)
    with subprocess.Popen(
        [*COMMAND, *ENCODE, "-o", os.devnull], stdin=subprocess.PIPE, stderr=terminal
    ) as process:
        for _ in range(3):
            process.stdin.write(bytes(2 << 20))
            time.sleep(0.4)
    os.close(terminal)
    assert b"B/s" in os.read(screen, 9999)
    os.close(screen)


@pytest.mark.parametrize("closed", [1, 2])
def test_a_closed_standard_stream(tmp_path, closed):
    options = {"input": b"data", "preexec_fn": lambda: os.close(closed)}
    assert run(*ENCODE, "-o", tmp_path / "a", **options).returncode == 0
    assert run(*ENCODE, **options).returncode == (closed == 1)


def test_a_live_link_from_end_to_end():
    import select

    code = "-c", "rll(2, 7, join=true)", "-n", "64", "--raw", "--bit-order", "little"
    pipe = subprocess.PIPE
    with (
        subprocess.Popen([*COMMAND, "encode", *code, "--live"], 0, stdin=pipe, stdout=pipe) as near,
        subprocess.Popen([*COMMAND, "decode", *code], 0, stdin=near.stdout, stdout=pipe) as far,
    ):
        try:
            for message in b"a", b"second\n":
                near.stdin.write(message)
                assert select.select([far.stdout], [], [], 30)[0]
                assert far.stdout.read(99) == message
        finally:
            near.stdin.close()
        assert (near.wait(30), far.wait(30)) == (0, 0)
