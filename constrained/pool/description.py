"""The words in the titles of our own FASTA, which let a pool be decoded with no options.

Tools add words of their own to a title, so each of ours is looked for by its key.
"""

import functools
import re
from collections.abc import Sequence
from typing import Any

from .. import limits
from ..codec.codec import Codec
from ..constraints.alphabet import DNA
from ..constraints.values import QUOTED
from ..errors import DamagedError, VersionError
from ..stream.header import codec_for, settings_of
from .inner import Inner, inner_of
from .manifest import VERSION

PLAIN = "plain"  # the method of an inner code that shapes nothing
LONGEST = 400  # a longer description is given in the manifest's titles alone
_OURS = re.compile(r"(?<![^\s;|,])constrained=([0-9]{1,9})\b", re.IGNORECASE)
_PART = rf"""[\w-]+\((?:{QUOTED}|[^()"'])*+\)"""
_VALUES = {
    "n": "[0-9]{1,9}",
    "method": r"\w+",
    "redundancy": "[0-9]{1,9}",
    "fingerprint": r"\w+",
    "primers": "[ACGT]*,[ACGT]*",
    "spec": rf"{_PART}(?: *& *{_PART})*+",
    "screened": rf"{_PART}(?: *& *{_PART})*+",
}


def describe(inner: Inner, screened: Sequence[str], primers: tuple[str, str]) -> str:
    settings = settings_of(inner.codec) if inner.codec else {"n": inner.n, "method": PLAIN}
    settings |= {"primers": any(primers) and ",".join(primers), "screened": " & ".join(screened)}
    words = [f" {key}={settings[key]}" for key in _VALUES if settings.get(key)]
    return f" constrained={VERSION}{''.join(words)}"


def described(title: str) -> dict[str, Any] | None:
    """The settings in a record's title, if it is one of ours. `spec` is the whole constraint,
    and `shaped` is the part that the other settings are about."""
    match = _OURS.search(title)
    return _described(title[match.start() :]) if match else None


@functools.lru_cache(2)
def _described(text: str) -> dict[str, Any] | None:
    version = int(re.findall("[0-9]+", text[:22])[0])
    if version > VERSION:
        raise VersionError(
            f"the pool has format version {version}; this release reads up to {VERSION}"
        )
    found = {}
    for key, value in _VALUES.items():
        match = re.search(rf"[\s;|]{key}=({value})", text, re.IGNORECASE)
        found[key] = match[1] if match else ""
    method = found["method"].lower()
    if not found["n"] or not (found["screened"] if method == PLAIN else found["spec"]):
        return None
    return {
        "spec": " & ".join(filter(None, [found["spec"], found["screened"]])),
        "shaped": found["spec"],
        "n": int(found["n"]),
        "alphabet": DNA,
        "method": method,
        "redundancy": int(found["redundancy"]) if found["redundancy"] else None,
        "fingerprint": found["fingerprint"].lower(),
        "primers": found["primers"] or None,
    }


def inner_for(settings: dict[str, Any], codec: Codec | None) -> Inner:
    """The inner code that a title names, which must be that of the codec, if one is given."""
    given = inner_of(codec) if codec else None
    if settings["method"] != PLAIN and (not given or given.codec):
        shaped = settings | {"spec": settings["shaped"]}
        return inner_of(codec_for(shaped, given.codec if given else None))
    if given and (given.codec or settings["method"] != PLAIN or given.n != settings["n"]):
        raise DamagedError(
            f"wrong codec: the data was written with {settings['spec']!r:.300} at "
            f"n={settings['n']}, not {codec!r}"
        )
    return Inner(None, limits.whole("n", settings["n"], 1, limits.N))
