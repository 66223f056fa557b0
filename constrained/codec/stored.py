"""The settings that are stored with data, and the codec that they name.

Data that an unstable test screened opens without that test. So where a part is gone, or fails, or
has become stable since, a stand-in takes its place. The fingerprint says whether that was right.
"""

import contextlib
from collections.abc import Iterator
from typing import Any

from .. import limits
from ..constraints.constraint import Constraint, all_of, parts_of
from ..constraints.part import bind
from ..constraints.predicate import Absent, CountsAlone, missing
from ..constraints.spec import parse, read_back
from ..errors import DamagedError, Error, InfeasibleError, ParameterError, PluginError
from .codec import Codec, core_of, restore

FAULTS = PluginError, ParameterError, InfeasibleError


def settings_of(codec: Codec) -> dict[str, Any]:
    """All that a reader needs. It raises if they would not give the reader this codec."""
    core = core_of(codec)
    limits.whole("the length of the spec", len(core.settings["spec"]), 1, limits.SPEC)
    settings = core.settings | {"fingerprint": f"{core.fingerprint:08x}"}
    if not core.reads_back:
        try:
            again = read_back(codec.constraint)
            if again and str(read_back(again) or again) != str(again):  # it drifts each time
                raise PluginError(f"it reads back as {again}")
            if again and not _is_right(_restored(again, settings), settings):
                raise PluginError("read back, it gives other codewords")
        except Error as error:
            raise PluginError(
                f"no header can name {codec.constraint}: {error}\nGive it parameters that a spec "
                "can hold, each kept as it was given, or write a raw stream, which has no header."
            ) from error
        core.reads_back = True
    return settings


def codec_for(settings: dict[str, Any], given: Codec | None) -> Codec:
    """The codec that wrote the data. Only constraints that are already installed can be named."""
    written = f"{settings['spec']!r:.300} at n={settings['n']}"
    if given:
        if _is_right(given, settings):
            return given
        if any(part.is_half for part in core_of(given).parts) and settings["n"] == given.n:
            with contextlib.suppress(*FAULTS):
                if _is_right(
                    codec := _restored(_counts_alone(given.constraint), settings), settings
                ):
                    return codec
        raise DamagedError(
            f"wrong codec: the data was written with {written}, not {given!r}"
            + _difference(settings, core_of(given).settings)
        )
    try:
        codec = stored_codec(settings)
    except (ParameterError, InfeasibleError) as error:
        raise PluginError(
            f"cannot build the codec that wrote the data, {written}: {error}"
        ) from error
    if not _is_right(codec, settings):
        raise PluginError(
            f"the plugin behind {written} has changed since the data was written: "
            "it now gives other codewords. Install the version that wrote it."
        )
    return codec


def stored_codec(settings: dict[str, Any]) -> Codec:
    """The codec whose fingerprint is the stored one, or else the one that the settings name."""
    screened = settings["method"] == "screen"
    limits.claim(passing=(400 if screened else 64) * min(settings["n"], limits.N))  # to fingerprint
    constraint = parse(settings["spec"], absent=screened)
    first: Codec | Error | None = None
    for reading in _readings(constraint, settings):
        try:
            if _is_right(codec := _restored(reading, settings), settings):
                return codec
            first = first or codec
        except Error as error:
            first = first or error
    if reasons := missing(constraint):
        raise ParameterError(reasons[0])
    if isinstance(first, Codec):
        return first
    raise first or AssertionError


def _readings(constraint: Constraint, settings: dict[str, Any]) -> Iterator[Constraint]:
    """What the spec may have meant to the writer, the plainest first."""
    yield constraint
    blind, halved = list[Constraint](), False
    for part in parts_of(constraint):
        try:
            bound = bind(part, limits.whole("n", settings["n"], 1, limits.N), settings["alphabet"])
        except Error as error:
            blind.append(Absent(str(part), str(error)))
            continue
        halved |= bound[0].is_half
        reason = "its test is not the one that wrote the data"
        blind.append(part if bound[0].has_automaton else Absent(str(part), reason))
    readings = [constraint, all_of(blind)] if settings["method"] == "screen" else [constraint]
    yield from readings[1:]
    yield from map(_counts_alone, readings if halved else [])


def _counts_alone(constraint: Constraint) -> Constraint:
    return all_of(map(CountsAlone, parts_of(constraint)))


def _restored(constraint: Constraint, settings: dict[str, Any]) -> Codec:
    return restore(
        constraint, *(settings[key] for key in ("n", "alphabet", "method", "redundancy"))
    )


def _is_right(codec: Codec, settings: dict[str, Any]) -> bool:
    return bool(f"{core_of(codec).fingerprint:08x}" == settings["fingerprint"])


def _difference(stored: dict[str, Any], given: dict[str, Any]) -> str:
    """What tells two codecs apart, where their specs and lengths do not."""
    keys = [key for key in given if stored[key] != given[key]]
    if "spec" in keys or "n" in keys:
        return ""
    if keys:
        return f". The data has {', '.join(f'{key}={stored[key]!r:.300}' for key in keys)}."
    return ". The specs read the same, but the test's answers differ. Use the test that wrote it."
