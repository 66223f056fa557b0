"""The survey that `check` makes of a file: its faults, and for DNA its histograms."""

import collections
import contextlib
import functools
import itertools
import operator
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from .. import limits
from ..bits.arrays import Symbols
from ..constraints.alphabet import DNA
from ..constraints.constraint import Constraint
from ..constraints.spec import as_constraint
from ..errors import DamagedError, InfeasibleError, ParameterError, TruncatedError, brief
from ..files.compression import Content, opened
from ..files.input import File, Path, read_pieces, reading
from ..files.text import MARK
from ..inputs.kind import Kind, kind_of
from ..sequences.reader import Block, blocks, is_folder
from ..sequences.record import Dialect, Record, batches
from ..stream.bitorder import is_little, mirrored
from ..stream.header import read_header
from .faults import NAME, Fault, Standard
from .packed import streams, words_of
from .plot import draw, draw_wire
from .profile import Wire

KEPT_FAULTS = 1000
UNCHECKED = "not checked"
PAUSE = 0.2  # seconds: faults are reported about this often, however slow the constraint's test


@attrs.define
class Survey:
    """`faults` holds the first 1,000 messages. `gc` and `runs` count DNA words by their share of G
    and C, and by their longest run. `band` is the share of G and C that the constraint allows."""

    spec: str | None = None
    words: int = 0
    invalid: int = 0
    faults: list[str] = attrs.Factory(list)
    lengths: collections.Counter[int] = attrs.Factory(collections.Counter)
    gc: collections.Counter[float] = attrs.Factory(collections.Counter)
    runs: collections.Counter[int] = attrs.Factory(collections.Counter)
    band: tuple[float, float] | None = None
    _surpluses: set[int] = attrs.field(factory=set, init=False, repr=False, eq=False)
    _unchecked: list[str] = attrs.field(factory=list, init=False, repr=False, eq=False)
    _wire: Wire = attrs.field(factory=Wire, init=False, repr=False, eq=False)

    def plot(self, path: Path) -> None:
        """Draw the histograms of DNA, or the runs, running sum and spectrum of a binary wire, into
        an image file. Needs the extra `plot`."""
        title = f"{self.words:,} words, {self.invalid:,} invalid"
        title += f": {brief(self.spec, NAME)}" if self.spec else ""
        if not self.gc and self._wire.size:
            return draw_wire(path, title, self._wire)
        step = 100 / max(self.lengths) if len(self.lengths) == 1 else 1.0
        return draw(path, title, self.gc, self.runs, self.band, step)


def survey(
    source: File,
    constraint: Constraint | str | None = None,
    *,
    n: int | None = None,
    alphabet: str | None = None,
    primers: str | Sequence[str] | None = None,
    on_fault: Callable[[str], object] | None = None,
    bit_order: str = "big",
) -> Survey:
    """Test every word of a stream, or every record of a file or a folder of sequences.

    What is not given is taken from the file's header or titles. Without `n`, words may have any
    length. Primers are taken off first. `on_fault` is called with each fault as it is found.
    `bit_order` is for raw packed words. A warning names whatever could hold a sequence and was not
    checked, such as a column of primers.
    """
    is_little(bit_order, text=False)
    given = {
        "spec": constraint if constraint is None else as_constraint(constraint),
        "n": n if n is None else limits.whole("n", n, 1, limits.N),
        "alphabet": alphabet,
        "primers": primers,
    }
    surveyor = _Surveyor({k: v for k, v in given.items() if v is not None}, on_fault)
    found, dialect = surveyor.survey, surveyor.dialect
    if is_folder(source):
        surveyor.sequences(blocks(source, dialect))
    else:
        with reading(source) as file:
            surveyor.file(opened(file, 1 << 16), bit_order)
    more = dialect.omitted - len(dialect.omissions)
    found._unchecked = dialect.omissions + [f"{more:,} more places"] * bool(more)
    lines = [f"{UNCHECKED}: {what}" for what in found._unchecked]
    if not found.words:
        raise TruncatedError("\n".join(["the input holds no words", *lines[:3]]))
    if lines:
        warnings.warn(brief("\n".join(lines)), stacklevel=2)
    return found


