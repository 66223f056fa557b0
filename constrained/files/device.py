"""Serial devices, which the system takes for terminals.

In its default mode a terminal edits lines, echoes them, and turns LF into CR LF, and any of those
ruins a stream. So a device is raw while it is in use. The user's own terminal is no device.
"""

import contextlib
import os
from collections.abc import Iterator
from typing import Any

# The flags to clear, for input, output and line editing. Not every system has them all.
_COOKED = {
    0: "IGNBRK BRKINT IGNPAR PARMRK INPCK ISTRIP INLCR IGNCR ICRNL IUCLC IXON IXANY IXOFF IMAXBEL",
    1: "OPOST",
    3: "ECHO ECHONL ICANON ISIG IEXTEN",
}
_CONTROL, _CHARACTERS = 2, 6  # the other places in the list that `tcgetattr` gives


def is_terminal(file: Any) -> bool:
    try:
        return bool(file.isatty())
    except (AttributeError, OSError, ValueError):
        return False


def is_own_terminal(file: Any) -> bool:
    """Whether someone sits at it: messages go there, or it controls this process."""
    if not is_terminal(file):
        return False
    try:
        number = file.fileno()
        if os.name != "posix" or os.ttyname(number) == "/dev/tty":
            return True
        if _is_far_end(number):
            return False
        if os.isatty(2) and os.fstat(2).st_rdev == os.fstat(number).st_rdev:
            return True
    except (AttributeError, OSError):  # a console that is no device, as an editor has
        return True
    import fcntl

    try:
        os.tcgetpgrp(number)
    except OSError:
        return False
    # A shell that has no terminal, as under a service manager, adopts one that `<` opens.
    return number != 0 or fcntl.fcntl(0, fcntl.F_GETFL) & os.O_ACCMODE != os.O_RDONLY


def port_of(file: Any) -> Any:
    """The port, such as pyserial's, that a file is or reads from. It has set its own mode."""
    port = getattr(file, "raw", file)
    return port if hasattr(type(port), "in_waiting") else None


def is_device(file: Any) -> bool:
    """Whether it is a serial line, which has no end of file."""
    return port_of(file) is not None or (is_terminal(file) and not is_own_terminal(file))


def uncontrolled(path: Any, flags: int) -> int:
    """An opener under which a device does not become this process's terminal."""
    return os.open(path, flags | getattr(os, "O_NOCTTY", 0), 0o666)


@contextlib.contextmanager
def raw(file: Any, sending: bool = False) -> Iterator[None]:
    """Let every byte through a device, at the speed, parity and stop bits that it has.

    When `sending`, the block ends once all has left. Any file but a device is left alone.
    """
    if not is_terminal(file) or is_own_terminal(file) or _is_far_end(file.fileno()):
        yield
        return
    import termios

    with _changed(file) as (number, mode):
        for place, names in _COOKED.items():
            mode[place] &= ~sum({getattr(termios, name, 0) for name in names.split()})
        mode[_CONTROL] = mode[_CONTROL] & ~termios.CSIZE | termios.CS8 | termios.CREAD
        mode[_CHARACTERS][termios.VMIN], mode[_CHARACTERS][termios.VTIME] = 1, 0
        termios.tcsetattr(number, termios.TCSANOW, mode)
        yield
        if sending:
            termios.tcdrain(number)


@contextlib.contextmanager
def untranslated(file: Any) -> Iterator[None]:
    """Keep the user's own terminal from changing what is written. Its keys work as before."""
    if os.name != "posix" or not is_own_terminal(file):
        yield
        return
    import termios

    with _changed(file) as (number, mode):
        mode[1] &= ~termios.OPOST
        termios.tcsetattr(number, termios.TCSANOW, mode)
        yield
        file.flush()


@contextlib.contextmanager
def _changed(file: Any) -> Iterator[tuple[int, list[Any]]]:
    """A terminal's mode, to be changed. It is put back, unless another transfer still needs it."""
    import fcntl
    import termios

    number = os.dup(file.fileno())  # its owner may close the file first
    try:
        with contextlib.suppress(OSError):
            fcntl.flock(number, fcntl.LOCK_SH | fcntl.LOCK_NB)
        before = termios.tcgetattr(number)
        try:
            yield number, termios.tcgetattr(number)
        finally:
            with contextlib.suppress(termios.error):  # it has been unplugged
                if _is_last(number):
                    termios.tcsetattr(number, termios.TCSANOW, before)
    except termios.error as error:
        raise OSError(*error.args) from None
    finally:
        with contextlib.suppress(OSError):
            fcntl.flock(number, fcntl.LOCK_UN)
        os.close(number)


def _is_last(number: int) -> bool:
    """Whether no other transfer holds the device. A program that has it to itself is none."""
    import fcntl

    def takes(lock: int) -> bool:
        with contextlib.suppress(OSError):
            fcntl.flock(number, lock | fcntl.LOCK_NB)
            return True
        return False

    return takes(fcntl.LOCK_EX) or not takes(fcntl.LOCK_SH)


def _is_far_end(number: int) -> bool:
    """The master of a pseudo-terminal has no mode of its own: it would change the other end's."""
    return os.path.basename(os.ttyname(number)) == "ptmx"
