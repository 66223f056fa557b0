"""The words in the titles of our own FASTA, which let a pool be decoded with no options.

Tools add words of their own to a title, so each of ours is looked for by its key.
"""

import functools
import re
from collections.abc import Sequence
from typing import Any

from .. import limits
from ..codec.codec import Codec
from ..codec.stored import codec_for, settings_of
from ..constraints.alphabet import DNA
from ..constraints.syntax import conjunction, leading
from ..errors import DamagedError, ParameterError, VersionError
from .inner import Inner, inner_of
from .manifest import VERSION

PLAIN = "plain"  # the method of an inner code that shapes nothing
LONGEST = 400  # a longer description is given in the manifest's titles alone
_OURS = re.compile(r"(?<![^\s;|,])constrained=([0-9]{1,9})\b", re.IGNORECASE)
_VALUES = {
    "n": "[0-9]{1,9}",
    "method": r"\w+",
    "redundancy": "[0-9]{1,9}",
    "fingerprint": r"\w+",
    "primers": "[ACGT]*,[ACGT]*",
    "spec": "",  # the parser of specs says where these two end
    "screened": "",
}
_WORD = re.compile(
    r"[\s;|](?:" + "|".join(f"{key}=(?P<{key}>{value})" for key, value in _VALUES.items()) + ")",
    re.IGNORECASE,
)


def describe(inner: Inner, screened: Sequence[str], primers: tuple[str, str]) -> str:
    settings = settings_of(inner.codec) if inner.codec else {"n": inner.n, "method": PLAIN}
    settings |= {"primers": any(primers) and ",".join(primers), "screened": conjunction(screened)}
    words = [f" {key}={settings[key]}" for key in _VALUES if settings.get(key)]
    return f" constrained={VERSION}{''.join(words)}"


def described(title: str, decoding: bool = False) -> dict[str, Any] | None:
    """The settings in a record's title, if it is one of ours. `spec` is the whole constraint,
    and `shaped` is the part that the other settings are about.

    A title that breaks off in a spec tells nothing, unless `decoding` can do without that spec.
    """
    match = _OURS.search(title)
    return _described(title[match.start() :], decoding) if match else None


def _words(text: str) -> dict[str, str | None]:
    """The first value of each key, or None for a spec that breaks off."""
    found: dict[str, str | None] = {}
    at = 0
    while match := _WORD.search(text, at):
        key, at = str(match.lastgroup), match.end()
        if _VALUES[key]:
            found.setdefault(key, match[key])
        elif key not in found:
            try:
                found[key] = spec = leading(text[at:])
                at += len(spec)
            except ParameterError:
                found[key] = None
    return found


@functools.lru_cache(2)
def _described(text: str, decoding: bool) -> dict[str, Any] | None:
    version = int(re.findall("[0-9]+", text[:22])[0])
    if version > VERSION:
        raise VersionError(
            f"the pool has format version {version}; this release reads up to {VERSION}"
        )
    words = _words(text)
    found = {key: words.get(key) or "" for key in _VALUES}
    method = found["method"].lower()
    named = "screened" in words if method == PLAIN else found["spec"]
    if not (found["n"] and named) or ("screened" in words and not (found["screened"] or decoding)):
        return None
    return {
        "spec": conjunction([found["spec"], found["screened"]]),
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