def unchecked(found: Survey) -> list[str]:
    """The places that could hold a sequence, and were not checked."""
    return found._unchecked


def advice(found: Survey) -> str | None:
    """What to try, if all the records are DNA that is longer than n by the same amount."""
    if len(found._surpluses) != 1 or (surplus := min(found._surpluses)) <= 0:
        return None
    return f"Every oligo is {surplus} nt longer than n. If it has primers, give --primers FWD,REV."


class _Surveyor:
    def __init__(self, given: dict[str, Any], on_fault: Callable[[str], object] | None) -> None:
        self.given, self.on_fault, self.survey = given, on_fault, Survey()
        self.settings: dict[str, Any] | None = None  # what the file says of itself
        self.step = 16  # words to test at a time
        self.standard = Standard(given, "01")
        known = self.standard.alphabet == Standard(given, DNA).alphabet
        self.dialect = Dialect(self.standard.alphabet if known else "", checking=True)

    def adopt(self, settings: dict[str, Any], fallback: str = "01") -> None:
        """Take on the file's settings, where the caller did not say otherwise."""
        self.settings, self.standard = settings, Standard(settings | self.given, fallback)
        constraint = self.standard.constraint
        self.survey.spec = str(constraint) if constraint else None

    def file(self, content: Content, bit_order: str) -> None:
        kind = kind_of(content.start, alphabet=self.standard.alphabet).kind
        if kind is Kind.PACKED:
            for settings, wire in streams(_until_damaged(content)):
                self.adopt(settings)
                self.packed(wire, settings["bit_order"])
        elif kind is not Kind.BINARY:
            self.sequences(blocks(content, self.dialect))
        elif "spec" in self.given and "n" in self.given:
            self.adopt({})
            self.packed(read_pieces(content), bit_order)
        else:
            raise ParameterError("the input is binary and has no header: raw words need -c and -n")

    def packed(self, wire: Iterator[bytes], bit_order: str) -> None:
        q = len(self.standard.alphabet)
        if is_little(bit_order, text=False):
            wire = map(mirrored, wire)
        for batch in words_of(wire, self.standard.n, q):
            if batch is None:
                self._report("word", 1, [(self.survey.words + 1, "the word is cut short")])
                return
            for some in self._steps(len(batch)):
                words = batch[some]
                numbers = self.survey.words + 1 + np.arange(len(words), dtype=np.int64)
                spelled = words.max(axis=1) < q
                faults = [(int(k), "a symbol is out of range") for k in numbers[~spelled]]
                faults += self._test(words[spelled], numbers[spelled].tolist())
                self._report("word", len(words), faults)

    def _steps(self, count: int) -> Iterator[slice]:
        at = 0
        while at < count:
            began, some = time.monotonic(), slice(at, at + self.step)
            yield some
            at = some.stop
            if time.monotonic() - began < PAUSE and at < count:
                self.step *= 2

    def sequences(self, stream: Iterator[Block]) -> None:
        for (place, unit), alike in itertools.groupby(stream, operator.itemgetter(0, 1)):
            found = itertools.chain.from_iterable(block.records for block in alike)
            for batch in batches(_unwrapped(found)):
                self._batch(f"{place}: {unit}" if place else unit, batch)

    def _batch(self, unit: str, batch: list[Record]) -> None:
        """A title with no settings has those of the latest that had some, or of the first."""
        from ..pool.description import described  # not above, since `pool` imports this module

        titles = (record[1] for record in batch)
        told = [_header(title) if title.startswith(MARK) else described(title) for title in titles]
        if self.settings is None:
            _, title, sequence, _, _ = batch[0]
            dna = title or set(sequence.upper()) & set(DNA)
            first = next(filter(None, told), {}) if title else {}
            self.adopt(first, DNA if dna else "01")
        start = 0
        for at, settings in enumerate(told):
            if settings and settings != self.settings:
                self._records(unit, batch[start:at])
                self.adopt(settings)
                start = at
        self._records(unit, batch[start:])

    def _records(self, unit: str, group: list[Record]) -> None:
        for some in self._steps(len(group)):
            records = group[some]
            titles = {line: title for line, title, _, _, _ in records}
            faults = [(line, _named(fault, titles[line])) for line, fault in self._faults(records)]
            self._report(unit, len(records), faults)

    def _faults(self, records: list[Record]) -> Iterator[Fault]:
        standard = self.standard
        by_length = collections.defaultdict[int, dict[int, str]](dict)
        may_have_primers = standard.n and standard.alphabet == DNA and not any(standard.flanks)
        for line, _, sequence, _, fault in records:
            if may_have_primers and not fault:
                self.survey._surpluses.add(len(sequence) - standard.n)
            if fault:
                yield line, fault
            elif (text := standard.between_primers(sequence)) is None:
                yield line, "the primers are not at its ends"
            elif text and standard.n in (0, len(text)) and standard.spelled(text):
                by_length[len(text)][line] = text
            else:
                yield from ((line, fault) for fault in standard.misshapen(text))
        for length, texts in by_length.items():
            symbols = standard.letters.read("".join(texts.values()))
            yield from self._test(np.frombuffer(symbols, np.uint8).reshape(-1, length), [*texts])

    def _test(self, words: Symbols, numbers: list[int]) -> list[Fault]:
        if not numbers:
            return []
        self.survey.lengths[words.shape[1]] += len(words)
        if self.standard.alphabet == DNA:
            self._count_dna(words)
        elif len(self.standard.alphabet) == 2:
            self.survey._wire.add(words)
        return list(self.standard.broken(words, numbers))

    def _count_dna(self, words: Symbols) -> None:
        n, survey = words.shape[1], self.survey
        survey.gc.update((((words == 1) | (words == 2)).sum(axis=1) / n).tolist())
        opens = np.ones(words.shape, np.bool_)
        opens[:, 1:] = words[:, 1:] != words[:, :-1]
        starts = np.flatnonzero(opens)
        runs = np.diff(starts, append=words.size)
        survey.runs.update(np.maximum.reduceat(runs, np.flatnonzero(starts % n == 0)).tolist())
        if survey.lengths[n] == max(survey.lengths.values()):
            with contextlib.suppress(InfeasibleError):
                for count in (c for part in self.standard.parts(n) for c in part.counts):
                    if count.symbols == (1, 2):
                        survey.band = count.low / n, count.high / n

    def _report(self, unit: str, count: int, faults: list[Fault]) -> None:
        self.survey.words += count
        self.survey.invalid += len({number for number, _ in faults})
        for number, fault in sorted(faults, key=operator.itemgetter(0)):
            message = f"{unit} {number}: {fault}"
            if len(self.survey.faults) < KEPT_FAULTS:
                self.survey.faults.append(message)
            if self.on_fault:
                self.on_fault(message)


def _until_damaged(content: Content) -> Iterator[bytes]:
    try:
        yield from read_pieces(content)
    except TruncatedError as error:
        raise DamagedError(str(error)) from None


def _named(fault: str, title: str) -> str:
    words = title[1:].split(None, 1) if title.startswith((">", "@")) else []
    return f"{fault} [{words[0]:.60}]" if words else fault


def _unwrapped(stream: Iterator[Record]) -> Iterator[Record]:
    """Where a stream's header gives n, join the lines that an editor has wrapped."""
    held: Record | None = None
    for record in stream:
        title, sequence = record[1:3]
        if held and held[1] == title and len(held[2]) + len(sequence) <= _header(title)["n"]:
            held = held[0], title, held[2] + sequence, "", ""
            continue
        if held:
            yield held
        held = record if title.startswith(MARK) else None
        if not held:
            yield record
    if held:
        yield held


@functools.lru_cache(2)
def _header(line: str) -> dict[str, Any]:
    return read_header(line, text=True)
