"""Streams with repair against bchlib and against plain streams, and resync against the release."""

import constrained

from ..stream.pieces import encoded, flipped
from .measure import random_bytes, row, timed
from .release import side_by_side

SIZE = 16 << 20
NOISY = [
    ("rll(2, 7, join=true)", 64),
    ("rll(1, 3, join=true)", 256),
    ("disparity(4, join=true)", 64),
    ("runs(5)", 64),
    ("gc(0.45, 0.55) & runs(3)", 200),
    ("binary(alpha=1)", 64),
    ("binary(alpha=0.84)", 1024),
]


def repair():
    """Our whole stream, one thread, beside bchlib's parity and correction alone."""
    import bchlib

    code, data = constrained.Codec("binary(alpha=0.84)", 1024), random_bytes(SIZE)
    blob, plain = encoded(data, code, repair=0.04), encoded(data, code)
    hit, peer = flipped(blob, 1e-3), bchlib.BCH(64, m=15)
    size = (peer.n - peer.ecc_bits) // 8
    blocks = [data[at : at + size] for at in range(0, SIZE, size)]
    sent = [block + peer.encode(block) for block in blocks]
    received = [flipped(each, 1e-3, seed) for seed, each in enumerate(sent)]
    received = [(each[: -peer.ecc_bytes], each[-peer.ecc_bytes :]) for each in received]

    def peer_decode():
        mended = []
        for block, parity in received:
            block, parity = bytearray(block), bytearray(parity)
            peer.decode(block, parity)
            peer.correct(block, parity)
            mended.append(block)
        return mended

    def decode(stream):
        return lambda: constrained.decode(stream, code, threads=1)

    assert peer_decode() == blocks and decode(hit)() == data
    for work, other, least, jobs in [
        (
            "encode",
            "bchlib",
            1.2,
            [
                lambda: constrained.encode(data, code, repair=0.04, threads=1),
                lambda: [peer.encode(block) for block in blocks],
            ],
        ),
        ("decode at 1e-3", "bchlib", 1.2, [decode(hit), peer_decode]),
        ("decode, clean", "a plain stream", 0.7, [decode(blob), decode(plain)]),
    ]:
        ours, theirs = timed(*jobs, rounds=7)
        detail = f"{SIZE / ours / 1e6:,.0f} MB/s, {other} {SIZE / theirs / 1e6:,.0f}"
        row(f"repair=0.04, {work}", detail, theirs / ours, least=least)


def noise_jobs(spec, n, size):
    import numpy as np

    import constrained

    code, noise = constrained.Codec(spec, n), np.random.default_rng(0).bytes(size)

    def resync():
        decoder = constrained.Decoder(code, resync=True, format="packed")
        pieces = [decoder.feed(noise[at : at + (1 << 16)]) for at in range(0, size, 1 << 16)]
        return b"".join(pieces) + decoder.finish()

    return {"resync": resync}


def resync_on_noise():
    size = 1 << 17
    for spec, n in NOISY:
        times = side_by_side(noise_jobs, spec, n, size, rounds=3, clock="process_time")
        ours, theirs = times["resync"]
        detail = f"{size / ours / 1e3:,.0f} KB/s, the release {size / theirs / 1e3:,.0f}"
        row(f"resync on noise, `{spec}`, n={n}", detail, theirs / ours, least=10)
