"""The built-in constraints of docs/constraints.md, read from a spec as a header spells it.

A machine has a `start`, a `step(state, symbol)` that is None at a dead end, and `accepts(state)`.
"""

import re
from collections import namedtuple
from fractions import Fraction
from itertools import product
from math import ceil, floor, isqrt

from .models import Memoryless

Machine = namedtuple("Machine", "start step accepts", defaults=[lambda state: True])
Count = namedtuple("Count", "members allowed start step accepts")
Case = namedtuple("Case", "model matches marker", defaults=[None, None])
# `machines` are what is modelled. If they are a safe subset, or none, `truth` is the test.
Part = namedtuple("Part", "machines cases truth stable", defaults=[(), None, True])

IUPAC = {"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC", "U": "T"}
IUPAC |= {"B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT"}


def passes(machines, word):
    for machine in machines:
        state = machine.start
        for symbol in word:
            if (state := machine.step(state, symbol)) is None:
                return False
        if not machine.accepts(state):
            return False
    return True


def count(members, allowed):
    members, allowed = frozenset(members), frozenset(allowed)
    return Count(members, allowed, 0, lambda k, s: k + (s in members), allowed.__contains__)


def tolerance(n, alpha, eps):
    """The square of eps, which is exact even where eps is irrational."""
    return eps**2 if alpha is None else alpha**2 * n


def near(n, centre, square):
    return [k for k in range(n + 1) if (k - centre) ** 2 <= square]


