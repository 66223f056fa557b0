"""Text as people save it. Every reader of text starts here."""

import codecs
import io
import re

COMMENTS = "#;"
BLANKS = " \t\n\r\f\v\xa0"
MARK = "#constrained "  # opens the one comment that means something: a stream's header
SAMPLE = 256  # bytes that tell text from binary
COMMENT = re.compile(f"[{COMMENTS}][^\n]*")
_CONTROLS = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")


def encoding_of(start: bytes) -> str:
    """By the byte-order mark, or else by the zeros that UTF-16 puts beside ASCII."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32-le" if start[0] else "utf-32-be"
    if start.startswith(codecs.BOM_UTF16_LE) or re.match(b"[^\0]\0[^\0]\0", start):
        return "utf-16-le"
    if start.startswith(codecs.BOM_UTF16_BE) or re.match(b"\0[^\0]\0[^\0]", start):
        return "utf-16-be"
    return "utf-8"


class TextDecoder:
    """Bytes to text with plain newlines and spaces.

    Bytes that are not UTF-8 become U+FFFD, which is no letter. So a legacy code page does no harm
    in a comment, and is an error in a word.
    """

    def __init__(self, start: bytes) -> None:
        decoder = codecs.getincrementaldecoder(encoding_of(start))("replace")
        self._decoder = io.IncrementalNewlineDecoder(decoder, translate=True)

    def decode(self, data: bytes, final: bool = False) -> str:
        text = self._decoder.decode(data, final).replace("\ufeff", "").replace("\x1a", "")
        for blank in BLANKS.replace("\n", ""):
            text = text.replace(blank, " ")
        return text


def looks_like_text(start: bytes, alphabet: str = "") -> bool:
    """Whether input that opens with these bytes is text, rather than packed words."""
    text = TextDecoder(start).decode(start[:SAMPLE])
    plain = re.sub(f"[{COMMENTS}>@][^\n]*", "", text)
    odd = sum(not (letter.isascii() or letter in alphabet) for letter in plain)
    return not _CONTROLS.search(text) and (MARK in text or 16 * odd <= len(plain))
