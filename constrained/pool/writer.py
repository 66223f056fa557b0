"""A file to a pool. It is spooled to disk, since every oligo depends on the file's hash, and the
manifest on how many rows were passed over."""

import contextlib
import hashlib
import math
import tempfile
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import IO, TYPE_CHECKING

import attrs
import numpy as np

from .. import limits
from ..bits._symbols import cut, unpack
from ..bits.arrays import Numbers, Packed
from ..codec.codec import Codec
from ..constraints.alphabet import DNA, spell
from ..errors import ParameterError
from ..files.input import File, read_pieces, reading
from ..files.output import writing
from ..files.workers import Workers
from ..sequences import writer as sequences
from ..sequences.suffixes import format_of
from .description import LONGEST, describe
from .layout import CHECKSUM_SIZE, Progress
from .manifest import DIGEST_SIZE, Manifest, pieces
from .oligo import COUNTER_BITS, marked, to_slots
from .plan import USUAL_REPAIR, Plan, amount, plan
from .primers import flanks, pair
from .screening import BATCH, Screening

if TYPE_CHECKING:
    from concurrent.futures import Executor

IN_MEMORY = 1 << 22  # bytes of a spool
MARGIN = Fraction(5, 4)  # for the error in a sampled pass rate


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
    repair: float | Fraction = USUAL_REPAIR,
    primers: str | Sequence[str] | None = None,
    threads: int | None = None,
    executor: "Executor | None" = None,
    oligos: int | None = None,
    format: str | None = None,
    name: str = "",
    on_progress: Progress | None = None,
) -> Summary:
    """Write a file as a pool, with `repair` times as many oligos again to survive loss, or
    as exactly that many `oligos`.

    `primers` are the forward and the reverse primer, each 5' to 3' as they would be ordered.
    `format` is "fasta", "csv", "tsv" or "xlsx", by default as the suffix of a path says, or else
    "fasta". Each oligo is called `name` and a number.
    """
    both, wanted = pair(primers), amount(repair, oligos)
    format = format or format_of(target)
    screening = Screening(codec, both)
    sequences.require(format, oligos or 0, codec.n + len("".join(both)))
    if not isinstance(name, str) or not name.isprintable() or (format == "fasta" and " " in name):
        raise ParameterError(f"a name is printable text, in FASTA with no space, not {name!r:.80}")
    title = describe(screening.inner, [part.name for part in screening.screened], both)
    with contextlib.ExitStack() as stack:
        workers = stack.enter_context(contextlib.closing(Workers(threads, executor)))
        output = stack.enter_context(writing(target))
        spool, store = (stack.enter_context(tempfile.SpooledTemporaryFile(IN_MEMORY)) for _ in "ab")
        writer, digest = _Writer(screening, workers, on_progress), hashlib.sha256()
        for piece in read_pieces(stack.enter_context(reading(source))):
            digest.update(piece)
            spool.write(piece)
            if isinstance(wanted, Fraction):
                writer.plan(spool.tell(), wanted)  # to stop as soon as it is too large
        length, half = spool.tell(), digest.digest()[:DIGEST_SIZE]
        spool.write(half)
        manifest = None
        while not manifest:
            planned = writer.plan(length, wanted)
            sequences.require(format, planned.manifest.oligos)
            manifest = writer.store(planned, planned.manifest.keyed(half), spool, store)
        batches = _named(writer.ordered(planned, manifest, store), codec.n, both, name, title)
        sequences.write(output, format, batches)
    return _summary(planned, codec.n, both)


def foresee(
    size: int,
    codec: Codec,
    *,
    repair: float | Fraction = USUAL_REPAIR,
    primers: str | Sequence[str] | None = None,
    oligos: int | None = None,
) -> Summary:
    """What `write` would return for a file of that size."""
    both, wanted = pair(primers), amount(repair, oligos)
    with contextlib.closing(Workers(None, None)) as workers:
        writer = _Writer(Screening(codec, both), workers, None)
    return _summary(writer.plan(limits.whole("size", size, 0), wanted), codec.n, both)


def _summary(planned: Plan, n: int, primers: tuple[str, str]) -> Summary:
    length, total = planned.manifest.length, planned.manifest.oligos
    density = 8 * length / (total * n)
    return Summary(length, total, n + len("".join(primers)), density, planned.survives())


