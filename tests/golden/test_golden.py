"""Stored data opens in every later release, and the same input gives the same output."""

import io
import pathlib
import tomllib

import pytest

import constrained
from constrained import Codec, pool
from constrained.codec.codec import core_of
from constrained_plugins import Runs

from ..helpers import Light
from ..models.test_own_model import Sticky, lively
from .plain import plain

HERE = pathlib.Path(__file__).parent
FILES = tomllib.loads((HERE / "files.toml").read_text())
UNREGISTERED = {"light": Light(37) & Runs(9), "sticky": lively(Sticky())}


def content(name):
    data = (HERE / name).read_bytes()
    return bytes.fromhex(data.decode()) if name.endswith(".hex") else data


def build(constraint, **settings):
    return Codec(UNREGISTERED.get(constraint, constraint), **settings)


@pytest.mark.parametrize("name", FILES)
def test_golden(name):
    case, stored = FILES[name], content(name)
    if "needs" in case:
        pytest.importorskip(case["needs"], reason="version 1's repair needs the extra dna")
    given = build(**case["given"]) if "given" in case else None
    if "error" in case:
        with pytest.raises(getattr(constrained, case["error"])):
            constrained.decode(stored, given)
        return
    data, options = plain(case["size"]), case.get("options", {})
    if "pool" in case and case["version"] == 1:  # no longer written
        assert (
            constrained.decode(b"\n".join(stored.splitlines()[1::2]), build(**case["codec"]))
            == data
        )
    elif "pool" in case:
        pool.write(io.BytesIO(data), output := io.BytesIO(), build(**case["codec"]), **case["pool"])
        assert output.getvalue() == stored
    elif "codec" in case:
        code = build(**case["codec"])
        assert constrained.encode(data, code, **options) == stored
        given = code if options.get("raw") or case["codec"]["constraint"] in UNREGISTERED else None
    assert constrained.decode(stored, given) == data


def test_every_file_is_described():
    assert {path.name for path in HERE.glob("*-*")} == set(FILES)


def test_every_method_and_model_is_pinned():
    engines = [
        core_of(build(**case["codec"])).engine
        for case in FILES.values()
        if "codec" in case and "pool" not in case
    ]
    pinned = {(e.name, part.coder.kind) for e in engines for part in getattr(e, "repairs", [e])}
    shaped = {("shape", "counting"), ("shape", "automaton")}
    assert pinned == shaped | {
        ("iterate", k) for k in ("memoryless", "counting", "automaton", "Sticky")
    }
