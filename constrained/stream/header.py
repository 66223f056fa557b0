"""The line before a stream's codewords, which lets it be decoded with no options."""

import contextlib
import json
import re
import zlib
from typing import Any

from .. import limits
from ..codec.codec import Codec, core_of
from ..codec.stored import stored_codec
from ..errors import DamagedError, InfeasibleError, ParameterError, PluginError, VersionError
from ..files.text import MARK
from .bitorder import BIT_ORDERS

MAGIC = b"\xff" + MARK.encode()  # opens a packed stream. No UTF-8 text holds that first byte.
_TYPES: dict[str, Any] = {
    "spec": str,
    "n": int,
    "alphabet": str,
    "method": str,
    "redundancy": int | None,
    "fingerprint": str,
}


def settings_of(codec: Codec) -> dict[str, Any]:
    limits.whole("the length of the spec", len(core_of(codec).settings["spec"]), 1, limits.SPEC)
    return core_of(codec).settings | {"fingerprint": f"{core_of(codec).fingerprint:08x}"}


def write_header(codec: Codec, text: bool, little: bool = False) -> bytes:
    """Only a bit order needs version 2, which a reader that knows of none refuses."""
    version, settings = 1, settings_of(codec)
    if little:
        version, settings = 2, settings | {"bit_order": "little"}
    line = f"{MARK}{version} {json.dumps(settings)}"
    limits.whole("the size of the header", len(line) + 11, 1, limits.HEADER)
    header = f"{line} {_checksum(line, text)}\n".encode()
    return header if text else MAGIC[:1] + header


def read_header(line: str, text: bool) -> dict[str, Any]:
    """The settings in a header line, checked for form only."""
    limits.whole("the size of the header", len(line), 0, limits.HEADER)
    match = re.fullmatch(rf"({MARK}([0-9]{{1,9}}) (.*)) (\w{{8}})", line)
    if not match or _checksum(match[1], text) != match[4]:
        raise DamagedError("the header is damaged: its checksum does not match")
    if (version := int(match[2])) not in (1, 2):
        raise VersionError(f"the stream has format version {version}; this release reads 1 and 2")
    with contextlib.suppress(ValueError, RecursionError, KeyError, TypeError):
        fields = json.loads(match[3])
        settings = {key: fields[key] for key in _TYPES}
        settings["bit_order"] = fields["bit_order"] if version == 2 else "big"
        typed = all(isinstance(settings[key], kind) for key, kind in _TYPES.items())
        if typed and settings["bit_order"] in BIT_ORDERS:
            return settings
    raise DamagedError("the header is damaged: it does not hold a codec's settings")


def codec_for(settings: dict[str, Any], given: Codec | None) -> Codec:
    """The codec that wrote the data. Only constraints that are already installed can be named."""
    written = f"{settings['spec']!r:.300} at n={settings['n']}"
    if given:
        if f"{core_of(given).fingerprint:08x}" != settings["fingerprint"]:
            raise DamagedError(
                f"wrong codec: the data was written with {written}, not {given!r}"
                + _difference(settings, core_of(given).settings)
            )
        return given
    try:
        codec = stored_codec(settings)
    except (ParameterError, InfeasibleError) as error:
        raise PluginError(
            f"cannot build the codec that wrote the data, {written}: {error}"
        ) from error
    if f"{core_of(codec).fingerprint:08x}" != settings["fingerprint"]:
        raise PluginError(
            f"the plugin behind {written} has changed since the data was written: "
            "it now gives other codewords. Install the version that wrote it."
        )
    return codec


def _difference(stored: dict[str, Any], given: dict[str, Any]) -> str:
    """What tells two codecs apart, where their specs and lengths do not."""
    keys = [key for key in given if stored[key] != given[key]]
    if "spec" in keys or "n" in keys:
        return ""
    if keys:
        return f". The data has {', '.join(f'{key}={stored[key]!r:.300}' for key in keys)}."
    return ". The specs read the same, but the test's answers differ. Use the test that wrote it."


def _checksum(line: str, text: bool) -> str:
    data = line.encode(errors="replace")
    return f"{zlib.crc32(data.lower() if text else data):08x}"
