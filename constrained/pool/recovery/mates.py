"""Mates find each other by name."""

import collections
import re
from collections.abc import Sequence

from ...sequences.reader import Record
from .pair import Mate, Merger, Pair

DEPTH = 16  # mates that may wait for each oligo and strand
MOST_WAITING = 1 << 22
_MARK = r"(?:(?:read|mate|r)?[1-4]|[fr]|fw|fwd|for|forward|rv|rev|reverse|left|right)"
_UMI = r"(?:[:_+#-](?:umi[:_]?)?[acgtn]{3,}(?:[_+-][acgtn]+)*)?"
_MATE = re.compile(  # all but the mark of the mate, and a UMI that follows it
    rf"([sed]rr\d+\.\d+)(?:[./]{_MARK})?{_UMI}"  # an archive's run and spot
    r"|(?-i:R[1-4]|fwd|rev)[_:-](\d+)"  # the mark comes first
    rf"|(.*)/{_MARK}{_UMI}([^\w/][^/]*|_[^/]*)?"
    rf"|(.*?\d.*)(?:[._|-]|:(?=r)){_MARK}{_UMI}(\W.*|_.*)?"
    rf"|(.*)[._:-](?:r[1-4]|(?<=_)[12]){_UMI}",
    re.IGNORECASE,
)


def stem(name: str) -> str:
    """What the names of two mates share."""
    match = _MATE.fullmatch(name) if len(name) < 300 else None
    return "".join(match.groups("")) if match else name


class Mates:
    """Reads wait here under their names. A whole file may come before any of its mates, so only
    a few reads wait for each oligo. The rest still count, as repeats of a pair that is like them.
    """

    def __init__(self, n: int, merger: Merger) -> None:
        self._n, self.merger = n, merger
        self._waiting: dict[str, Mate] = {}
        self._alike = collections.Counter[str]()
        self._twins: dict[str, Pair] = {}
        self._repeats = collections.Counter[Pair]()
        self.unnamed, self._last = 0, ""  # pairs that have the name of the one before
        self.copies = 0  # pairs that are one read twice

    @property
    def awaited(self) -> bool:
        """Whether more mates may be to come than have come."""
        return len(self._waiting) > self.merger.pairs

    @property
    def met(self) -> bool:
        """Whether a fair share of the reads have had another of their name."""
        return 4 * (self.merger.pairs + self.copies) > len(self._waiting)

    def paired(self, records: Sequence[Record]) -> list[Pair]:
        """Each read with the earlier one of its name. If there is none, it waits."""
        pairs, longest = [], self._n + 40
        for _, title, sequence, quality, _ in records:
            if title and 30 <= len(sequence) < longest and (words := title[1:].split(None, 1)):
                first = self._mate(name := stem(words[0]), sequence, quality)
                if first and first[0] == sequence:
                    self.copies += 1
                elif first:
                    pairs.append((first, (sequence, quality)))
                    self.unnamed, self._last = self.unnamed + (name == self._last), name
        return pairs

    def _mate(self, name: str, sequence: str, quality: str) -> Mate | None:
        key = _key(sequence)
        if first := self._waiting.pop(name, None):
            if self._alike[_key(first[0])] >= DEPTH and first[0] != sequence:
                for each in key, _key(first[0]):
                    self._twins.setdefault(each, (first, (sequence, quality)))
            self._forget(first)
        elif (alike := self._alike.get(key, 0)) < DEPTH and len(self._waiting) < MOST_WAITING:
            self._waiting[name], self._alike[key] = (sequence, quality), alike + 1
        elif key in self._twins:
            self._repeats[self._twins[key]] += 1
        return first

    def repeats(self) -> dict[Pair, int]:
        """The pairs that stand for reads which were turned away since the last call."""
        repeats, self._repeats = self._repeats, collections.Counter()
        return repeats

    def prune(self, most: int) -> None:
        """The earliest mates stay, since theirs are the next to come."""
        while len(self._waiting) > most:
            self._forget(self._waiting.popitem()[1])

    def _forget(self, mate: Mate) -> None:
        self._alike[key := _key(mate[0])] -= 1
        if not self._alike[key]:
            del self._alike[key]


def _key(sequence: str) -> str:
    """Bases from beyond any primer, which the reads of one oligo and strand share."""
    middle = len(sequence) // 2
    return sequence[middle : middle + 12]
