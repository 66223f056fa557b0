"""The operators of docs/composition.md and docs/codewords.md, each twice: as a test of one word,
and as a machine. Limits are not modelled."""

import json
import re
from collections import namedtuple
from functools import cache

from . import constraints
from .constraints import Count, Machine, Part, count, passes
from .seam import joined

# `numbers` follow a named operator's operand. A leaf has no operands, and is read from its `text`.
Node = namedtuple("Node", "text name operands numbers", defaults=[(), ()])
NAMED = "nrzi", "circular", "span", "blocks", "lanes", "joined"
LONG = 10_000  # a length at which an automaton that does not depend on n is taken


def split(text, mark):
    """At each mark that is outside all brackets and quotes."""
    pieces, depth = [""], 0
    for token in re.findall(r'"(?:\\.|[^"])*"|.', text):
        depth += (token == "(") - (token == ")")
        if token == mark and not depth:
            pieces.append("")
        else:
            pieces[-1] += token
    return [piece.strip() for piece in pieces]


def tree(spec):
    """Of a spec as a header spells it."""
    for mark in "|&":
        if len(pieces := split(spec, mark)) > 1:
            return Node(spec, mark, tuple(map(tree, pieces)))
    if spec[0] == "~":
        return Node(spec, "~", (tree(spec[1:]),))
    name, _, inside = spec[:-1].partition("(")
    if not name:
        return tree(inside)
    if name not in NAMED:
        return Node(spec, name)
    operand, *numbers = split(inside, ",")
    return Node(spec, name, (tree(operand),), tuple(int(x.split("=")[-1]) for x in numbers))


def pieces_of(node, word):
    """The words on which a named operator's operand must hold, but for `nrzi` and `joined`."""
    n, (k, *stop) = len(word), node.numbers or [0]
    if node.name == "circular":
        return [word[at:] + word[:at] for at in range(n)]
    if node.name == "span":
        return [word[k : stop[0] if stop else None]]
    if node.name == "blocks":
        return [word[at : at + k] for at in range(0, n, k)]
    return [word[lane::k] for lane in range(min(k, n))]


def levels(word, letters):
    sums = (sum(map(letters.index, word[: at + 1])) for at in range(len(word)))
    return "".join(letters[total % len(letters)] for total in sums)


@cache
def holds(node, word, letters):
    """Whether a word, in letters, is valid."""
    match node.name, *node.operands:
        case "&", *operands:
            return all(holds(operand, word, letters) for operand in operands)
        case "|", *operands:
            return any(holds(operand, word, letters) for operand in operands)
        case "~", operand:
            return not holds(operand, word, letters)
        case "nrzi", operand:
            return holds(operand, levels(word, letters), letters)
        case (("circular" | "span" | "blocks" | "lanes"), operand):
            return all(holds(operand, piece, letters) for piece in pieces_of(node, word))
        case ("regex",):
            pattern = node.text[6:-1]
            return bool(re.fullmatch(json.loads(pattern) if pattern[0] == '"' else pattern, word))
    return passes([machine(node, len(word), letters)], map(letters.index, word))


def together(machines, verdict):
    """Side by side, with None for each that has met a dead end. `verdict` is `all` or `any`."""

    def step(states, symbol):
        pairs = zip(machines, states, strict=True)
        after = tuple(None if state is None else m.step(state[0], symbol) for m, state in pairs)
        after = tuple(None if state is None else (state,) for state in after)
        return after if verdict(after) else None

    def accepts(states):
        return verdict(s and m.accepts(s[0]) for m, s in zip(machines, states, strict=True))

    return Machine(tuple((m.start,) for m in machines), step, accepts)


def negated(inner):
    inner = together([inner], all)
    return Machine(
        inner.start,
        lambda state, symbol: (state and inner.step(state, symbol)) or (),
        lambda state: not (state and inner.accepts(state)),
    )


def on_levels(inner, q):
    def step(state, symbol):
        after = inner.step(state[1], level := (state[0] + symbol) % q)
        return None if after is None else (level, after)

    return Machine((0, inner.start), step, lambda state: inner.accepts(state[1]))


def on_places(inner, places):
    """It reads only the symbols at a range of places, and judges them after the last."""

    def step(state, symbol):
        at, within = state
        if at in places and (within := inner.step(within, symbol)) is None:
            return None
        if at == places[-1]:
            return (at + 1, ()) if inner.accepts(within) else None
        return at + 1, within

    return Machine((0, inner.start), step)


@cache
def machine(node, n, letters):
    match node.name, *node.operands:
        case (("&" | "|") as mark, *operands):
            inner = [machine(operand, n, letters) for operand in operands]
            return together(inner, all if mark == "&" else any)
        case "~", operand:
            return negated(machine(operand, n, letters))
        case "nrzi", operand:
            return on_levels(machine(operand, n, letters), len(letters))
        case (("span" | "blocks" | "lanes"), operand):
            ranges = pieces_of(node, range(n))
            return together([on_places(machine(operand, len(r), letters), r) for r in ranges], all)
        case "joined", operand:
            return joined(machine(unjoined(operand), LONG, letters), n, len(letters))
        case (("circular" | "regex"), *_):  # its state is the word so far, so n must be small
            return constraints.tested(letters, lambda word: holds(node, word, letters)).truth[0]
    (part,) = constraints.parse(node.text, n, letters)
    return together(part.truth or part.machines, all)


def unjoined(node):
    if node.name == "&":
        return node._replace(operands=tuple(map(unjoined, node.operands)))
    if node.name == "joined":
        return unjoined(node.operands[0])
    return (
        node if node.operands else node._replace(text=node.text.replace("join=true", "join=false"))
    )


def parts_of(node):
    return sorted(node.operands) if node.name == "&" else [node]


def parts(node, n, letters):
    """What a code makes of one operand of the outermost `&`."""
    if not node.operands and node.name != "regex":
        return constraints.parse(node.text, n, letters)
    if any(
        each.truth for leaf in leaves(node) for each in constraints.parse(leaf.text, n, letters)
    ):
        return [Part([], truth=[machine(node, n, letters)])]
    if node.name in ("~", "circular"):
        inner = {x: counts_of(x, n, letters) for x in parts_of(node.operands[0])}
        counts = [each for some in inner.values() for each in some]
        rest = tuple(x for x in inner if not inner[x])
        if node.name == "circular" and counts:
            rings = machine(node._replace(operands=(Node("", "&", rest),)), n, letters)
            return [Part(counts)] + [Part([rings])] * bool(rest)
        if len(counts) == 1 and not rest and counts[0].allowed & {0, n}:
            return [Part([count(counts[0].members, set(range(n + 1)) - counts[0].allowed)])]
    return [Part([machine(node, n, letters)])]


def counts_of(node, n, letters):
    machines = [each for part in parts(node, n, letters) for each in part.machines]
    return machines if all(isinstance(each, Count) for each in machines) else []


def leaves(node):
    """Those that may have no exact automaton."""
    if node.operands:
        return [leaf for operand in node.operands for leaf in leaves(operand)]
    return [] if node.name == "regex" else [node]


def parse(spec, n, letters):
    return [part for node in parts_of(tree(spec)) for part in parts(node, n, letters)]
