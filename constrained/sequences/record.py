"""A record, and the letters that its sequence is expected to have."""

import re
from collections.abc import Iterable, Iterator

from ..constraints.alphabet import DNA

# The line where the sequence starts or its fault lies; the title, with its > or @; the sequence;
# the quality, if any; and what is wrong with a bad or empty record. The title of a plain line is
# the stream header above it, if there is one. It is a plain tuple, since there may be millions.
Record = tuple[int, str, str, str, str]

EMPTY = "the record has no sequence"
_NUMBER = re.compile(r"(?<!\S)\d[\d,.:)]*(?!\S)")
_ENDS = re.compile(r"^5['\u2019\u2032]-?|-?3['\u2019\u2032]$")


class Dialect:
    """How to read: over which alphabet (by default DNA), and whether it is for `check`.

    For `check`, no alphabet means DNA or bits, and a flaw that costs no read is still a fault.
    """

    def __init__(self, alphabet: str = "", checking: bool = False) -> None:
        self.alphabet, self.checking = alphabet, checking
        self.dna = alphabet in ("", DNA)
        letters = DNA + "UN" if self.dna else alphabet
        self._letters = dict.fromkeys(map(ord, letters + letters.swapcase()))
        self.bits = checking and not alphabet

    def cleaned(self, text: str) -> str:
        """Without blanks. DNA also loses position numbers and the marks of its ends, and U is T."""
        if not self.dna:
            return "".join(text.split())
        if not text.isalpha():
            bare = _NUMBER.sub("", text)
            text = _ENDS.sub("", "".join((bare if bare.strip() else text).split()))
        return text.replace("U", "T").replace("u", "t")

    def share(self, text: str) -> float:
        """How much of the text is letters."""
        return 1 - len(text.translate(self._letters)) / len(text) if text else 0

    def is_sequence(self, text: str) -> bool:
        """Whether cleaned text is a sequence rather than a name. A long one may have errors."""
        return len(text) >= 4 and self.share(text) >= (1 if len(text) < 12 else 0.75)

    def is_bare(self, line: str) -> bool:
        """Whether a line is a sequence with nothing beside it, as under a title."""
        word = self.cleaned(re.split(" [#;]", line)[0])
        if self.share(word) == 1:
            return True
        return self.is_sequence(word) and word[0] not in ">@" and not re.search("[\t,;:| ]", line)


def misfit(quality: int, sequence: int) -> str:
    return f"the quality has {quality:,} characters, and the sequence has {sequence:,}"


def batches(stream: Iterable[Record], count: int = 1 << 14) -> Iterator[list[Record]]:
    """Lists of records, bounded in number and in total size. An error comes after its batch."""
    batch, size = [], 0
    try:
        for record in stream:
            batch.append(record)
            size += len(record[1]) + len(record[2]) + len(record[3])
            if len(batch) == count or size > 1 << 23:
                yield batch
                batch, size = [], 0
    except Exception:
        if batch:
            yield batch
        raise
    if batch:
        yield batch
