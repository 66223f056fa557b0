"""What the fuzzer runs. Each target takes bytes, and may raise only `constrained.Error`."""

import contextlib
import io
import re
import zlib

import constrained
from constrained import Words, pool
from constrained.constraints.spec import parse
from constrained.stream.chunk import Head, encode_chunk
from constrained.stream.wire import Layout
from constrained_plugins import Regex

from ..golden.test_golden import FILES, content
from ..helpers import all_words, codec, spelled

BINARY, DNA = codec("binary(eps=4)", 64), codec("gc(0.4, 0.6)", 100)
GOLDEN = [content(name) for name in FILES]


def refusing():
    return contextlib.suppress(constrained.Error)


def spec(data):
    with refusing():
        constraint = parse(data.decode(errors="surrogateescape"))
        with contextlib.suppress(constrained.LimitError):
            assert parse(str(constraint)) == constraint
        constrained.Codec(constraint, 6)


def pattern(data):
    """What is not refused must agree with Python's own matcher."""
    text = data[:24].decode(errors="surrogateescape")  # a longer one could take `re` too long
    with refusing():
        Words(Regex(data.decode(errors="surrogateescape")), 5, "01").contains("01101")
    with refusing():
        found = list(Words(Regex(text), 4, "01"))
        assert found == [word for word in spelled(all_words(2, 4)) if re.fullmatch(text, word)]


def stream(data):
    """The first byte chooses: as it is, or past a checksum that no mutation would get through."""
    choice, blob = data[:1], data[1:]
    if choice == b"h":
        line, _, rest = blob.partition(b"\n")
        line = b"#constrained 1 " + line
        blob = b"\xff%s %08x\n%s" % (line, zlib.crc32(line), rest)
    elif choice == b"c":
        heads = (Head(bool(c & 1), c >> 1 & 3, c >> 3 & 1, c >> 4, 0, 0) for c in blob[:8])
        blob = b"".join(encode_chunk(Layout(BINARY, False), h, bytes(h.length)) for h in heads)
    given = BINARY if choice in b"rc" else None
    with refusing():
        constrained.decode(blob, given, threads=1)
    with refusing(), constrained.open(io.BytesIO(blob), codec=given, threads=1) as file:
        file.seek(250)
        file.read(9)
    with refusing():
        constrained.salvage(io.BytesIO(blob[:1500]), io.BytesIO(), given)


def reads(data):
    with refusing():
        pool.read(io.BytesIO(data), io.BytesIO(), DNA if len(data) % 2 else None)
    with refusing():
        pool.survey(io.BytesIO(data), "runs(3)" if len(data) % 2 else None)


SEEDS = {
    spec: [
        b"binary(alpha=0.84) & rll(1, 3, join=true)",
        b"GC(45%, 55%) & avoid('GAN', \"tt\", both=yes) & window(4, 1/4, 7e-1, exact=false)",
        b"polarity(q=6, eps=1) & symbol(6, eps=1.5) & runs(2)",
        b"~(runs(2) | avoid(11)) & joined(nrzi(disparity(2))) | regex('(0|10)*')",
        b"blocks(weight(0, .5), 3) & lanes(circular(runs(1)), k=2) | span(unique(2), -4, none)",
    ],
    pattern: [b"(0|10)*1?", rb"^(?:[^0]\d{1,2}?)+.$", b"(?x) (?P<a>0{,3}|) 1{2,} #"],
    stream: [
        *(choice + blob for blob in GOLDEN if len(blob) < 1500 for choice in (b"-", b"r")),
        *(
            b"h" + blob[16:].replace(blob[blob.find(b"}") + 1 :][:9], b"", 1)
            for blob in GOLDEN
            if blob[0] == 255 and len(blob) < 1500
        ),
        b"c\x08\x1b",
    ],
    reads: [
        content("good-pool-iterate.fasta"),
        content("good-chunks.hex"),
        content("good-merged.txt")[:600],
        b"@r\r\nACGT\r\nAC\r\n+\r\n@III\r\nII\r\n; note\n>s\nacgn\n",
        "ACGT\n>x\nGG".encode("utf-16"),
        bytes.fromhex("1f8b08000000000002037374760f010090a8f1a904000000"),
    ],
}
