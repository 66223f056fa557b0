"""Pseudo-terminals, as the two ends of a serial line."""

import contextlib
import os
import select
import signal
import subprocess
import threading
import time

import pytest

termios = pytest.importorskip("termios")
PIPE = subprocess.PIPE


class Device:
    """`path` is what a program opens, in the system's default mode. `far` is the wire's end."""

    def __init__(self):
        self.far, self.near = os.openpty()
        self.path = os.ttyname(self.near)
        mode = self.mode()
        mode[4] = mode[5] = termios.B57600
        termios.tcsetattr(self.near, termios.TCSANOW, mode)
        self.default = self.mode()

    def mode(self):
        return termios.tcgetattr(self.near)

    def is_raw(self):
        return not self.mode()[3] & termios.ICANON

    def await_raw(self):
        end = time.monotonic() + 60
        while not self.is_raw():
            assert time.monotonic() < end
            time.sleep(0.005)

    def send(self, data):
        while data:
            data = data[os.write(self.far, data) :]

    def receive(self, size):
        return read_exactly(self.far, size)

    def hang_up(self):
        os.close(self.far)
        self.far = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for number in filter(None, [self.far, self.near]):
            os.close(number)


def read_exactly(number, size):
    data = b""
    while len(data) < size:
        assert select.select([number], [], [], 60)[0]
        piece = os.read(number, size - len(data))
        assert piece
        data += piece
    return data


@contextlib.contextmanager
def cable(one, other, spoil):
    """Carries what is sent on `one` to `other`, once a receiver is there."""
    stop = threading.Event()

    def carry():
        while not stop.wait(0.002):
            while other.is_raw() and select.select([one.far], [], [], 0)[0]:
                other.send(spoil(os.read(one.far, 1024)))

    (thread := threading.Thread(target=carry, daemon=True)).start()
    try:
        yield
    finally:
        stop.set()
        thread.join(10)


@contextlib.contextmanager
def shell(command, **options):
    """In a session of its own, as under a service manager."""
    options = {"stdin": PIPE, "stdout": PIPE, "stderr": PIPE, "start_new_session": True} | options
    with subprocess.Popen(command, 0, shell=True, **options) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
