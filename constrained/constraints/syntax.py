"""The grammar of specs: text to a tree, and the brackets that printing needs. It knows no plugin.

either = both ("|" both)*
both = term ("&" term)*
term = "~" term | name [items] | items
items = "(" [item ("," item)* [","]] ")"
item = [key "="] (value | either)
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

from .. import limits
from ..errors import LimitError, ParameterError
from .values import BARE, QUOTED

LONGEST_NAME = 1 << 12
NAME = re.compile(r"([A-Za-z_][\w-]*)\s*")
_KEY = re.compile(r"(\w+)\s*=\s*")
_VALUE = re.compile(rf"({QUOTED}|{BARE}(?:\s*%)?)\s*(?=[,)])")
_TERM = re.compile(r"[~(]|[A-Za-z_][\w-]*\s*[(&|]")
_PRINTED = re.compile(r"[~(\s]*+[A-Za-z_][\w-]*\(")  # how a term opens when we print it
_MARKS = re.compile(rf"{QUOTED}|[()&|]")
_BLANKS = re.compile(r"\s*")
_SLIPS = {
    r"regex\((?!\s*(pattern\s*=\s*)?['\"])": ". Put the pattern in quotes.",
    r"!|&&|\|\||\b(and|or|not)\s": ". The operators are ~ for not, & for and, and | for or.",
}


class Node(NamedTuple):
    kind: str  # "|", "&", "~", "call", "tuple" or "value"
    text: str
    children: tuple["Node", ...] = ()
    name: str = ""  # of a call
    key: str | None = None  # that it was given under, as an argument


def tree(spec: str) -> Node:
    if len(spec) > limits.SPEC:
        raise LimitError(f"the spec has {len(spec):,} characters, and the limit is {limits.SPEC:,}")
    parser = _Parser(spec, among_words=False)
    node = parser.either(0)
    if parser.at < len(spec):
        raise parser.expected("'&' or '|' between constraints")
    return node


def leading(text: str) -> str:
    """The printed spec that some text opens with, or "". Other words may follow it, even after a
    `|`. A spec that breaks off raises."""
    return _Parser(text, among_words=True).either(0).text if _PRINTED.match(text) else ""


def grouped(spec: str, looser: str) -> str:
    """The spec, in brackets if one of the `looser` operators lies outside all of its own."""
    depth = 0
    for mark in _MARKS.findall(spec):
        depth += (mark == "(") - (mark == ")")
        if not depth and mark in looser:
            return f"({spec})"
    return spec


def conjunction(specs: Iterable[str]) -> str:
    """The spec that asks for all of these."""
    distinct = list(dict.fromkeys(filter(None, specs)))
    return " & ".join(grouped(spec, "|" if distinct[1:] else "") for spec in distinct)


class _Parser:
    def __init__(self, spec: str, among_words: bool) -> None:
        self.spec, self._among_words, self._operands = spec, among_words, 0
        self.at = len(spec) - len(spec.lstrip())

    def expected(self, what: str) -> ParameterError:
        found = repr(self.spec[self.at : self.at + 20]) if self.spec[self.at :] else "the end"
        hint = next((way for slip, way in _SLIPS.items() if re.search(slip, self.spec, re.I)), "")
        return ParameterError(
            f"in the spec {self.spec!r:.200}: expected {what}, found {found}{hint}"
        )

    def _match(self, pattern: re.Pattern[str]) -> str | None:
        if match := pattern.match(self.spec, self.at):
            self.at = match.end()
        return match and match[match.lastindex or 0]

    def _take(self, mark: str) -> bool:
        if found := self.spec.startswith(mark, self.at):
            self.at += 1
            self._match(_BLANKS)
        return found

    def _node(self, kind: str, start: int, children: Iterable[Node], name: str = "") -> Node:
        return Node(kind, self.spec[start : self.at].rstrip(), tuple(children), name)

    def either(self, depth: int, mark: str = "|") -> Node:
        start, children = self.at, list[Node]()
        while not children or (self._goes_on(depth) and self._take(mark)):
            children.append(self.either(depth, "&") if mark == "|" else self._term(depth))
        return self._node(mark, start, children) if children[1:] else children[0]

    def _goes_on(self, depth: int) -> bool:
        return bool(depth or not self._among_words or _PRINTED.match(self.spec, self.at + 1))

    def _term(self, depth: int) -> Node:
        start = self.at
        limits.whole("the depth to which the spec nests", depth, 0, limits.NESTING)
        if self._take("~"):
            operand = self._term(depth + 1)
            return self._node("~", start, [operand])
        if self._take("("):
            items, comma = self._items(depth + 1)
            if len(items) == 1 and not comma and not items[0].key:
                return items[0]._replace(text=self.spec[start : self.at].rstrip())
            return self._node("tuple", start, items)
        if not (name := self._match(NAME)):
            raise self.expected("the name of a constraint")
        limits.whole("the length of a name in the spec", len(name), 1, LONGEST_NAME)
        self._operands += depth > 0
        limits.whole("the number of nested constraints", self._operands, 0, limits.OPERANDS)
        items = self._items(depth + 1)[0] if self._take("(") else []
        return self._node("call", start, items, name)

    def _items(self, depth: int) -> tuple[list[Node], bool]:
        """What lies before the closing bracket, and whether a comma ends it."""
        items, comma = list[Node](), True
        while not self._take(")"):
            key = self._match(_KEY) if comma else None
            if comma and (value := self._match(_VALUE)):
                items.append(Node("value", value, name=value, key=key))
            elif comma and _TERM.match(self.spec, self.at):
                items.append(self.either(depth)._replace(key=key))
            else:
                raise self.expected("a value, then a comma or ')'" if comma else "a comma or ')'")
            comma = self._take(",")
        return items, comma