def paper_pair(n, order, square, markers):
    half, scale = len(order) // 2, 2**80
    heavy = (n + 2) * scale // 2 + isqrt(floor(square * scale**2))
    light = n * scale - heavy
    if light * 2**24 < heavy:
        return []
    least = min(k for k in range(n // 2 + 1, n + 1) if (k - Fraction(n, 2)) ** 2 > square)
    cases = []
    for excess, marker in zip((order[:half], order[half:]), markers, strict=True):
        weights = [heavy if s in excess else light for s in order]
        model = Memoryless(n, order, weights, [(heavy, least), (light, n - least)])
        cases.append(Case(model, count(excess, range(least, n + 1)), marker))
    return cases


def polarity(n, letters, q=2, alpha=None, eps=None):
    q, square = len(letters), tolerance(n, alpha, eps)
    markers = [[1, 1], [0, 1]] if q == 2 else [[1], [2]]
    upper = count(range(q // 2, q), near(n, Fraction(n, 2), square))
    return Part([upper], paper_pair(n, list(range(q)), square, markers))


def symbol(n, letters, q=4, alpha=None, eps=None):
    q, square, cases = len(letters), tolerance(n, alpha, eps), []
    if q == 2:
        return polarity(n, letters, q, alpha, eps)
    for i in (1, 2, 3) if q == 4 else ():
        order = [0, i, *(s for s in (1, 2, 3) if s != i)]
        cases += paper_pair(n, order, square / 4, [[1, i], [0, i]])
    return Part([count([s], near(n, Fraction(n, q), square)) for s in range(q)], cases)


def gc(n, letters, low, high):
    return Part([count(map(letters.index, "CG"), range(ceil(low * n), floor(high * n) + 1))])


def runs(n, letters, longest, join):
    def opening(s):
        return (longest + s % 2) // 2 if join else longest

    def step(state, s):
        last, run, first = state
        run, first = (run + 1, first) if s == last else (1, last is None)
        return (s, run, first and join) if run <= (opening(s) if first else longest) else None

    def accepts(state):
        last, run, first = state
        return not join or (not first and run <= longest - opening(last))

    return Part([Machine((None, 0, False), step, accepts)])


def avoid(n, letters, *motifs, both, case=False):
    codes = IUPAC if letters == "ACGT" else {}
    banned = {"".join(m) for motif in motifs for m in product(*(codes.get(c, c) for c in motif))}
    if both:
        banned |= {reverse_complement(motif) for motif in banned}
    prefixes = {motif[:i] for motif in banned for i in range(len(motif))}

    def step(tail, s):
        tail += letters[s]
        ends = [tail[i:] for i in range(len(tail) + 1)]
        return next(end for end in ends if end in prefixes) if banned.isdisjoint(ends) else None

    return Part([Machine("", step)])


def reverse_complement(bases):
    return bases[::-1].translate(str.maketrans("ACGT", "TGCA"))


def window(n, letters, width, low, high, exact):
    w, least, most = int(width), ceil(low * width), floor(high * width)
    counted = [1] if len(letters) == 2 else [letters.index(c) for c in "CG"]

    def slide(seen, s):
        seen += (s in counted,)
        return seen if len(seen) < w else seen[1:] if least <= sum(seen) <= most else None

    if n < w:
        return Part([Machine(0, lambda state, s: 0)])
    if exact:
        return Part([Machine((), slide)])
    drain = 3 * most if least <= 0 else w + 3 * least if most >= w else 2 * (least + most)
    rise, fall = 4 * w * (most + 1) - w * drain, w * drain - 4 * w * (least - 1)
    top = (rise if least <= 0 else fall if most >= w else min(rise, fall)) - 1

    def step(level, s):
        level += 4 * w * (s in counted) - drain
        level = max(level, 0) if least <= 0 else level
        level = min(level, top) if most >= w else level
        return level if 0 <= level <= top else None

    start = 0 if least <= 0 else top if most >= w else top // 2
    return Part([Machine(start, step)], truth=[Machine((), slide)])


def rll(n, letters, d, k, join):
    opening = (k - d) // 2 if join else k

    def step(state, s):
        zeros, seen = state
        if s:
            return (0, True) if zeros >= d or not seen else None
        return (zeros + 1, seen) if zeros < (k if seen else opening) else None

    def accepts(state):
        zeros, seen = state
        return not join or (seen and d <= zeros <= k - opening)

    return Part([Machine((0, False), step, accepts)])


def tested(letters, test, stable=True):
    """A part with no model, from a test of a word in letters."""
    return Part([], truth=[Machine("", lambda word, s: word + letters[s], test)], stable=stable)


def pieces(word, k):
    return [word[at : at + int(k)] for at in range(len(word) - int(k) + 1)]


def unique(n, letters, k, both):
    def test(word):
        found = pieces(word, k) + (pieces(reverse_complement(word), k) if both else [])
        return len(set(found)) == len(found)

    return tested(letters, test)


def hairpin(n, letters, stem, loop):
    def test(word):
        stems = enumerate(map(reverse_complement, pieces(word, stem)))
        return not any(turned in word[at + int(stem + loop) :] for at, turned in stems)

    return tested(letters, test)


def tandem(n, letters, unit, length):
    periods = range(1, int(unit) + 1)
    return tested(
        letters,
        lambda word: not any(x[p:] == x[:-p] for x in pieces(word, length) for p in periods),
    )


def unlike(n, letters, *sequences, k):
    strands = [*sequences, *map(reverse_complement, sequences)]
    return tested(letters, lambda word: not any(x in s for x in pieces(word, k) for s in strands))


def quadruplex(n, letters):
    motif = re.compile("(GGG+[ACGT]{1,7}){3}GGG")
    return tested(letters, lambda w: not (motif.search(w) or motif.search(reverse_complement(w))))


def predicate(n, letters, name, stable):
    """A reader cannot know the function, and needs none if it was unstable."""
    return tested(letters, None, stable)


def sites(n, letters, *enzymes):
    known = {"EcoRI": "GAATTC", "BsaI": "GGTCTC", "HinfI": "GANTC", "MnlI": "CCTC"}
    return avoid(n, letters, *(known[enzyme] for enzyme in enzymes), both=True)


def weight(n, letters, low, high):
    return Part([count([1], range(ceil(low * n), floor(high * n) + 1))])


def proportions(n, letters, *weights):
    counts = [n * weight // sum(weights) for weight in weights]
    remainders = [n * weight % sum(weights) for weight in weights]
    while sum(counts) < n:
        counts[s := remainders.index(max(remainders))] += 1
        remainders[s] = -1
    each = [count([s], [c]) for s, c in enumerate(counts)]
    return Part(each[1:] if len(each) == 2 else each)


def disparity(n, letters, bound, join):
    def step(level, s):
        level += 1 if s else -1
        return level if -bound <= level <= bound else None

    return Part([Machine(0, step, lambda level: level == 0 or not join)])


def energy(n, letters, most, q):
    def step(total, s):
        total += (2 * s + 1) ** 2
        return total if total <= most else None

    return Part([Machine(0, step)])


KINDS = {f.__name__: f for f in (polarity, symbol, gc, runs, avoid, window, rll, sites, weight)}
KINDS |= {f.__name__: f for f in (unique, hairpin, tandem, unlike, quadruplex, predicate)}
KINDS |= {f.__name__: f for f in (proportions, disparity, energy)}
IN_WORDS = "avoid", "unlike", "sites", "predicate"
KINDS["binary"] = polarity


def parse(spec, n, letters):
    parts = []
    for text in sorted(spec.split(" & ")):
        name, inside = re.fullmatch(r"(\w+)\((.*)\)", text).groups()
        args, named = [], {}
        for item in filter(None, inside.split(", ")):
            key, _, value = item.rpartition("=")
            if key:
                named[key] = value == "true" if value in ("true", "false") else Fraction(value)
            else:
                args.append(value.strip("'\"") if name in IN_WORDS else Fraction(value))
        parts.append(KINDS[name](n, letters, *args, **named))
    return parts
