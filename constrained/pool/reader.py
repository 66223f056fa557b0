"""Reads back to the exact file, or an error that says what is missing."""

import collections
import hashlib
import itertools
from collections.abc import Iterable, Iterator, Sequence

import attrs
import numpy as np

from ..codec.codec import Codec
from ..errors import DamagedError, ParameterError, TruncatedError
from ..files.compression import opened
from ..files.input import File, reading
from ..files.output import write_all, writing
from ..sequences.records import Record, batches, records
from ..stream.header import codec_for
from .description import described
from .primers import pair
from .sifter import Sifter
from .version1.block import GUESSES, Found, solutions
from .version1.manifest import CHECKSUM_SIZE, FIRST_DATA, Manifest, pieces
from .version1.oligo import COLOURS, Oligos

MINORITY = 10  # another file's reads are contamination if the main one has this many times more


@attrs.frozen
class Recovery:
    """What became of the reads.

    Each was `dropped` (it has an error, or is foreign), or gave one of the `oligos`, or is one of
    the `duplicates`. `repaired` counts the file's oligos that the erasure code rebuilt.
    """

    size: int
    reads: int
    dropped: int
    duplicates: int
    oligos: int
    repaired: int


def read(
    sources: File | Iterable[File],
    target: File,
    codec: Codec | None = None,
    *,
    primers: str | Sequence[str] | None = None,
) -> Recovery:
    """Recover a file from one or more files of reads. Nothing is written unless it is exact.

    Our own FASTA needs no `codec`. `primers` are never needed: they only shorten the search.
    """
    several = isinstance(sources, Iterable) and not hasattr(sources, "read")
    files = sources if several and not isinstance(sources, str | bytes) else [sources]
    cuts: list[TruncatedError] = []
    with writing(target) as output:
        try:
            sifter = _sift(_records(files, cuts), codec, primers)  # type: ignore[arg-type]
            manifest, found = _identify(sifter)
            data, repaired = _assemble(manifest, found)
        except (DamagedError, TruncatedError) as error:
            raise (
                TruncatedError(f"{cuts[0]}, and before that: {error}") if cuts else error
            ) from None
        write_all(output, data)
    kept, oligos = int(found.votes.sum()), found.distinct
    return Recovery(
        len(data), sifter.reads, max(0, sifter.reads - kept), kept - oligos, oligos, repaired
    )


def _records(files: Iterable[File], cuts: list[TruncatedError]) -> Iterator[Record]:
    """A file that is cut short gives the reads that it has, which may well be enough."""
    for source in files:
        with reading(source) as file:
            try:
                yield from records(opened(file))
            except TruncatedError as error:
                cuts.append(error)


def _sift(
    stream: Iterator[Record], codec: Codec | None, primers: str | Sequence[str] | None
) -> Sifter:
    sifter = None
    for batch in batches(stream):
        if not sifter:
            settings = next(filter(None, (described(title) for _, title, _ in batch)), None)
            if settings:
                codec, primers = codec_for(settings, codec), primers or settings["primers"]
            elif not codec:
                raise ParameterError("the reads do not name their codec: give it (-c and -n)")
            forward, reverse = pair(primers)
            sifter = Sifter(Oligos(codec), (len(forward), len(reverse)))
        sifter.add([sequence for _, _, sequence in batch])
    if not sifter:
        raise TruncatedError("the input holds no reads")
    return sifter


def _identify(sifter: Sifter) -> tuple[Manifest, Found]:
    """The pool that nearly all of the good reads are from, and its oligos."""
    size = sifter.oligos.size
    keys = np.frombuffer(b"".join(sifter.votes), np.uint8).reshape(-1, 4 + size)
    colours, indices = np.divmod(keys[:, :4].copy().view(">u4")[:, 0].astype(np.int64), 1 << 24)
    everything = Found(indices, keys[:, 4:], np.array([*sifter.votes.values()], np.int64))
    sifter.votes.clear()
    reads = np.bincount(colours, everything.votes, COLOURS)
    main = int(reads.argmax())
    found = everything.where(colours == main)
    if not (manifests := _manifests(found, size)):
        raise _nothing(sifter, found.distinct, everything.distinct)
    rivals = [m for m, votes in manifests[1:] if votes * MINORITY > manifests[0][1]]
    for colour in np.flatnonzero(reads * MINORITY > reads[main]):
        if colour != main:
            rivals += [m for m, _ in _manifests(everything.where(colours == colour), size)]
    manifest = manifests[0][0]
    if rivals:
        files = " and ".join(
            f"{m.length:,} bytes ({m.digest[:4].hex()})" for m in [manifest, *rivals]
        )
        raise DamagedError(f"the reads mix the pools of different files: {files}. Separate them.")
    inside = found.numbers < FIRST_DATA + manifest.data_oligos
    if found.votes[~inside].sum() * MINORITY > found.votes[inside].sum():
        raise DamagedError("the reads mix the pools of different files, and one is incomplete")
    return manifest, found.where(inside)


