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