class _Writer:
    def __init__(self, screening: Screening, workers: Workers, progress: Progress | None) -> None:
        self._screening, self._inner = screening, screening.inner
        self._workers, self._progress = workers, progress
        self._rate = screening.rate(workers)
        self._tries = Fraction(1) if screening.passes_all else MARGIN / self._rate
        self._done = self._total = 0

    def plan(self, length: int, wanted: Fraction | int) -> Plan:
        return plan(length, self._inner.bits, wanted, self._tries)

    def store(
        self, planned: Plan, manifest: Manifest, file: IO[bytes], store: IO[bytes]
    ) -> Manifest | None:
        """Store the words of each block, and return the finished manifest. None if a block ran
        out of rows, and then the next plan leaves more room."""
        file.seek(0)
        store.seek(0)
        self._done, self._total, last = 0, manifest.oligos, 0
        bits = manifest.row_bits
        size = manifest.source * bits // 8 - CHECKSUM_SIZE
        for block in range(manifest.blocks):
            data = file.read(size).ljust(size, b"\0")
            data += manifest.checksum(block, data) + bytes(1)
            rows = cut(data, manifest.source, bits, -(-bits // 8))
            messages = manifest.written(self._inner, block, rows)
            numbers = np.flatnonzero(~marked(to_slots(self._inner, messages)[1]))
            wanted = planned.rows_of(block)
            numbers, words = self._first(numbers, messages.__getitem__, wanted)
            if len(numbers) < wanted:
                self._tries *= 2
                return None
            store.write(words.tobytes())
            last = max(last, int(numbers[-1]))
        return manifest._replace(last=last)

    def _first(
        self, numbers: Numbers, messages: Callable[[Numbers], Packed], wanted: int
    ) -> tuple[Numbers, Packed]:
        """The first `wanted` of these numbers whose words pass, and those words."""
        flags, words, tried, have = [], [], 0, 0
        while have < wanted and tried < len(numbers):
            some = numbers[tried:][
                : math.ceil((wanted - have) / min(Fraction(1), self._rate * MARGIN))
            ]
            tried += len(some)
            for passed, good in self._screening.spread(messages(some), self._workers):
                flags.append(passed)
                words.append(good)
                have += len(good)
                if self._progress:
                    self._progress("encoding", self._done + min(have, wanted), self._total)
        self._done += wanted
        return numbers[:tried][np.concatenate(flags)][:wanted], np.concatenate(words)[:wanted]

    def ordered(
        self, planned: Plan, manifest: Manifest, store: IO[bytes]
    ) -> Iterator[tuple[Packed, Numbers]]:
        """The blocks interleaved, so that a run of lost oligos costs each alike, with the
        manifest spread evenly among them. Each batch comes with the places of the manifest."""
        copies, width, blocks = self._copies(planned, manifest), self._inner.width, manifest.blocks
        places = np.arange(len(copies), dtype=np.int64) * planned.rows // len(copies)
        counts = [planned.rows_of(block) for block in range(blocks)]
        starts = np.cumsum([0, *counts], dtype=np.int64).tolist()
        step = max(1, BATCH // self._inner.n // blocks)
        for first in range(0, counts[0], step):
            stripe = np.empty((step, blocks, width), np.uint8)
            for block in range(blocks):
                store.seek((starts[block] + first) * width)
                stored = store.read(min(step, counts[block] - first) * width)
                words = np.frombuffer(stored, np.uint8).reshape(-1, width)
                stripe[: len(words), block] = words
            words, at = stripe.reshape(-1, width)[: planned.rows - first * blocks], first * blocks
            due = np.flatnonzero((places >= at) & (places < at + len(words)))
            before = places[due] - at
            yield np.insert(words, before, copies[due], 0), before + np.arange(len(due))

    def _copies(self, planned: Plan, manifest: Manifest) -> Packed:
        total, count = manifest.oligos - planned.rows, pieces(manifest.bits)
        copies = np.empty((total, self._inner.width), np.uint8)
        for piece in range(count):
            counters = np.arange(piece, 1 << COUNTER_BITS, count, dtype=np.int64)
            wanted = len(copies[piece::count])
            _, words = self._first(counters, lambda c: manifest.messages(self._inner, c), wanted)
            if len(words) < wanted:
                raise self._screening.refusal(len(words), len(counters))
            copies[piece::count] = words
        return copies


def _named(
    batches: Iterator[tuple[Packed, Numbers]],
    n: int,
    primers: tuple[str, str],
    name: str,
    title: str,
) -> Iterator[sequences.Batch]:
    (left, right), number = flanks(primers), 1
    for rows, manifests in batches:
        strands = spell(unpack(rows, 2, n), DNA)
        if left or right:
            strands = [left + word + right for word in strands]
        names = [f"{name}{k}" for k in range(number, number + len(strands))]
        number += len(strands)
        if len(title) <= LONGEST:
            yield names, title, strands
            continue
        start = 0
        for at in manifests.tolist():
            yield names[start:at], "", strands[start:at]
            yield [names[at]], title, [strands[at]]
            start = at + 1
        yield names[start:], "", strands[start:]
