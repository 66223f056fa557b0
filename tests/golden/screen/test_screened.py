"""Screened streams and the newer constraints: they open for good, and are written the same."""

import pathlib
import tomllib
import zlib

import pytest

import constrained
from constrained import Codec, Predicate
from constrained.constraints.spec import parse

from ...reference import stream
from ..plain import plain

HERE = pathlib.Path(__file__).parent
FILES = tomllib.loads((HERE / "files.toml").read_text())


def folds(word):
    return zlib.crc32(word.encode()) % 10 < 6


def written(case):
    settings = dict(case["codec"])
    constraint = parse(settings.pop("constraint"))
    if case.get("unstable"):
        constraint &= Predicate(folds)
    code = Codec(constraint, **settings)
    return constrained.encode(plain(case["size"]), code, **case.get("options", {}))


@pytest.mark.parametrize("name", FILES)
def test_golden(name):
    case, stored, text = FILES[name], (HERE / name).read_bytes(), name.endswith(".txt")
    stored = stored if text else bytes.fromhex(stored.decode())
    if "error" in case:
        with pytest.raises(getattr(constrained, case["error"])):
            constrained.decode(stored)
        return
    assert constrained.decode(stored) == stream.decode(stored, text) == plain(case["size"])
    assert written(case) == stored


def test_every_file_is_described():
    assert {path.name for path in HERE.glob("*-*")} == set(FILES)
