"""A file to a pool. The file is spooled to disk, since every oligo depends on its hash."""

import contextlib
import hashlib
import tempfile
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import IO, TYPE_CHECKING

import attrs
import numpy as np

from ..bits.arrays import Numbers, Packed
from ..codec.codec import Codec
from ..constraints.alphabet import DNA, spell
from ..errors import InfeasibleError, ParameterError
from ..files.input import File, read_pieces, reading
from ..files.output import write_all, writing
from ..files.workers import Workers
from .description import describe
from .primers import Joins, flanks, pair
from .version1 import erasure
from .version1.manifest import CHECKSUM_SIZE, FIRST_DATA, MOST_REPAIR, Manifest, pieces
from .version1.oligo import SALTS, Oligos

if TYPE_CHECKING:
    from concurrent.futures import Executor

BATCH = 1 << 20  # bases encoded at a time
IN_MEMORY = 1 << 22  # bytes of a spool


@attrs.frozen
class Summary:
    """`density` is net bits a nucleotide between the primers. `survives` is the share of oligos
    that may be lost at random, with a chance of 1 in 1,000 of losing the file."""

    size: int
    oligos: int
    length: int
    density: float
    survives: float


def write(
    source: File,
    target: File,
    codec: Codec,
    *,
    repair: float | Fraction = 0.1,
    primers: str | Sequence[str] | None = None,
    threads: int | None = None,
    executor: "Executor | None" = None,
) -> Summary:
    """Write a file as a FASTA pool, with `repair` times as many oligos again to survive loss.

    `primers` are the forward and the reverse primer, each 5' to 3' as they would be ordered.
    """
    oligos, both, share = Oligos(codec), pair(primers), _share(repair)
    if share:
        erasure.library()
    title = describe(codec, both)
    with contextlib.ExitStack() as stack:
        workers = stack.enter_context(contextlib.closing(Workers(threads, executor)))
        output = stack.enter_context(writing(target))
        spool, store = (stack.enter_context(tempfile.SpooledTemporaryFile(IN_MEMORY)) for _ in "ab")
        digest = hashlib.sha256()
        for piece in read_pieces(stack.enter_context(reading(source))):
            digest.update(piece)
            spool.write(piece)
            Manifest.plan(spool.tell(), b"", oligos.size, share)  # stop as soon as it is too large
        manifest = Manifest.plan(spool.tell(), digest.digest()[:16], oligos.size, share)
        spool.seek(0)
        _store_blocks(manifest, spool, store)
        total = manifest.data_oligos + manifest.copies * pieces(oligos.size)
        for batch in _batches(manifest, store, max(1, BATCH // codec.n)):
            job = codec, both, title, manifest.colour, *batch
            for text in workers.run(_records, *job, last=total * codec.n <= BATCH):
                write_all(output, text)
        for text in workers.drain():
            write_all(output, text)
    density = 8 * manifest.length / (total * codec.n)
    return Summary(
        manifest.length, total, codec.n + len("".join(both)), density, manifest.survives()
    )


def _share(repair: float | Fraction) -> Fraction:
    if not (isinstance(repair, int | float | Fraction) and 0 <= repair <= MOST_REPAIR):
        raise ParameterError(
            f"repair is a fraction from 0 to {MOST_REPAIR}, such as 0.1, not {repair}"
        )
    return Fraction(str(repair + 0))


def _store_blocks(manifest: Manifest, file: IO[bytes], store: IO[bytes]) -> None:
    size = manifest.source * manifest.size - CHECKSUM_SIZE
    for block in range(manifest.blocks):
        data = file.read(size).ljust(size, b"\0")
        source = np.frombuffer(data + manifest.checksum(block, data), np.uint8)
        store.write(erasure.extend(source.reshape(manifest.source, -1), manifest.repair).tobytes())


def _batches(manifest: Manifest, store: IO[bytes], count: int) -> Iterator[tuple[Numbers, Packed]]:
    """Indices and payloads: the blocks interleaved, with the manifest spread evenly among them."""
    size, blocks, rows = manifest.size, manifest.blocks, manifest.source + manifest.repair
    record = np.frombuffer(manifest.pack().ljust(pieces(size) * size, b"\0"), np.uint8)
    copies = np.tile(record.reshape(-1, size), (manifest.copies, 1))
    places = np.arange(len(copies)) * manifest.data_oligos // len(copies)
    step = max(1, count // blocks)
    for first in range(0, rows, step):
        stripe = np.empty((min(step, rows - first), blocks, size), np.uint8)
        for block in range(blocks):
            store.seek((block * rows + first) * size)
            stored = np.frombuffer(store.read(len(stripe) * size), np.uint8)
            stripe[:, block] = stored.reshape(-1, size)
        numbers = np.arange(first * blocks, (first + len(stripe)) * blocks)
        due = np.flatnonzero((places >= numbers[0]) & (places <= numbers[-1]))
        at = places[due] - numbers[0]
        yield (
            np.insert(numbers + FIRST_DATA, at, due),
            np.insert(stripe.reshape(-1, size), at, copies[due], 0),
        )


def _records(
    codec: Codec,
    primers: tuple[str, str],
    title: str,
    colour: int,
    indices: Numbers,
    payloads: Packed,
) -> bytes:
    oligos, joins = Oligos(codec), Joins(codec, primers)
    words, waiting = np.empty((len(indices), codec.n), np.uint8), np.arange(len(indices))
    for salt in range(SALTS):
        words[waiting] = tried = oligos.encode(indices[waiting], payloads[waiting], colour, salt)
        if not (waiting := waiting[~joins.hold(tried)]).size:
            left, right = flanks(primers)
            records = zip(indices.tolist(), spell(words, DNA), strict=True)
            return "".join([f">{i}{title}\n{left}{word}{right}\n" for i, word in records]).encode()
    raise InfeasibleError(
        f"too few codewords keep {joins.names} across the joins with these primers. "
        "Use primers that end otherwise."
    )
