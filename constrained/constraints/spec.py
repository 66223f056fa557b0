"""Specs, such as `gc(45%, 55%) & runs(3)`. They are parsed, and never evaluated."""

import inspect
import re
from typing import Any

from .. import limits
from ..errors import Error, LimitError, ParameterError, PluginError
from . import values
from .constraint import Constraint, all_of, name_of, way_out
from .predicate import Absent
from .registry import Registry, installed

LONGEST_NAME = 1 << 12
_NAME = re.compile(r"\s*([A-Za-z_][\w-]*)\s*(\(\s*)?")
_ARGUMENT = re.compile(
    rf"(?:(\w+)\s*=\s*)?({values.QUOTED}|{values.BARE}(?:\s*%)?)\s*(,\s*|(?=\)))"
)
_CLOSE = re.compile(r"\)\s*")


def parse(spec: str, registry: Registry | None = None, absent: bool = False) -> Constraint:
    """With `absent`, a part that cannot be built here gets a stand-in, and is no error."""
    if len(spec) > limits.SPEC:
        raise LimitError(f"the spec has {len(spec):,} characters, and the limit is {limits.SPEC:,}")
    registry = registry or installed()
    parts: list[Constraint] = []
    at = 0

    def expect(pattern: re.Pattern[str], what: str) -> re.Match[str]:
        nonlocal at
        if not (match := pattern.match(spec, at)):
            found = repr(spec[at : at + 20]) if spec[at:] else "the end"
            raise ParameterError(f"in the spec {spec!r:.200}: expected {what}, found {found}")
        at = match.end()
        return match

    while True:
        start = at
        name, opened = expect(_NAME, "the name of a constraint").groups()
        limits.whole("the length of a name in the spec", len(name), 1, LONGEST_NAME)
        arguments = []
        while opened and not spec.startswith(")", at):
            arguments.append(expect(_ARGUMENT, "a value, then a comma or ')'").group(1, 2))
        if opened:
            expect(_CLOSE, "')'")
        try:
            parts.append(_build(registry.find(name), arguments))
        except (ParameterError, PluginError) as error:
            if not absent:
                raise
            parts.append(Absent(spec[start:at].strip(), str(error)))
        if at == len(spec):
            return all_of(parts)
        expect(re.compile("&"), "'&' between constraints")


def as_constraint(constraint: Constraint | str) -> Constraint:
    if isinstance(constraint, str):
        return parse(constraint)
    if not isinstance(constraint, Constraint):
        raise ParameterError(
            f"expected a Constraint or a spec, not {constraint!r}{way_out(constraint)}"
        )
    return constraint


def usage(kind: type[Constraint]) -> str:
    """How to write the constraint, such as `runs(longest, join=false)`."""
    shown = map(_usage_of, inspect.signature(kind).parameters.values())
    return f"{name_of(kind)}({', '.join(shown)})"


def _usage_of(parameter: inspect.Parameter) -> str:
    if parameter.kind is parameter.VAR_POSITIONAL:
        return f"{parameter.name}..."
    if parameter.default is parameter.empty:
        return parameter.name
    if parameter.default is None:
        return f"{parameter.name}=..."
    return f"{parameter.name}={values.write(parameter.default)}"


def _build(kind: type[Constraint], arguments: list[Any]) -> Constraint:
    signature = inspect.signature(kind)
    spelling = {name.lower(): name for name in signature.parameters}
    positional: list[str] = []
    named: dict[str, str] = {}
    try:
        for key, text in arguments:
            text = text if text[0] in "'\"" else "".join(text.split())
            if key is None and not named:
                positional.append(text)
                continue
            if key is None:
                raise TypeError(f"{text!r} needs a name")
            key = spelling.get(key.lower(), key)
            if key in named:
                raise TypeError(f"{key} is given twice")
            named[key] = text
        bound = signature.bind(*positional, **named)
    except TypeError as error:
        raise ParameterError(f"{error}: write {usage(kind)}") from None
    try:
        for name, given in bound.arguments.items():
            annotation = signature.parameters[name].annotation
            if isinstance(given, tuple):
                bound.arguments[name] = tuple(values.read(text, annotation) for text in given)
            else:
                bound.arguments[name] = values.read(given, annotation)
        return kind(*bound.args, **bound.kwargs)
    except LimitError:
        raise
    except (Error, TypeError, ValueError) as error:
        raise ParameterError(f"{usage(kind)}: {error}") from error
    except Exception as error:
        raise PluginError(f"the plugin {name_of(kind)} failed: {error!r}") from error
