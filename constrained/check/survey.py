"""Which words of a file break a constraint, and where."""

import collections
import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from .. import limits
from ..bits._symbols import cut, unpack
from ..bits.arrays import Symbols
from ..codec.codec import core_of
from ..constraints.alphabet import DNA, Letters
from ..constraints.constraint import Constraint, alphabet_of
from ..constraints.part import Part, bind
from ..constraints.spec import as_constraint, parse
from ..errors import DamagedError, ParameterError, TruncatedError
from ..files.compression import opened
from ..files.input import File, read_pieces, reading
from ..files.text import MARK, looks_like_text
from ..pool.description import described
from ..pool.primers import flanks, pair
from ..sequences.records import Record, batches, records
from ..stream.buffer import Buffer
from ..stream.header import MAGIC, read_header
from ..stream.segments import Segments
from .findings import Survey

KEPT_FAULTS = 1000
Fault = tuple[int, str]  # the number of a line or a word, and what is wrong there


def survey(
    source: File,
    constraint: Constraint | str | None = None,
    *,
    n: int | None = None,
    alphabet: str | None = None,
    primers: str | Sequence[str] | None = None,
    on_fault: Callable[[str], object] | None = None,
) -> Survey:
    """Test every word of a stream, a FASTA or FASTQ file, or a file with one word a line.

    What is not given is taken from the file's header or titles. Without `n`, words may have any
    length. Primers are taken off first. `on_fault` is called with each fault as it is found.
    """
    given = {
        "spec": constraint if constraint is None else as_constraint(constraint),
        "n": n if n is None else limits.whole("n", n, 1, limits.N),
        "alphabet": alphabet,
        "primers": primers,
    }
    inspector = _Inspector({k: v for k, v in given.items() if v is not None}, on_fault)
    with reading(source) as file:
        content = opened(file)
        if content.start.startswith(MAGIC):
            for layout, pieces in (segments := Segments(content, None)):
                inspector.adopt(core_of(layout.codec).settings)
                inspector.packed(pieces)
            if segments.flawed:
                raise DamagedError("a header is damaged, or the gzip around the stream is")
        elif looks_like_text(content.start, inspector.alphabet):
            inspector.text(records(content, inspector.alphabet))
        elif constraint and n:
            inspector.packed(read_pieces(content))
        else:
            raise ParameterError("the input is binary and has no header: raw words need -c and -n")
    if not inspector.found.words:
        raise TruncatedError("the input holds no words")
    return inspector.found


