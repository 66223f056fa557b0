import codecs
import functools
import itertools
import pathlib
import subprocess
import sys
import textwrap

import attrs
import numpy as np

import constrained
from constrained import Case, Constraint, Memoryless, Rule

ROOT = pathlib.Path(__file__).parent.parent
DNA = "gc(0.45, 0.55) & runs(3)"
COMMAND = [str(pathlib.Path(sys.executable).with_name("constrained"))]

codec = functools.cache(constrained.Codec)


def noise(size, seed=0):
    return np.random.default_rng(seed).bytes(size)


def all_words(q, n):
    return np.array(list(itertools.product(range(q), repeat=n)), np.uint8)


def spelled(words, alphabet="0123456789"):
    return ["".join(alphabet[s] for s in word) for word in np.atleast_2d(words)]


def messages_for(code, count, seed=0):
    shape = count, code.message_length
    return np.random.default_rng(seed).integers(0, code.message_radix, shape, np.uint8)


def round_trip(code, count=20):
    messages = messages_for(code, count)
    words = code.encode(messages)
    assert code.contains(words).all()
    assert (code.decode(words) == messages).all()
    return words


def other_strand(read):
    return read[::-1].translate(str.maketrans("ACGT", "TGCA"))


def run(*arguments, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, **options)


def _sequences(change):
    def saved(text):
        lines = text.splitlines()
        return "".join(f"{x if x[0] in '#>@+' else change(x)}\n" for x in lines).encode()

    return saved


# Ways in which people, editors and systems save the same text.
SAVED = {
    "clean": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "lower case": lambda text: text.lower().encode(),
    "wrapped": _sequences(lambda line: "\n".join(textwrap.wrap(line, 25))),
    "in tens": _sequences(lambda line: " ".join(textwrap.wrap(line, 10))),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "trailing spaces": lambda text: text.replace("\n", " \t\n").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "comments": lambda text: ("# a note\n" + text.replace("\n", "\n; ACGT 01\n")).encode(),
    "a code page": lambda text: ("; caf\xe9\n" + text).encode("cp1252"),
}


@attrs.frozen
class Light(Constraint):
    """At most `most` ones in a word."""

    name = "light"
    most: int

    def rule(self, n, alphabet):
        counts = (n - self.most - 1, self.most + 1)
        return Rule(
            contains=lambda words: words.sum(axis=1) <= self.most,
            cases=[Case(model=Memoryless(weights=counts, worst=counts), markers=[(1,)])],
        )


def plugin(rule):
    """A constraint named `odd`, whose rule for n is `rule(n)`."""
    return type("Odd", (Constraint,), {"rule": lambda self, n, alphabet: rule(n)})()
