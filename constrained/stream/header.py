"""The line before a stream's codewords, which lets it be decoded with no options."""

import contextlib
import json
import re
import zlib
from typing import Any

from .. import limits
from ..codec.codec import Codec
from ..codec.stored import settings_of
from ..errors import DamagedError, VersionError
from ..files.text import MARK
from .bitorder import BIT_ORDERS

MAGIC = b"\xff" + MARK.encode()  # opens a packed stream. No UTF-8 text holds that first byte.
COPIES = 9  # of the header of a stream with repair
_TYPES: dict[str, Any] = {
    "spec": str,
    "n": int,
    "alphabet": str,
    "method": str,
    "redundancy": int | None,
    "fingerprint": str,
}


def write_header(codec: Codec, text: bool, little: bool = False, repair: bool = False) -> bytes:
    """The lowest version that serves, since a reader that does not know it must refuse it."""
    version, settings = 1, settings_of(codec)
    if little:
        version, settings = 2, settings | {"bit_order": "little"}
    if repair:
        version, settings = 3, {"repair": "bch"} | settings
    line = f"{MARK}{version} {json.dumps(settings)}"
    limits.whole("the size of the header", len(line) + 11, 1, limits.HEADER)
    header = f"{line} {_checksum(line, text)}\n".encode()
    return (header if text else MAGIC[:1] + header) * (COPIES if repair else 1)


def read_header(line: str, text: bool) -> dict[str, Any]:
    """The settings in a header line, checked for form only."""
    limits.whole("the size of the header", len(line), 0, limits.HEADER)
    match = re.fullmatch(rf"({MARK}([0-9]{{1,9}}) (.*)) (\w{{8}})", line)
    if not match or _checksum(match[1], text) != match[4]:
        raise DamagedError("the header is damaged: its checksum does not match")
    if (version := int(match[2])) not in (1, 2, 3):
        raise VersionError(f"the stream has format version {version}; this release reads 1 to 3")
    with contextlib.suppress(ValueError, RecursionError, KeyError, TypeError):
        fields = json.loads(match[3])
        settings = {key: fields[key] for key in _TYPES}
        unsaid = None if version == 2 else "big"
        settings["bit_order"] = fields.get("bit_order", unsaid) if version > 1 else "big"
        settings["repair"] = version == 3
        typed = all(isinstance(settings[key], kind) for key, kind in _TYPES.items())
        if typed and settings["bit_order"] in BIT_ORDERS:
            return settings
    raise DamagedError("the header is damaged: it does not hold a codec's settings")


def _checksum(line: str, text: bool) -> str:
    data = line.encode(errors="replace")
    return f"{zlib.crc32(data.lower() if text else data):08x}"
