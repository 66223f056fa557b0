"""Streams with repair open in every later release, and the same input gives the same output."""

import pathlib
import tomllib

import pytest

import constrained

from ...reference import repair as reference
from ...reference.codes import build
from ...stream.pieces import flipped
from ..flushed.test_flushed import written
from ..plain import plain

HERE = pathlib.Path(__file__).parent
FILES = tomllib.loads((HERE / "files.toml").read_text())


def content(name):
    data = (HERE / name).read_bytes()
    return bytes.fromhex(data.decode()) if name.endswith(".hex") else data


def named(kind):
    return pytest.mark.parametrize("name", [name for name in FILES if name.startswith(kind)])


@named("good")
def test_good(name):
    case, stored = FILES[name], content(name)
    assert b"".join(written({"flushes": []} | case)) == stored
    given, known, text = None, None, "format" in case["options"]
    if "raw" in case["options"]:
        given = constrained.Codec(**case["codec"])
        known = build(str(given.constraint), given.n, given.alphabet, given.method, 1)
    assert constrained.decode(stored, given) == plain(case["size"])
    assert reference.decode(stored, text, known) == plain(case["size"])
    if not text:
        size = None if known else stored.index(b"\n") + 1
        assert reference.decode(flipped(stored, 5e-4), text, known, size=size) == plain(
            case["size"]
        )


@named("mended")
def test_mended(name):
    case = FILES[name]
    decoder = constrained.Decoder(constrained.Codec(**case["given"]) if "given" in case else None)
    assert decoder.feed(content(name)) + decoder.finish() == plain(case["size"])
    if "corrected" in case:
        assert decoder.corrected == case["corrected"]
        size = content("good-levels.hex").index(b"\n") + 1
        assert reference.decode(content(name), False, size=size) == plain(case["size"])


@named("bad")
def test_bad(name):
    with pytest.raises(getattr(constrained, FILES[name]["error"])):
        constrained.decode(content(name))


def test_every_file_is_described():
    assert {path.name for path in HERE.glob("*-*")} == set(FILES)
