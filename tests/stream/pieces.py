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
