"""The pass over an input that fills in a survey, a batch of words at a time."""

import collections
import contextlib
import functools
import itertools
import operator
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ..bits.arrays import Numbers, Symbols
from ..constraints.alphabet import DNA
from ..errors import DamagedError, InfeasibleError, ParameterError, TruncatedError
from ..files.compression import Content
from ..files.input import read_pieces
from ..files.text import MARK
from ..inputs.kind import Kind, kind_of
from ..sequences.reader import Block, blocks
from ..sequences.record import Dialect, Record, batches
from ..stream.bitorder import is_little, mirrored
from ..stream.header import COPIES, read_header
from ..stream.repair.copies import opens_copies, read_copies
from .faults import Fault, Standard
from .joined import EndToEnd
from .packed import streams, words_of

if TYPE_CHECKING:
    from .survey import Survey

KEPT_FAULTS = 1000
PAUSE = 0.2  # seconds: faults are reported about this often, however slow the constraint's test


class Surveyor:
    def __init__(
        self,
        survey: "Survey",
        given: dict[str, Any],
        on_fault: Callable[[str], object] | None,
        joined: bool,
    ) -> None:
        self.given, self.on_fault, self.survey = given, on_fault, survey
        self.settings: dict[str, Any] | None = None  # what the file says of itself
        self.step = 16  # words to test at a time
        self.standard = Standard(given, "01")
        known = self.standard.alphabet == Standard(given, DNA).alphabet
        self.dialect = Dialect(self.standard.alphabet if known else "", checking=True)
        self.joined = self.dialect.joined = joined
        self.walk: EndToEnd | None = None
        self.unit, self.counted = "word", 0  # what the numbers count, and the last invalid one

    def adopt(self, settings: dict[str, Any], fallback: str = "01") -> None:
        """Take on the file's settings, where the caller did not say otherwise."""
        if settings == self.settings:
            return
        self.end_wire()
        standard = Standard(settings | self.given, fallback)
        self.settings, self.standard = settings, standard
        self.survey.spec = str(standard.constraint) if standard.constraint else None
        if self.joined:
            if any(standard.flanks):
                raise ParameterError("words between primers are no wire: leave out --joined")
            self.walk = EndToEnd(standard.constraint, standard.alphabet)
            standard.constraint = self.walk.apart
            for reason in self.walk.reasons:
                self.dialect.omit(f"across the joins, but only word by word: {reason}")

    def end_wire(self) -> None:
        if self.walk:
            self._report(0, list(self.walk.end()))

    def file(self, content: Content, bit_order: str) -> None:
        _mend_header(content)
        kind = kind_of(content.start, alphabet=self.standard.alphabet).kind
        if kind is Kind.PACKED:
            for settings, wire in streams(_until_damaged(content)):
                self.adopt(settings)
                self.packed(wire, settings["bit_order"])
        elif kind is not Kind.BINARY:
            self.sequences(blocks(content, self.dialect))
        else:
            if "spec" in self.given:
                self.adopt({})
            bits = len(self.standard.alphabet) == 2
            if self.walk and bits and not (self.standard.n or self.walk.apart):
                self.unit, self.standard.n = "byte", 8
            if not ("spec" in self.given and self.standard.n):
                raise ParameterError(
                    "the input is binary and has no header: raw words need -c and -n"
                )
            self.packed(read_pieces(content), bit_order)

    def packed(self, wire: Iterator[bytes], bit_order: str) -> None:
        q = len(self.standard.alphabet)
        if is_little(bit_order, text=False):
            wire = map(mirrored, wire)
        for batch in words_of(wire, self.standard.n, q):
            if batch is None:
                self._report(1, [(self.survey.words + 1, "the word is cut short")])
                return
            for some in self._steps(len(batch)):
                words = batch[some]
                numbers = self.survey.words + 1 + np.arange(len(words), dtype=np.int64)
                count, faults = len(words), self.walk.words(words, numbers) if self.walk else []
                if words.max() >= q:
                    spelled = words.max(axis=1) < q
                    faults += [(int(k), "a symbol is out of range") for k in numbers[~spelled]]
                    words, numbers = words[spelled], numbers[spelled]
                self._report(count, faults + self._test(words, numbers))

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
            self.end_wire()
            self.unit, self.counted = f"{place}: {unit}" if place else unit, 0
            for batch in batches(_unwrapped(found)):
                self._batch(batch)

    def _batch(self, batch: list[Record]) -> None:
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
                self._records(batch[start:at])
                self.adopt(settings)
                start = at
        self._records(batch[start:])

    def _records(self, group: list[Record]) -> None:
        for some in self._steps(len(group)):
            records = group[some]
            titles = {line: title for line, title, _, _, _ in records}
            faults = list(self._faults(records))
            if self.walk:
                faults += self.walk.texts([r[2] for r in records], [r[0] for r in records])
            self._report(len(records), [(at, _named(fault, titles[at])) for at, fault in faults])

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
            words = np.frombuffer(symbols, np.uint8).reshape(-1, length)
            yield from self._test(words, np.array([*texts]))

    def _test(self, words: Symbols, numbers: Numbers) -> list[Fault]:
        if not len(numbers):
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

    def _report(self, count: int, faults: list[Fault]) -> None:
        self.survey.words += count
        for number, fault in sorted(faults, key=operator.itemgetter(0)):
            self.survey.invalid += number != self.counted
            self.counted, message = number, f"{self.unit} {number}: {fault}"
            if len(self.survey.faults) < KEPT_FAULTS:
                self.survey.faults.append(message)
            if self.on_fault:
                self.on_fault(message)


def _mend_header(content: Content) -> None:
    """Wrong bits in the copies of a header are outvoted, as `decode` does. They are in no word."""
    if opens_copies(content.start) and (copies := read_copies(content.start)):
        while len(content.start) < copies.size and content.extend(copies.size):
            pass
        mended = copies.line * COPIES + content.start[copies.size :]
        content.start = mended[: len(content.start)]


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
