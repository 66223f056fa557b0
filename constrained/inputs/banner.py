"""Text that is no part of a stream, such as a console prints before one."""

import re

from ..codec.codec import Codec
from ..constraints.alphabet import Letters
from ..files.text import COMMENT, SAMPLE, TextDecoder
from ..stream.head import SHORT

STRAYS = 4  # bytes that are not text, such as a line gives when its power comes on
_TEXT = re.compile(  # UTF-8, with the controls that a console prints
    rb"(?:[\a-\r\x1b -~]+|(?:[\xc2-\xdf]|[\xe0-\xef][\x80-\xbf]|[\xf0-\xf4][\x80-\xbf]{2})"
    rb"[\x80-\xbf])*+"
)
_OF_A_STREAM = re.compile(r'(?i)#constrained|"fingerprint"|"redundancy"|[0-9]{128}|[ACGT]{64}')


def strays(data: bytes) -> list[int]:
    """Where the first bytes lie that are not text: at most one more than are allowed."""
    places = [-1]
    while len(places) <= STRAYS + 1:
        if not (text := _TEXT.match(data, places[-1] + 1)) or text.end() == len(data):
            break
        places.append(text.end())
    return places[1:]


def end_of_text(data: bytes) -> int:
    return [*strays(data)[STRAYS:], len(data)][0]


def is_banner(data: bytes, codec: Codec | None) -> bool:
    """Whether this is text to pass over, and not what is left of a stream."""
    text = TextDecoder(b"").decode(data, True)
    letters = "".join(COMMENT.sub("", text).split())
    if end_of_text(data) < len(data) or 4 * text.count("\ufffd") > len(text):
        return False
    if _OF_A_STREAM.search(text) or _OF_A_STREAM.search(letters):
        return False
    return not (codec and _is_words(letters, codec))


def is_news(data: bytes, codec: Codec | None) -> bool:
    """Comments may stand before a header or words in text, so they are nothing to report."""
    text = COMMENT.sub("", TextDecoder(b"").decode(data, True))
    return bool(text.strip()) and is_banner(data, codec)


def ends_with_words(data: bytes, codec: Codec) -> bool:
    return _is_words(TextDecoder(data).decode(data)[-SAMPLE:], codec)


def _is_words(text: str, codec: Codec) -> bool:
    """Whether text is mostly in the codec's letters, and has enough of them for a chunk."""
    letters, text = Letters(codec.alphabet), "".join(text.split())
    return len(text) >= SHORT and 4 * sum(ord(letter) in letters for letter in text) > 3 * len(text)
