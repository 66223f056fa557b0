import constrained
from constrained.stream.splitter import Splitter


def pieces(data, code, **options):
    """A stream's header and its chunks, and the data in a full chunk."""
    blob = constrained.encode(data, code, **{"chunk_size": 100} | options)
    splitter = Splitter(code, None)
    chunks = [*splitter.feed(blob), *splitter.feed(None)]
    sizes = [len(c.wire) + c.layout.text * len(c.wire) // code.n for c in chunks]
    at, parts = len(blob) - sum(sizes), []
    header = blob[:at]
    for size in sizes:
        parts.append(blob[at : (at := at + size)])
    return header, parts, chunks[0].head.length