def _manifests(found: Found, size: int) -> list[tuple[Manifest, int]]:
    """The manifests that these oligos spell, each with the reads behind it, most first."""
    ballots = [collections.Counter[bytes]() for _ in range(pieces(size))]
    for index, payload, votes in zip(*found.where(found.numbers < FIRST_DATA), strict=True):
        ballots[index % len(ballots)][payload.tobytes()] += int(votes)
    choices = itertools.product(*(ballot.most_common(4) for ballot in ballots))
    result = []
    for choice in itertools.islice(choices, GUESSES**2):
        if manifest := Manifest.unpack(b"".join(piece for piece, _ in choice), size):
            result.append((manifest, min(votes for _, votes in choice)))
    return sorted(result, key=lambda entry: -entry[1])


def _nothing(sifter: Sifter, alike: int, total: int) -> DamagedError | TruncatedError:
    if alike >= 4 and 2 * alike > total:  # oligos that pass by chance are of any colour
        return TruncatedError(
            f"found {alike:,} oligos in {sifter.reads:,} reads, but not the ones that describe "
            "the pool. Many more reads are needed."
        )
    if 2 * sifter.short > sifter.reads:
        return DamagedError(
            f"found no pool: {sifter.short:,} of {sifter.reads:,} reads are shorter than "
            f"n={sifter.n}. Check -n. Merge paired reads that each cover only part of an oligo, "
            "and give wrapped sequences FASTA titles."
        )
    return DamagedError(
        f"found no pool in {sifter.reads:,} reads. The spec looks wrong: were they written with "
        f"{sifter.oligos.codec.constraint} at n={sifter.n}? If so, no read covers a whole codeword "
        f"without an error. The longest has {sifter.longest:,} bases, with any primer."
    )


def _assemble(manifest: Manifest, found: Found) -> tuple[bytes, int]:
    """The file, and how many of its source oligos were rebuilt."""
    count, total = manifest.source, found.distinct
    found = found.where(found.numbers >= FIRST_DATA)
    rows, owners = np.divmod(found.numbers - FIRST_DATA, manifest.blocks)
    edges = np.bincount(owners, minlength=manifest.blocks).cumsum()[:-1]
    blocks = [
        found._replace(numbers=rows).where(mine) for mine in np.split(owners.argsort(), edges)
    ]
    present = [block.distinct for block in blocks]

    def lacking(missing: int, why: str = "") -> TruncatedError:
        written = manifest.data_oligos + manifest.copies * pieces(manifest.size)
        return TruncatedError(
            f"found {total:,} of the pool's {written:,} oligos{why}; at least {missing:,} more "
            f"{'is' if missing == 1 else 'are'} needed. Add more reads."
        )

    if missing := sum(max(0, count - have) for have in present):
        raise lacking(missing)
    parts, repaired = [], 0
    for number, block in enumerate(blocks):
        for source in solutions(count, block):
            data = source.tobytes()
            if manifest.checksum(number, data[:-CHECKSUM_SIZE]) == data[-CHECKSUM_SIZE:]:
                break
        else:
            raise lacking(1, ", but some are wrong")
        parts.append(data[:-CHECKSUM_SIZE])
        given = block.where(block.numbers < count)
        repaired += count - int((source[given.numbers] == given.payloads).all(axis=1).sum())
    data = b"".join(parts)[: manifest.length]
    if hashlib.sha256(data).digest()[:16] != manifest.digest:
        raise DamagedError("every block passed its checksum, but the file's hash does not match")
    return data, repaired
