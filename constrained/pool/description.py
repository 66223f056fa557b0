"""The description line of our own FASTA, which lets a pool be decoded with no options."""

import re
from typing import Any

from ..codec.codec import Codec
from ..constraints.alphabet import DNA
from ..errors import VersionError
from ..stream.header import settings_of
from .version1.manifest import VERSION

_LINE = re.compile(
    r" constrained=([0-9]{1,9}) n=([0-9]{1,9}) method=(\w+)(?: redundancy=([0-9]{1,9}))?"
    r" fingerprint=(\w+)(?: primers=([ACGT]*,[ACGT]*))? spec=(.+)",
    re.IGNORECASE,
)


def describe(codec: Codec, primers: tuple[str, str]) -> str:
    settings = settings_of(codec) | {"primers": any(primers) and ",".join(primers)}
    keys = "n", "method", "redundancy", "fingerprint", "primers", "spec"
    return f" constrained={VERSION}" + "".join(f" {k}={settings[k]}" for k in keys if settings[k])


def described(title: str) -> dict[str, Any] | None:
    """The settings in a record's title, if it is one of ours."""
    if not (match := _LINE.search(title)):
        return None
    version, n, method, redundancy, fingerprint, primers, spec = match.groups()
    if int(version) != VERSION:
        raise VersionError(f"the pool has format version {version}; this release reads {VERSION}")
    return {
        "spec": spec,
        "n": int(n),
        "alphabet": DNA,
        "method": method.lower(),
        "redundancy": redundancy and int(redundancy),
        "fingerprint": fingerprint.lower(),
        "primers": primers,
    }
