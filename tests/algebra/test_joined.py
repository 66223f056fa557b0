"""`joined`: its bits, its seam against the reference, and the whole wire against plain tests."""

import itertools
import random
import re

import pytest

import constrained
from constrained import Codec, Constraint, Encoder, Words
from constrained_plugins import Joined, _seam

from ..helpers import noise
from ..plugins.definitions import rll, short_runs, within
from ..reference import seam
from ..reference.algebra import holds, machine, tree, unjoined
from ..reference.rank import Ranks
from . import specs


def bounded(wire, bound):
    return within(itertools.accumulate(2 * int(bit) - 1 for bit in wire), -bound, bound)


def optical(wire):
    turns = itertools.accumulate(map(int, wire), int.__xor__)
    return rll(wire, 2, 10) and bounded(turns, 12)


CODES = [
    ("rll(2, 7)", 256, 131, lambda wire: rll(wire, 2, 7)),
    ("rll(1, 7)", 256, 173, lambda wire: rll(wire, 1, 7)),
    ("rll(2, 10) & nrzi(disparity(12))", 256, 132, optical),
    ("runs(5)", 64, 61, lambda wire: short_runs(wire, 5)),
    ("avoid(111111)", 64, 63, lambda wire: "111111" not in wire),
    ("avoid(101)", 256, 207, lambda wire: "101" not in wire),
    ("avoid(1111, 00000000000)", 256, 241, lambda wire: not re.search("1{4}|0{11}", wire)),
    ("runs(5) & disparity(3)", 10, 7, lambda wire: short_runs(wire, 5) and bounded(wire, 3)),
    ("disparity(1)", 2, 1, lambda wire: bounded(wire, 1)),
    ("lanes(runs(3), 2)", 33, 27, lambda w: short_runs(w[::2], 3) and short_runs(w[1::2], 3)),
    ('regex("(0|10|110)*")', 40, 34, lambda wire: "111" not in wire and wire[-1] == "0"),
    ("rll(2, 7)", 1024, 528, lambda wire: rll(wire, 2, 7)),
]


def wire_of(code):
    """Two raw streams, with several chunks and flushes, and what they hold."""
    pieces = [noise(700), bytes(300), b"\xff" * 250, b"x", noise(90, 1)]
    stored = b""
    for _ in range(2):
        encoder = Encoder(code, raw=True, chunk_size=200)
        for number, piece in enumerate(pieces):
            stored += encoder.feed(piece) + (encoder.flush() if number else b"")
        stored += encoder.finish()
    assert constrained.decode(stored, code) == 2 * b"".join(pieces)
    return "".join(f"{byte:08b}" for byte in stored)


@pytest.mark.parametrize(("spec", "n", "bits", "allows"), CODES)
def test_a_line_code_keeps_the_whole_wire(spec, n, bits, allows):
    code = Codec(f"joined({spec})", n)
    assert code.info()["bits"] >= bits
    assert allows(wire_of(code))
    assert not allows("".join(random.Random(0).choices("01", k=5000)))
    words = Words(code.constraint, n)
    extremes = [words[0], words[-1], *words.sample(30, seed=0)]
    assert allows("".join(a + b for a, b in itertools.product(extremes, repeat=2)))


def test_manchester():
    for spec in ("disparity(1, join=true)", "joined(disparity(1))"):
        code = Codec(spec, 2)
        assert code.encode([[0], [1]]).tolist() == [[0, 1], [1, 0]]
        assert constrained.decode(constrained.encode(b"data", code)) == b"data"


class EvenGaps(Constraint):
    """Between two ones lies an even number of zeros. No list of motifs says that."""

    name, start = "evengaps", "none"

    def step(self, state, symbol):
        if symbol:
            return None if state == "odd" else "even"
        return {"none": "none", "even": "odd", "odd": "even"}[state]


def test_an_outsiders_automaton_makes_a_line_code():
    code = Codec(Joined(EvenGaps()), 64)
    assert code.message_length >= 42  # its capacity is log2 of the golden ratio: 44.4 bits
    assert all(len(gap) % 2 == 0 for gap in wire_of(code).strip("0").split("1"))


@pytest.mark.parametrize("n", [10, 11, 64, 100])
@pytest.mark.parametrize("form", ["rll(2, 7{})", "rll(1, 3{})", "runs(5{})", "disparity(3{})"])
def test_it_does_as_well_as_the_joins_that_are_built_in(form, n):
    if n % 2 == 0 or "disparity" not in form:
        by_hand = Words(form.format(", join=true"), n).count
        assert Words(f"joined({form.format('')})", n).count >= by_hand


@pytest.mark.parametrize(
    "seed", [*range(60), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(60, 300))]
)
def test_a_random_seam_equals_the_reference(seed):
    rng = random.Random(seed)
    letters = rng.choice(["01", "01", "012"])
    n = rng.choice([1, 2, 3, 5, 8, 10, 17, 64, 65, 129, 131, 258, 301])
    words = Words(f"joined({specs.endless(rng, letters, 2)})", n, letters)
    node = tree(str(words.constraint))
    plain = Ranks(*machine(node, n, letters), n, len(letters))
    assert words.count == plain.count
    for _ in range(10 * bool(plain.count)):
        index = rng.randrange(plain.count)
        assert words[index] == "".join(letters[symbol] for symbol in plain.word(index))
        wire = "".join(words[rng.randrange(plain.count)] for _ in range(rng.randint(1, 4)))
        assert holds(unjoined(node), wire, letters)


@pytest.mark.parametrize("search", [2**26, 300_000, 200_000, 130_000])
def test_a_search_of_several_rounds_ends_where_the_reference_does(search, monkeypatch):
    for module in _seam, seam:
        monkeypatch.setattr(module, "SEARCH", search)
    words = Words("joined(window(6, 0.3, 0.7))", 40)
    plain = machine.__wrapped__(tree(str(words.constraint)), 40, "01")
    assert words.count == Ranks(*plain, 40, 2).count


@pytest.mark.parametrize("spec", ["rll(2, 7)", "runs(3) & disparity(2)", "avoid(101, 0000)"])
def test_a_fault_at_a_seam_is_true(spec):
    words, inner = Words(f"joined({spec})", 8), Words(spec, 8)
    node, told = tree(str(inner.constraint)), 0
    for word in set(inner) - set(words):
        (fault,) = words.faults(word)
        if found := re.fullmatch(r"after (\d+), (\d) is not allowed at (\d)", fault):
            before, at = found[1], int(found[3])
            assert word[at - 1] == found[2] and not holds(node, before + word[:at], "01")
            assert holds(node, before + word[: at - 1], "01")
            told += 1
        else:
            assert fault.endswith("not every word could follow its end, at 8")
    assert told
