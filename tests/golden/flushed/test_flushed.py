"""Flushed streams, and those with the low bit first, open in every later release."""

import itertools
import pathlib
import tomllib

import pytest

import constrained

from ...reference import stream as reference
from ...reference.codes import build
from ..plain import plain

HERE = pathlib.Path(__file__).parent
FILES = tomllib.loads((HERE / "files.toml").read_text())


def content(name):
    data = (HERE / name).read_bytes()
    return bytes.fromhex(data.decode()) if name.endswith(".hex") else data


def written(case):
    data = plain(case["size"])
    encoder = constrained.Encoder(constrained.Codec(**case["codec"]), **case.get("options", {}))
    edges = [0, *case["flushes"]]
    parts = [encoder.feed(data[a:b]) + encoder.flush() for a, b in itertools.pairwise(edges)]
    return [*parts, encoder.feed(data[edges[-1] :]) + encoder.finish()]


@pytest.mark.parametrize("name", [name for name in FILES if name.startswith("good")])
def test_good(name):
    case, stored = FILES[name], content(name)
    assert b"".join(written(case)) == stored
    options, given, known, order = case.get("options", {}), None, None, "big"
    if options.get("raw"):
        given, order = constrained.Codec(**case["codec"]), options.get("bit_order", "big")
        known = build(
            str(given.constraint), given.n, given.alphabet, given.method, given.redundancy
        )
    assert constrained.decode(stored, given, bit_order=order) == plain(case["size"])
    assert reference.decode(stored, "format" in options, known, order) == plain(case["size"])


@pytest.mark.parametrize("name", [name for name in FILES if name.startswith("bad")])
def test_bad(name):
    with pytest.raises(getattr(constrained, FILES[name]["error"])):
        constrained.decode(content(name))
    decoder = constrained.Decoder(resync=True)
    data = decoder.feed(content(name)) + decoder.finish()
    start, stop = (*FILES[name]["lost"][0], None)[:2]
    assert (data, decoder.lost) == (plain(60)[:start] + plain(60)[stop or 60 :], [(start, stop)])


def test_every_file_is_described():
    assert {path.name for path in HERE.glob("*-*")} == set(FILES)
