import itertools

import numpy as np

import constrained
from constrained.stream.streams import Expected
from constrained.stream.strict import Strict


def pieces(data, code, **options):
    """A stream's header and its chunks, and the data in a full chunk."""
    blob = constrained.encode(data, code, **{"chunk_size": 100} | options)
    strict = Strict(Expected(code, bit_order=options.get("bit_order", "big")))
    chunks = [*strict.feed(blob), *strict.feed(None)]
    sizes = [len(c.wire) + c.layout.text * len(c.wire) // code.n for c in chunks]
    at, parts = len(blob) - sum(sizes), []
    header = blob[:at]
    for size in sizes:
        parts.append(blob[at : (at := at + size)])
    return header, parts, chunks[0].head.length


def sent(messages, code, **options):
    """A stream's header, and the bytes of each flush, and then those of its end."""
    encoder = constrained.Encoder(code, **options)
    header = encoder.flush()
    parts = [encoder.feed(message) + encoder.flush() for message in messages]
    return header, [*parts, encoder.finish()]


def shifted(blob, start=0, stop=0, inserted=(), order="big"):
    """With the bits from `start` to `stop` replaced, and zeros at the end to fill a byte."""
    bits = np.unpackbits(np.frombuffer(blob, np.uint8), bitorder=order)
    changed = np.concatenate([bits[:start], np.array(inserted, np.uint8), bits[stop:]])
    return np.packbits(changed, bitorder=order).tobytes()


def encoded(data, code, **options):
    encoder = constrained.Encoder(code, **options)
    return encoder.feed(data) + encoder.finish()


def parcels(blob, code=None):
    """The header of a stream with repair, and each parcel."""
    strict = Strict(Expected(code))
    chunks = [*strict.feed(blob), *strict.feed(None)]
    sizes = [len(c.wire) + c.layout.text * len(c.wire) // c.layout.codec.n for c in chunks]
    edges = list(itertools.accumulate(sizes, initial=len(blob) - sum(sizes)))
    return blob[: edges[0]], [blob[start:stop] for start, stop in itertools.pairwise(edges)]


def flipped(blob, rate, seed=0):
    """With each bit wrong by that chance."""
    random, data = np.random.default_rng(seed), np.frombuffer(blob, np.uint8).copy()
    wrong = random.choice(8 * len(blob), random.binomial(8 * len(blob), rate), replace=False)
    np.bitwise_xor.at(data, wrong // 8, (1 << wrong % 8).astype(np.uint8))
    return data.tobytes()


def burst(blob, at, size, fill=b"\0"):
    """With so many bytes overwritten, by noise if `fill` is None."""
    junk = fill * size if fill else np.random.default_rng(at).bytes(size)
    return (blob[:at] + junk + blob[at + size :])[: len(blob)]
