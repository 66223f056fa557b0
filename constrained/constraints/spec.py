"""Specs, such as `gc(45%, 55%) & runs(3)`. They are parsed, and never evaluated."""

import functools
import inspect
from typing import Any

from ..errors import Error, LimitError, ParameterError, PluginError
from . import values
from .constraint import (
    AllOf,
    AnyOf,
    Constraint,
    Not,
    all_of,
    any_of,
    arguments_of,
    name_of,
    operands_of,
    parts_of,
    way_out,
)
from .predicate import Absent, Predicate
from .registry import Registry, installed
from .syntax import NAME, Node, tree


def parse(spec: str, registry: Registry | None = None, absent: bool = False) -> Constraint:
    """With `absent`, a part that cannot be built here gets a stand-in, and is no error."""
    registry = registry or installed()
    try:
        root = tree(spec)
    except ParameterError:
        opening = NAME.match(spec.lstrip())
        if opening and opening[1].lower() != "not":  # an unknown name is the first fault
            registry.find(opening[1])
        raise
    parts: list[Constraint] = []
    for node in root.children if root.kind == "&" else [root]:
        try:
            parts.append(_constraint(node, registry))
        except (ParameterError, PluginError) as error:
            if not absent:
                raise
            parts.append(Absent(_bare(node), str(error)))
    return all_of(parts)


def _bare(node: Node) -> str:
    """Its text, without the brackets that a conjunction puts round it."""
    return " | ".join(child.text for child in node.children) if node.kind == "|" else node.text


def _constraint(node: Node, registry: Registry) -> Constraint:
    if node.kind == "tuple":
        raise ParameterError(f"expected a constraint, not {node.text}")
    if node.kind in ("call", "value"):  # a name needs no brackets
        return _build(registry.find(node.name), node.children, registry)
    operands = [_constraint(child, registry) for child in node.children]
    return ~operands[0] if node.kind == "~" else (all_of if node.kind == "&" else any_of)(operands)


def _value(node: Node, annotation: Any, registry: Registry) -> Any:
    if node.kind == "tuple" and not any(child.key for child in node.children):
        return tuple(_value(child, annotation, registry) for child in node.children)
    kinds = values.kinds(annotation)
    named = "Constraint" in kinds and "str" not in kinds and node.name.lower() in registry.kinds
    if node.kind != "value" or named:
        return _constraint(node, registry)
    return values.read(
        node.name if node.name[0] in "'\"" else "".join(node.name.split()), annotation
    )


def read_back(constraint: Constraint) -> Constraint | None:
    """What its spec reads as where its classes are installed, or None if that is the same.

    A function has no spec, so a part that holds one stays as it is.
    """
    parts = []
    for part in parts_of(constraint):
        registry, kinds = Registry(), {type(each) for each in _family(part)} - {AllOf, AnyOf, Not}
        if Predicate in kinds:
            tree(str(part))
        else:
            for kind in kinds:
                registry.add(kind, "another class")
        parts.append(part if Predicate in kinds else parse(str(part), registry))
    return None if _same(tuple(parts), parts_of(constraint)) else all_of(parts)


def _family(constraint: Constraint) -> list[Constraint]:
    return [constraint, *(each for operand in operands_of(constraint) for each in _family(operand))]


def _same(ours: Any, theirs: Any) -> bool:
    if ours is theirs or type(ours) is not type(theirs):
        return ours is theirs
    if isinstance(ours, tuple):
        return len(ours) == len(theirs) and all(map(_same, ours, theirs))
    if not isinstance(ours, Constraint):
        return bool(ours == theirs)
    try:
        return _same(*(tuple(value for _, value in arguments_of(c)) for c in (ours, theirs)))
    except PluginError:  # it writes its own spec, and keeps no arguments
        return False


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


def _build(kind: type[Constraint], arguments: tuple[Node, ...], registry: Registry) -> Constraint:
    signature = inspect.signature(kind)
    spelling = {name.lower(): name for name in signature.parameters}
    starred = any(p.kind is p.VAR_POSITIONAL for p in signature.parameters.values())
    positional: list[Node] = []
    named: dict[str, Node] = {}
    try:
        for node in arguments:
            if node.key is not None:
                if (key := spelling.get(node.key.lower(), node.key)) in named:
                    raise TypeError(f"{key} is given twice")
                named[key] = node
                continue
            before = list(signature.parameters)[len(positional) : len(positional) + len(named)]
            if named and not (starred and list(named) == before):  # as stored: odd(k=3, AA, CC)
                raise TypeError(f"{node.text!r} needs a name")
            positional += [*named.values(), node]
            named.clear()
        bound = signature.bind(*positional, **named)
    except TypeError as error:
        raise ParameterError(f"{error}: write {usage(kind)}") from None
    for name, given in bound.arguments.items():
        read = functools.partial(
            _value, annotation=signature.parameters[name].annotation, registry=registry
        )
        try:
            if isinstance(given, dict):
                bound.arguments[name] = {key: read(node) for key, node in given.items()}
            else:
                bound.arguments[name] = (
                    read(given) if isinstance(given, Node) else tuple(map(read, given))
                )
        except ParameterError as error:
            raise ParameterError(f"{usage(kind)}: {error}") from error
    try:
        return kind(*bound.args, **bound.kwargs)
    except LimitError:
        raise
    except (Error, TypeError, ValueError) as error:
        raise ParameterError(f"{usage(kind)}: {error}") from error
    except Exception as error:
        raise PluginError(f"the plugin {name_of(kind)} failed: {error!r}") from error
