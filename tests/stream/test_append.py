"""An append is refused if its result could not be read, and only then."""

import bz2
import gzip
import lzma

import pytest

import constrained
from constrained import ParameterError

from ..helpers import SAVED, codec, noise

CODE, OTHER = codec("binary(eps=4)", 64), codec("runs(3)", 50)
TEXT, RAW, LITTLE = {"format": "text"}, {"raw": True}, {"bit_order": "little"}
FORMS = {"packed": {}, "text": TEXT, "raw": RAW, "raw text": RAW | TEXT}


def old(code=CODE, **options):
    return constrained.encode(b"old", code, **options)


def append(file, **options):
    with constrained.open(file, "ab", CODE, **options) as stream:
        stream.write(b"new")


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize(
    "content, options, cause",
    [
        (gzip.compress(old()), {}, "gzip"),
        (gzip.compress(old(**TEXT), 0), TEXT, "gzip"),
        (bz2.compress(b""), RAW, "bzip2"),
        (lzma.compress(old()), {}, "xz"),
        (noise(999), {}, "no header"),
        (b"short", {}, "no header"),
        (b">a\nACGTACGTACGTACGTACGTACGT\n", TEXT, "no header"),
        (old(OTHER, **RAW), RAW, "no header"),
        (old(**RAW, **LITTLE), RAW, "bit order"),
        (old(OTHER), RAW, "another codec"),
        (old(**TEXT), RAW, "cannot follow text"),
        (SAVED["utf-16"](old(**TEXT).decode()), TEXT, "utf-16"),
        (old(**TEXT) + b"# a note", TEXT, "newline"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(tmp_path, content, options, cause, live):
    (path := tmp_path / "a").write_bytes(content)
    with pytest.raises(ParameterError, match=f"could not be read: .*{cause}"):
        append(path, live=live, **options)
    assert path.read_bytes() == content and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    "first, second",
    [(a, b) for a in FORMS for b in FORMS if not ("text" in a and b == "raw")],
)
def test_one_form_after_another(tmp_path, first, second):
    (path := tmp_path / "a").write_bytes(old(**FORMS[first]))
    append(path, **FORMS[second])
    assert constrained.decode(path.read_bytes(), CODE) == b"oldnew"


@pytest.mark.parametrize("form", ["packed", "text"])
@pytest.mark.parametrize(
    "content, data",
    [
        (b"", b""),
        (b"# a note\n", b""),
        (old(OTHER), b"old"),
        (old(**LITTLE), b"old"),
        *((SAVED[how](old(**TEXT).decode()), b"old") for how in SAVED if "utf-" not in how),
    ],
    ids=lambda _: "",
)
def test_what_a_stream_may_follow(tmp_path, content, data, form):
    (path := tmp_path / "a").write_bytes(content)
    append(path, **FORMS[form])
    assert constrained.decode(path.read_bytes()) == data + b"new"


def test_a_log_goes_on_after_a_crash(tmp_path):
    (path := tmp_path / "a").write_bytes(old()[:-9])
    append(path, live=True)
    with constrained.open(path, resync=True) as file:
        assert file.read() == b"new"


def test_compression_is_by_a_file_and_never_by_a_name(tmp_path):
    append(path := tmp_path / "a.cst.gz")
    assert path.read_bytes().startswith(b"\xff#constrained ")
    path.write_bytes(gzip.compress(old()))
    with pytest.raises(ParameterError, match="gzip"):
        constrained.open(path, "ab", CODE)  # at once, before any work is done
    with gzip.open(path, "ab") as file:
        append(file)
    assert constrained.decode(path.read_bytes()) == b"oldnew"
