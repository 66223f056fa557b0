"""What each constraint means, in a line of Python on a word's letters."""

import re


def ones(word, letters="1"):
    return sum(map(word.count, letters))


def windows(word, width, letters):
    return [ones(word[at : at + width], letters) for at in range(len(word) - width + 1)]


def rll(word, d, k):
    return "0" * (k + 1) not in word and not any(f"1{'0' * j}1" in word for j in range(d))


def short_runs(word, longest):
    return not re.search(rf"(.)\1{{{longest}}}", word)


def within(values, low, high):
    return all(low <= value <= high for value in values)


def levels(word):
    return [2 * ones(word[:end]) - end for end in range(len(word) + 1)]


def turned(word):
    return "".join({"A": "T", "C": "G", "G": "C", "T": "A"}[base] for base in reversed(word))


def pieces(word, k):
    return [word[at : at + k] for at in range(len(word) - k + 1)]


def unique(word, k, both=False):
    strands = [word, turned(word)] if both else [word]
    found = [piece for strand in strands for piece in pieces(strand, k)]
    return len(set(found)) == len(found)


def no_hairpin(word, stem, loop=3):
    return all(
        word.find(turned(x), at + stem + loop) < 0 for at, x in enumerate(pieces(word, stem))
    )


def no_tandem(word, unit, length):
    repeats = (
        x == (x[:p] * length)[:length] for x in pieces(word, length) for p in range(1, unit + 1)
    )
    return not any(repeats)


def unlike(word, k, *sequences):
    return not any(x in s or turned(x) in s for x in pieces(word, k) for s in sequences)


def no_quadruplex(word):
    return not any(re.search("(G{3,}.{1,7}){3}G{3,}", strand) for strand in (word, turned(word)))


# These have no model. Each n is one at which some words pass and some do not.
SCREENED = [
    ("unique(6)", "01", 13, lambda w: unique(w, 6)),
    ("unique(3)", "abc", 8, lambda w: unique(w, 3)),
    ("unique(3, both=true)", "ACGT", 6, lambda w: unique(w, 3, both=True)),
    ("unique(4, both=true)", "ACGT", 7, lambda w: unique(w, 4, both=True)),
    ("hairpin(2)", "ACGT", 7, lambda w: no_hairpin(w, 2)),
    ("hairpin(2, loop=0)", "ACGT", 6, lambda w: no_hairpin(w, 2, 0)),
    ("tandem(3, 6)", "01", 13, lambda w: no_tandem(w, 3, 6)),
    ("tandem(2, 9)", "01", 13, lambda w: no_tandem(w, 2, 9)),
    ("unlike(AACGT, ggca, k=3)", "ACGT", 6, lambda w: unlike(w, 3, "AACGT", "GGCA")),
    ("quadruplex()", "ACGT", 300, no_quadruplex),
    ("runs(2) & unique(3)", "ACGT", 7, lambda w: short_runs(w, 2) and unique(w, 3)),
    ("binary(eps=0) & tandem(2, 6)", "01", 14, lambda w: ones(w) == 7 and no_tandem(w, 2, 6)),
]

CASES = [
    ("binary(alpha=0.835)", "01", 13, lambda w: 4 <= ones(w) <= 9),
    ("binary(eps=0)", "01", 12, lambda w: ones(w) == 6),
    ("binary(eps=1.5)", "ab", 11, lambda w: 4 <= ones(w, "b") <= 7),
    ("polarity(q=4, eps=1)", "0123", 7, lambda w: 3 <= ones(w, "01") <= 4),
    ("polarity(q=6, eps=0)", "012345", 4, lambda w: ones(w, "012") == 2),
    ("symbol(q=4, eps=1.25)", "0123", 7, lambda w: within(map(w.count, "0123"), 1, 3)),
    ("symbol(q=3, eps=1)", "012", 9, lambda w: within(map(w.count, "012"), 2, 4)),
    ("gc(40%, 60%)", "ACGT", 7, lambda w: 3 <= ones(w, "GC") <= 4),
    ("gc(0, 0.2)", "ACGT", 6, lambda w: ones(w, "GC") <= 1),
    ("runs(3)", "01", 13, lambda w: short_runs(w, 3)),
    ("runs(1)", "xyz", 8, lambda w: short_runs(w, 1)),
    ("avoid(0110, 111)", "01", 13, lambda w: not re.search("0110|111", w)),
    ("avoid(GRC, TNA)", "ACGT", 7, lambda w: not re.search("G[AG]C|T.A", w)),
    ("avoid(aay, both=true)", "ACGT", 7, lambda w: not re.search("AA[CT]|[AG]TT", w)),
    ("window(5, 0.4, 0.6)", "01", 13, lambda w: within(windows(w, 5, "1"), 2, 3)),
    ("window(4, 25, 75)", "ACGT", 7, lambda w: within(windows(w, 4, "GC"), 1, 3)),
    ("window(8, 0.25, 0.75, exact=false)", "01", 14, lambda w: within(windows(w, 8, "1"), 2, 6)),
    ("window(6, 0, 0.5, exact=false)", "01", 14, lambda w: within(windows(w, 6, "1"), 0, 3)),
    ("window(6, 0.5, 1, exact=false)", "01", 14, lambda w: within(windows(w, 6, "1"), 3, 6)),
    ("rll(1, 3)", "01", 14, lambda w: rll(w, 1, 3)),
    ("rll(0, 2)", "01", 12, lambda w: rll(w, 0, 2)),
    ("sites(MnlI, hinfi)", "ACGT", 7, lambda w: not re.search("CCTC|GAGG|GA.TC", w)),
    ("weight(0.25, 40%)", "01", 13, lambda w: 4 <= ones(w) <= 5),
    ("proportions(1, 2)", "01", 11, lambda w: ones(w) == 7),
    ("proportions(1, 1, 0.5)", "012", 7, lambda w: sorted(w) == list("0001112")),
    ("proportions(1, 1, 0, 1)", "0123", 7, lambda w: sorted(w) == list("0001133")),
    ("disparity(2)", "01", 13, lambda w: within(levels(w), -2, 2)),
    ("disparity(3, join=true)", "01", 12, lambda w: within(levels(w), -3, 3) and ones(w) == 6),
    ("energy(90)", "0123", 6, lambda w: sum((2 * int(s) + 1) ** 2 for s in w) <= 90),
    ("binary(eps=1) & runs(2)", "01", 13, lambda w: 6 <= ones(w) <= 7 and short_runs(w, 2)),
    (
        "gc(0.3, 0.7) & runs(2) & avoid(ACG)",
        "ACGT",
        7,
        lambda w: 3 <= ones(w, "GC") <= 4 and short_runs(w, 2) and "ACG" not in w,
    ),
]
