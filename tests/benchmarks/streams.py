"""Streams beside the release, constriction and base64, on one thread unless stated."""

import base64
import pathlib
from functools import partial

import numpy as np

import constrained
from constrained import Codec

from .measure import random_bytes, row, timed
from .release import side_by_side

DNA = "gc(0.45, 0.55) & runs(3)"
PAPER = {"binary(alpha=0.84)": 20, "polarity(q=4, alpha=0.9)": 10, "symbol(q=4, alpha=2.4)": 10}
WAYS = "encode", "decode"


def ours(codec, data, threads=1):
    blob = constrained.encode(data, codec, threads=threads)
    assert blob == constrained.encode(data, codec, threads=1)
    assert constrained.decode(blob, threads=threads) == data
    return (
        partial(constrained.encode, data, codec, threads=threads),
        partial(constrained.decode, blob, codec, threads=threads),
    )


def theirs(q, data):
    """The same symbols through a fixed model. Splitting bytes into them is not timed."""
    import constriction

    bits = np.unpackbits(np.frombuffer(data, np.uint8)).astype(np.int32)
    symbols = bits if q == 2 else 2 * bits[::2] + bits[1::2]
    queue, models = constriction.stream.queue, constriction.stream.model
    model = models.Categorical(np.full(q, 1 / q), perfect=False)

    def encode():
        encoder = queue.RangeEncoder()
        encoder.encode(symbols, model)
        return encoder.get_compressed()

    compressed = encode()

    def decode():
        return queue.RangeDecoder(compressed).decode(model, len(symbols))

    assert (decode() == symbols).all()
    return encode, decode


def stream_jobs(spec, n, format, size):
    import base64

    import numpy as np

    import constrained

    codec, data = constrained.Codec(spec, n), np.random.default_rng(0).bytes(size)
    blob = constrained.encode(data, codec, format=format, threads=1)
    assert constrained.decode(blob, codec, threads=1) == data
    return {
        "encode": lambda: constrained.encode(data, codec, format=format, threads=1),
        "decode": lambda: constrained.decode(blob, codec, threads=1),
        "base64": lambda: base64.b64encode(data),
    }


def against_release(spec, n, format, megabytes, least=(1, 1)):
    size = megabytes << 20
    times = side_by_side(stream_jobs, spec, n, format, size, rounds=21, clock="thread_time")
    for way, target in zip(WAYS, least, strict=True):
        mine, old = times[way]
        detail = (
            f"{1e9 * mine / size:.2f} ns a byte, {mine / times['base64'][0]:.2f}x base64's time; "
            f"the release {1e9 * old / size:.2f}"
        )
        work = f"`{spec}`, n={n}, {format}, {way}: speed against the release"
        row(work, detail, old / mine, target)


def release():
    against_release("binary(alpha=0.84)", 1024, "packed", 8, least=(1, 1.3))
    against_release(DNA, 200, "packed", 4, least=(1.4, 1.4))


def neighbours():
    """Other alphabets, lengths, formats and models, which must be no slower than the release."""
    for case in [
        ("binary(alpha=0.84)", 1024, "text", 4),
        ("binary(alpha=0.84)", 256, "packed", 8),
        ("binary(alpha=0.84)", 65536, "packed", 8),
        ("binary(alpha=0.9)", 1001, "packed", 8),
        ("binary(eps=0)", 1024, "packed", 1),
        ("binary(eps=11)", 1024, "packed", 1),
        ("polarity(q=4, alpha=0.9)", 1024, "packed", 8),
        ("polarity(q=6, alpha=1)", 1024, "packed", 4),
        ("polarity(q=8, alpha=1)", 1024, "packed", 4),
        ("polarity(q=10, alpha=1)", 256, "text", 2),
        ("symbol(q=4, alpha=2.4)", 1024, "packed", 8),
        ("gc(0.5, 0.5)", 200, "packed", 1),
        ("runs(6)", 200, "packed", 2),
        ("rll(1, 7)", 256, "packed", 1),
        ("gc(0.4, 0.6) & runs(4)", 150, "packed", 2),
        (DNA, 60, "packed", 2),
        (DNA, 200, "text", 2),
        (DNA, 301, "packed", 2),
    ]:
        against_release(*case)


def peers():
    data = random_bytes(4 << 20)
    cases = [(spec, 1024, least) for spec, least in PAPER.items()]
    for spec, n, least in [*cases, ("binary(eps=11)", 1024, 1), (DNA, 200, 1)]:
        codec = Codec(spec, n)
        times = timed(*ours(codec, data), *theirs(codec.q, data), partial(base64.b64encode, data))
        for way, mine, other in zip(WAYS, times[:2], times[2:4], strict=True):
            name, ratio = "constriction", other / mine
            if spec == DNA:
                name, other = "constriction's decoder", times[3]
                ratio = other / mine
            detail = (
                f"{1e9 * mine / len(data):.2f} ns a byte, {mine / times[4]:.2f}x base64's time; "
                f"{name} {1e9 * other / len(data):.1f}"
            )
            row(f"`{spec}` {way}: speed against constriction", detail, ratio, least=least)


def lengths():
    data = random_bytes(16 << 20)
    for spec in PAPER:
        times = timed(*ours(Codec(spec, 65536), data), *ours(Codec(spec, 1024), data))
        for way, long, short in zip(WAYS, times[:2], times[2:], strict=True):
            detail = f"{1e9 * long / len(data):.2f} and {1e9 * short / len(data):.2f} ns a byte"
            row(f"`{spec}` {way}: time at n=65,536 against 1024", detail, long / short, most=1.5)


def contents():
    size, codec = 16 << 20, Codec("binary(alpha=0.84)", 1024)
    prose = b"".join(path.read_bytes() for path in pathlib.Path(np.__file__).parent.glob("*.py"))
    for name, data in [("zeros", bytes(size)), ("text", (prose * (size // len(prose) + 1))[:size])]:
        times = timed(*ours(codec, data), *ours(codec, random_bytes(size)))
        for way, mine, plain in zip(WAYS, times[:2], times[2:], strict=True):
            detail = f"{1e9 * mine / size:.2f} and {1e9 * plain / size:.2f} ns a byte"
            row(f"{name} {way}: time against random bytes", detail, mine / plain, most=1.2)


def threads():
    data = random_bytes(32 << 20)
    for spec, n in [(DNA, 200), ("binary(eps=11)", 1024)]:
        codec = Codec(spec, n)
        times = timed(*ours(codec, data, 2), *ours(codec, data, 1), rounds=9)
        for way, two, one in zip(WAYS, times[:2], times[2:], strict=True):
            detail = f"{len(data) / two / 1e6:.0f} and {len(data) / one / 1e6:.0f} MB/s"
            row(f"`{spec}` {way}: speed on two threads against one", detail, one / two, least=1.6)
