"""A record, and the letters that its sequence is expected to have."""

import re
from collections.abc import Iterable, Iterator

from ..constraints.alphabet import DNA
from .modifications import unmodified

# The line where the sequence starts or its fault lies; the title, with its > or @; the sequence;
# the quality, if any; and what is wrong with a bad or empty record. The title of a plain line is
# the stream header above it, if there is one. It is a plain tuple, since there may be millions.
Record = tuple[int, str, str, str, str]

EMPTY = "the record has no sequence"
OMISSIONS = 20  # that are kept, of all that are counted
_NUMBER = re.compile(r"(?<!\S)\d[\d,.:)]*(?!\S)")
_BITS = re.compile("[01]{8,}")
_ENDS = re.compile(r"^5['\u2019\u2032]-?|-?3['\u2019\u2032]$")


class Dialect:
    """How to read: over which alphabet (by default DNA), and whether it is for `check`.

    For `check`, no alphabet means DNA or bits, and a flaw that costs no read is still a fault.
    Whatever could hold a sequence then either gives a record, or is told to `omit`.
    """

    def __init__(self, alphabet: str = "", checking: bool = False) -> None:
        self.alphabet, self.checking = alphabet, checking
        self.dna = alphabet in ("", DNA)
        letters = DNA + "UN" if self.dna else alphabet
        self._letters = dict.fromkeys(map(ord, letters + letters.swapcase()))
        self.bits = checking and not alphabet
        self.joined = False  # whether the words are one wire, however blanks part them
        self.place = ""  # the file or sheet in hand
        self.omissions: list[str] = []
        self.omitted = 0
        self.is_plain = re.compile(f"[{re.escape(alphabet or DNA)}]{{4,}}").fullmatch  # as it is
        free = f"[{re.escape(letters + letters.swapcase())}]"
        whole = r"|^[ACGTUN]{4,}$|^[ACGTUNRYSWKMBDHV]{8,}$" if self.dna else ""
        bits = "|[01]{12}" if self.bits else ""
        self.could_hold = re.compile(rf"{free}{{8}}|\b(?:{free}{{3,}} ){{3}}{whole}{bits}").search

    def omit(self, what: str) -> None:
        self.omitted += 1
        if len(self.omissions) < OMISSIONS:
            self.omissions.append(f"{self.place}: {what}" if self.place else what)

    def cleaned(self, text: str, ordered: bool = False) -> str:
        """Without blanks. DNA also loses position numbers and the marks of its ends, and U is T.

        What may be `ordered` from a vendor, as all may that is checked, loses its modifications.
        """
        if not self.dna:
            return "".join(text.split())
        if not text.isalpha():
            bare = _NUMBER.sub("", text)
            text = _ENDS.sub("", "".join((bare if bare.strip() else text).split()))
        if (ordered or self.checking) and not (text.isalpha() and text.isupper()):
            text = unmodified(text)
        return text.replace("U", "T").replace("u", "t")

    def share(self, text: str) -> float:
        """How much of the text is letters."""
        return 1 - len(text.translate(self._letters)) / len(text) if text else 0

    def is_sequence(self, text: str) -> bool:
        """Whether cleaned text is a sequence rather than a name. A long one may have errors."""
        return len(text) >= 4 and self.share(text) >= (1 if len(text) < 12 else 0.75)

    def pieces(self, line: str, blank: str | None = None) -> list[int]:
        """The lengths of the sequences that blanks part, in a line that is read as one word."""
        words = (self.cleaned(piece) for piece in line.split(blank))
        return [len(w) for w in words if self.is_sequence(w) or (self.bits and _BITS.fullmatch(w))]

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
