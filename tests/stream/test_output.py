"""No way of writing harms what was there."""

import errno
import os
import stat
import struct
import subprocess
import threading

import pytest

import constrained
from constrained.files.output import writing

from ..helpers import COMMAND, codec

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX modes and descriptors")
CODE = codec("binary(eps=4)", 64)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "a").write_bytes(b"old")
    return tmp_path / "a"


def write(target, *options):
    with writing(target, *options) as file:
        file.write(b"new")


def mode_of(path):
    return stat.S_IMODE(path.stat().st_mode)


@pytest.mark.parametrize("mode", "wxa")
@pytest.mark.parametrize("folder", ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd", "link"])
def test_a_descriptor_is_written_through(path, folder, mode):
    with path.open("r+b", buffering=0) as held:
        name = f"{folder}/{held.fileno()}"
        if folder == "link":
            (name := path.with_name("link")).symlink_to(f"/dev/fd/{held.fileno()}")
        if not os.path.exists(name):
            pytest.skip(f"this system has no {folder}")
        held.seek(3)
        write(name, mode)
        held.write(b"er")
    assert path.read_bytes() == b"oldnewer"


@pytest.mark.skipif(not os.path.exists("/proc/self/fd"), reason="needs /proc")
def test_a_descriptor_of_another_process_is_appended_to(path):
    with (
        path.open("ab") as log,
        subprocess.Popen(["cat"], stdin=subprocess.PIPE, stdout=log) as child,
    ):
        write(f"/proc/{child.pid}/fd/1")
    assert path.read_bytes() == b"oldnew"


def test_standard_output_by_name_keeps_a_log(path):
    with path.open("ab") as log:
        blob = constrained.encode(b"new", CODE)
        subprocess.run(
            [*COMMAND, "decode", "-fo", "/dev/stdout"], input=blob, stdout=log, check=True
        )
    assert path.read_bytes() == b"oldnew"


def test_a_named_pipe_stays_one(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write(pipe, "x")
    assert os.read(reader, 9) == b"new" and pipe.is_fifo()
    os.close(reader)


def test_a_link_stays_one(path):
    (link := path.with_name("link")).symlink_to(path)
    write(link)
    assert link.is_symlink() and path.read_bytes() == b"new"


@pytest.mark.parametrize("exists", [True, False])
@pytest.mark.parametrize("fails", [True, False])
def test_appending_keeps_what_another_writer_appended(tmp_path, exists, fails):
    path, before = tmp_path / "log.cst", b""
    if exists:
        path.write_bytes(constrained.encode(before := b"old", CODE))
    try:
        with constrained.open(path, "ab", CODE, chunk_size=50, threads=1) as ours:
            ours.write(bytes(500))
            with constrained.open(path, "ab", CODE) as theirs:
                theirs.write(b"theirs")
            if fails:
                raise KeyError
    except KeyError:
        assert constrained.decode(path.read_bytes()) == before + b"theirs"
    else:
        assert constrained.decode(path.read_bytes()) == before + b"theirs" + bytes(500)
    assert os.listdir(tmp_path) == ["log.cst"]


@pytest.mark.parametrize("theirs, left", [(b"", b"old"), (b"theirs", b"oldnewtheirs")])
def test_an_append_that_fails_takes_back_only_its_own(path, monkeypatch, theirs, left):
    def fail(_):
        with path.open("ab") as other:
            other.write(theirs)
        raise OSError(errno.ENOSPC, "full")

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match="full"):
        write(path, "a")
    assert path.read_bytes() == left


def test_appenders_take_turns(path):
    import fcntl

    with path.open("ab") as other:
        fcntl.flock(other, fcntl.LOCK_EX)
        (thread := threading.Thread(target=write, args=(path, "a"))).start()
        thread.join(0.2)
        other.write(b"theirs")
    thread.join()
    assert path.read_bytes() == b"oldtheirsnew"


@pytest.mark.parametrize(
    "old, allowed, new",
    [
        (0o755, 0o666, 0o755),
        (0o600, 0o666, 0o600),
        (0o666, 0o666, 0o666),
        (0o4711, 0o666, 0o711),
        (0o755, 0o600, 0o700),
        (0o775, 0o640, 0o750),
    ],
)
def test_replacing_keeps_the_mode_as_far_as_the_input_allows(path, old, allowed, new):
    path.chmod(old)
    with writing(path, "w", allowed) as file:
        assert os.fstat(file.fileno()).st_mode & 0o077 & ~new == 0
    assert mode_of(path) == new


def test_a_new_file_is_no_more_open_than_allowed(tmp_path):
    write(tmp_path / "a", "w", 0o600)
    assert mode_of(tmp_path / "a") == 0o600


@pytest.mark.skipif(os.name != "posix" or os.getuid(), reason="only root can give a file away")
def test_replacing_keeps_the_owner(path):
    os.chown(path, 1234, 5678)
    write(path)
    assert (path.stat().st_uid, path.stat().st_gid, path.read_bytes()) == (1234, 5678, b"new")


def test_a_group_that_cannot_be_kept_passes_no_rights_on(path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    path.chmod(0o674)
    monkeypatch.setattr(os, "fchown", refuse)
    write(path)
    assert mode_of(path) == 0o644


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("mode", "wa")
def test_a_read_only_file_is_left_alone(path, mode, live):
    path.chmod(0o444)
    with pytest.raises(PermissionError, match="read-only"):
        write(path, mode, 0o666, live)
    assert path.read_bytes() == b"old" and os.listdir(path.parent) == ["a"]


@pytest.mark.parametrize("mode", "wxa")
@pytest.mark.parametrize("name", ["new/", "new/.", "a/", ".", "new/b"])
def test_a_folder_is_no_file(path, name, mode):
    with pytest.raises(OSError):
        write(f"{path.parent}/{name}", mode)
    assert path.read_bytes() == b"old" and os.listdir(path.parent) == ["a"]


def test_a_file_that_appears_meanwhile_is_not_replaced(tmp_path):
    with pytest.raises(FileExistsError), writing(tmp_path / "a", "x"):
        (tmp_path / "a").write_bytes(b"theirs")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"theirs"]


def test_the_output_is_on_the_disk_before_it_replaces_a_file(path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda f: synced.append((os.fstat(f)[6], path.read_bytes())))
    write(path)
    assert synced == [(3, b"old")]


def test_replacing_keeps_an_access_list(path):
    entries = (1, 6, -1), (2, 4, 1234), (4, 0, -1), (16, 4, -1), (32, 0, -1)  # one more reader
    name = "system.posix_acl_access"
    try:
        os.setxattr(path, name, b"\2\0\0\0" + b"".join(struct.pack("<HHi", *e) for e in entries))
    except (AttributeError, OSError):
        pytest.skip("this file system has no access lists")
    before = os.getxattr(path, name)
    write(path)
    assert os.getxattr(path, name) == before
