"""The codec that wrote some data, from the settings that were stored with it.

Data that an unstable test screened opens without that test. So where a part is gone, or fails, or
has become stable since, a stand-in takes its place. The fingerprint says whether that was right.
"""

from typing import Any

from ..constraints.constraint import Constraint, all_of, parts_of
from ..constraints.part import Part
from ..constraints.predicate import Absent, missing
from ..constraints.spec import parse
from ..errors import InfeasibleError, ParameterError, PluginError
from .codec import Codec, core_of, restore


def stored_codec(settings: dict[str, Any]) -> Codec:
    """The codec whose fingerprint is the stored one, or else the one that the settings name."""
    n, alphabet = settings["n"], settings["alphabet"]
    rest = n, alphabet, settings["method"], settings["redundancy"]
    if settings["method"] != "screen":
        return restore(parse(settings["spec"]), *rest)

    def is_right(codec: Codec) -> bool:
        return bool(f"{core_of(codec).fingerprint:08x}" == settings["fingerprint"])

    constraint = parse(settings["spec"], absent=True)
    try:
        if is_right(named := restore(constraint, *rest)):
            return named
    except (PluginError, ParameterError, InfeasibleError):
        pass  # it is raised again below, unless doing without a part gets round it
    blind = all_of(_without_test(part, n, alphabet) for part in parts_of(constraint))
    if is_right(codec := restore(blind, *rest)):
        return codec
    if reasons := missing(constraint):
        raise ParameterError(reasons[0])
    return restore(constraint, *rest)


def _without_test(constraint: Constraint, n: int, alphabet: str) -> Constraint:
    try:
        if Part(constraint, n, alphabet).has_automaton:
            return constraint
    except (PluginError, ParameterError, InfeasibleError) as error:
        return Absent(str(constraint), str(error))
    return Absent(str(constraint), "its test is not the one that wrote the data")
