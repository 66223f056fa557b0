"""Input past a limit is refused at once, under a cap on memory and time."""

import gzip
import json
import os
import sys
import zlib

import pytest

import constrained
from constrained.codec.codec import core_of
from constrained.constraints.alphabet import DIGITS
from constrained.stream.chunk import Head, encode_chunk
from constrained.stream.wire import Layout

from .helpers import DNA, codec, run

CODE = codec("binary(eps=4)", 64)


def header(text=None, version=1, **changes):
    settings = (
        core_of(CODE).settings | {"fingerprint": f"{core_of(CODE).fingerprint:08x}"} | changes
    )
    line = f"#constrained {version} {text or json.dumps(settings)}".encode()
    return b"\xff%s %08x\n" % (line, zlib.crc32(line))


def giant_chunk():
    class Claiming(Head):
        def words(self, layout):
            return 8

    return bytes(encode_chunk(Layout(CODE, False), Claiming(True, 0, 1 << 31, 0, 0, 0), b""))


SHAPE = {"method": "shape", "redundancy": None}
RANK = SHAPE | {"method": "rank"}
INPUTS = {
    "n": lambda: header(n=10**12),
    "redundancy": lambda: header(redundancy=10**9),
    "spec": lambda: header(spec="a" * 200_000),
    "states": lambda: header(spec="window(60, 0.1, 0.9, exact=true)", **SHAPE),
    "table": lambda: header(spec=DNA, alphabet="ACGT", n=20000, **SHAPE),
    "counts": lambda: header(spec="symbol(q=256, eps=400)", alphabet=DIGITS, n=1 << 18),
    "nesting": lambda: header(spec="~(" * 30_000),
    "pattern": lambda: header(spec='regex("[01]*1[01]{40}")', **SHAPE),
    "pattern, ranked": lambda: header(spec='regex("[01]*1[01]{40}")', **RANK),
    "lanes": lambda: header(spec="lanes(runs(3), 60)", n=600, **SHAPE),
    "product": lambda: header(spec="lanes(runs(3), 6) & blocks(disparity(9), 999)", n=9999, **RANK),
    "seam": lambda: header(spec="joined(disparity(3000))", **RANK),
    "header": lambda: b"\xff#constrained 1 " + b"a" * 10**6,
    "chunk": lambda: header() + giant_chunk(),
    "comment": lambda: gzip.compress(b"#" * 10**8, 1),
    "line": lambda: gzip.compress(header_of_pool() + b"A" * 10**8, 1),
    "read": lambda: gzip.compress(header_of_pool() + (b"A" * 999 + b"\n") * 10**5, 1),
}


def header_of_pool():
    return constrained.encode(b"", codec(DNA, 60), format="fasta").split(b"\n")[0] + b"\n"


@pytest.mark.skipif(
    sys.platform != "linux" or "ASAN_OPTIONS" in os.environ, reason="needs RLIMIT_AS"
)
@pytest.mark.parametrize("what", INPUTS)
def test_past_a_limit(what):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (400 << 20, 400 << 20))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    result = run("decode", input=INPUTS[what](), preexec_fn=cap, env=environment)
    assert (result.returncode, result.stdout) == (1, b"")
    assert b"limit" in result.stderr and b"Traceback" not in result.stderr


@pytest.mark.parametrize("text", ["[" * 9999, "[]", "{}", "1" * 9999, json.dumps({"spec": 1})])
def test_a_header_that_holds_no_settings(text):
    with pytest.raises(constrained.DamagedError, match="settings"):
        constrained.decode(header(text))


def test_a_header_imports_nothing():
    for spec in "this", "this.d()", "__import__('this')":
        with pytest.raises(constrained.PluginError, match="no constraint named"):
            constrained.decode(header(spec=spec))
    assert "this" not in sys.modules


def test_text_from_a_file_is_escaped(cli, tmp_path):
    (tmp_path / "a.cst").write_bytes(header(spec='avoid("\\u001b[2J\\u009b")', method="\x1b[2J"))
    (tmp_path / "b").write_text(">x\nAC\u202eGT\x9b\n" + "ACGT" * 99)
    for arguments in ["decode", "a.cst"], ["check", "b"], ["decode", "\x1b[2J.cst"]:
        status, output, messages = cli(*arguments)
        assert status == 1 and "\\" in output + messages
        assert (output + messages).replace("\n", "").isprintable()