class _Inspector:
    def __init__(self, given: dict[str, Any], on_fault: Callable[[str], object] | None) -> None:
        self.given, self.on_fault, self.found = given, on_fault, Survey()
        self.adopt({})

    def adopt(self, settings: dict[str, Any], fallback: str = "01") -> None:
        """Take on what the file says of itself, where the caller did not say otherwise."""
        merged = settings | self.given
        spec = merged.get("spec")
        constraint = parse(spec) if isinstance(spec, str) else spec
        self.n = limits.whole("n", merged["n"], 1, limits.N) if "n" in merged else 0
        self.flanks = flanks(pair(merged.get("primers")))
        self.alphabet = alphabet_of(constraint or Constraint(), merged.get("alphabet"), fallback)
        self.found.spec = str(constraint) if constraint else None
        self._letters = Letters(self.alphabet)

        @functools.lru_cache(64)
        def parts(length: int) -> list[Part]:
            return bind(constraint, length, self.alphabet) if constraint else []

        self._parts = parts

    def packed(self, pieces: Iterator[bytes]) -> None:
        n, bits, buffer = self.n, (len(self.alphabet) - 1).bit_length(), Buffer()
        for piece in itertools.chain(pieces, [None]):
            buffer.add(piece or b"")
            wire = buffer.take(len(buffer) - (piece is not None) * (len(buffer) % (n * bits)))
            count, rest = divmod(8 * len(wire), n * bits)
            words = unpack(cut(wire, count, n * bits, -(-n * bits // 8)), bits, n)
            numbers = self.found.words + 1 + np.arange(count)
            spelled = words.max(axis=1) < len(self.alphabet)
            faults = [(int(k), "a symbol is out of range") for k in numbers[~spelled]]
            faults += self._test(words[spelled], numbers[spelled].tolist())
            if rest >= 8:
                count += 1
                faults.append((self.found.words + count, "the word is cut short"))
            self._report("word", count, faults)

    def text(self, stream: Iterator[Record]) -> None:
        current = None
        for batch in batches(self._unwrapped(stream)):
            for settings, alike in itertools.groupby(batch, lambda record: _settings(record[1])):
                group = list(alike)
                if settings and settings != current:
                    self.adopt(current := settings)
                elif current is None:
                    _, title, sequence = group[0]
                    dna = title or set(sequence.upper()) & set(DNA)
                    self.adopt(current := {}, DNA if dna else "01")
                self._sequences(group)

    def _unwrapped(self, stream: Iterator[Record]) -> Iterator[Record]:
        """Where a stream's header gives n, join the lines that an editor has wrapped."""
        held: Record | None = None
        for record in stream:
            _, title, sequence = record
            wrapped = held and held[1] == title and title.startswith(MARK)
            if held and wrapped and len(held[2] + sequence) <= _header(title)["n"]:
                held = held[0], title, held[2] + sequence
                continue
            if held:
                yield held
            held = record
        if held:
            yield held

    def _sequences(self, group: list[Record]) -> None:
        faults: list[Fault] = []
        by_length = collections.defaultdict[int, dict[int, bytes]](dict)
        left, right = self.flanks
        for line, _, text in group:
            if (left or right) and len(text) != self.n:
                if not (text.upper().startswith(left) and text.upper().endswith(right)):
                    faults.append((line, "the primers are not at its ends"))
                    continue
                text = text[len(left) : len(text) - len(right)]
            if (at := self._letters.stranger(text)) is not None:
                faults.append((line, f"{text[at]!r} at {at + 1} is not in {self.alphabet}"))
            elif not text or len(text) != (self.n or len(text)):
                faults.append(
                    (line, f"{len(text)} symbols long" + f", not {self.n}" * bool(self.n))
                )
            else:
                by_length[len(text)][line] = self._letters.read(text)
        for length, words in by_length.items():
            batch = np.frombuffer(b"".join(words.values()), np.uint8).reshape(-1, length)
            faults += self._test(batch, list(words))
        names = {
            line: title[1:].split()[:1] for line, title, _ in group if faults and title[:1] in ">@"
        }
        named = [
            (k, " ".join([fault, *(f"[{x:.60}]" for x in names.get(k, ()))])) for k, fault in faults
        ]
        self._report("line", len(group), named)

    def _test(self, words: Symbols, numbers: list[int]) -> list[Fault]:
        if not numbers:
            return []
        length, found = words.shape[1], self.found
        found.lengths[length] += len(words)
        if self.alphabet == DNA:
            found._count_dna(words)
            for count in (c for part in self._parts(length) for c in part.counts):
                if count.symbols == (1, 2) and found.lengths[length] == max(found.lengths.values()):
                    found.band = count.low / length, count.high / length
        return [
            (numbers[row], f"{part.name}: {part.explain(words[row])}")
            for part in self._parts(length)
            for row in np.flatnonzero(~part.contains(words))
        ]

    def _report(self, unit: str, count: int, faults: list[Fault]) -> None:
        self.found.words += count
        self.found.invalid += len({number for number, _ in faults})
        for number, fault in sorted(faults):
            message = f"{unit} {number}: {fault}"
            if len(self.found.faults) < KEPT_FAULTS:
                self.found.faults.append(message)
            if self.on_fault:
                self.on_fault(message)


@functools.lru_cache(2)
def _header(line: str) -> dict[str, Any]:
    return read_header(line, text=True)


def _settings(title: str) -> dict[str, Any] | None:
    return _header(title) if title.startswith(MARK) else described(title)
