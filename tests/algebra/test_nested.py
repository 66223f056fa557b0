"""Seeded random nested specs, against brute force: the test, count, order, codewords and faults."""

import contextlib
import pickle
import random
import re

import numpy as np
import pytest

import constrained
from constrained import Codec, InfeasibleError, ParameterError, Words

from ..helpers import all_words, spelled
from ..reference import codes
from ..reference.algebra import holds, levels, machine, parts_of, pieces_of, tree
from ..reference.constraints import passes
from . import specs

SIZES = [("01", 6), ("01", 7), ("01", 8), ("01", 9), ("012", 5), ("ACGT", 4)]
SEEDS = [*range(120), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(120, 600))]


def drawn(seed):
    """A set, its spec as a tree, and its words by brute force. Few are empty or hold every word."""
    rng = random.Random(seed)
    letters, n = rng.choice(SIZES)
    while True:
        try:
            words = Words(specs.spec(rng, letters, n, rng.randint(1, 4)), n, letters)
        except ParameterError as error:
            assert "the span holds no symbol" in str(error)
            continue
        node = tree(str(words.constraint))
        valid = [word for word in specs.every(letters, n) if holds(node, word, letters)]
        if 0 < len(valid) < len(letters) ** n or rng.random() < 0.1:
            holds.cache_clear()
            return words, node, valid


def each_fails(operands, word, letters, text):
    if not operands:
        return not text
    return any(
        explains(operands[0], word, letters, text[: end.start()])
        and each_fails(operands[1:], word, letters, text[end.end() :])
        for end in re.finditer(re.escape(f" for {operands[0].text}; "), text)
    )


def explains(node, word, letters, text):
    """Whether a fault names an operand that the word breaks, and a place where it does."""
    if holds(node, word, letters):
        return False
    where, _, rest = text.partition(": ")
    numbers = [*map(int, re.findall(r"\d+", where))]
    match node.name, *node.operands:
        case "&", *operands:
            return any(
                explains(each, word, letters, text[len(each.text) + 2 :])
                for each in operands
                if text.startswith(f"{each.text}: ")
            )
        case "|", *operands:
            return where == "none holds" and each_fails(operands, word, letters, f"{rest}; ")
        case "~", operand:
            if count := re.match(r"the count of (\S+) is (\d+) in (\d+) ", text):
                seen = sum(map(word.count, count[1].split("/")))
                return (int(count[2]), int(count[3])) == (seen, len(word))
            return text == f"the word satisfies {operand.text}"
        case "nrzi", operand:
            return where == "levels" and explains(operand, levels(word, letters), letters, rest)
        case "circular", operand:
            if re.fullmatch(r"from \d+ round", where):
                word, text = pieces_of(node, word)[numbers[0] - 1], rest
            blamed = {operand, *parts_of(operand)}  # a part that is alone in kind is not named
            return any(explains(each, word, letters, text) for each in blamed)
        case "span", operand:
            (places,) = pieces_of(node, range(1, len(word) + 1))
            named = where == f"span {places[0]} to {places[-1]}"
            return named and explains(operand, pieces_of(node, word)[0], letters, rest)
        case (("blocks" | "lanes") as name, operand):
            named = re.fullmatch(rf"{name[:-1]} [1-9]\d*", where)
            return named and explains(operand, pieces_of(node, word)[numbers[0] - 1], letters, rest)
        case ("avoid",):
            motif, at = text.split(" at ")
            return motif in node.text and word.startswith(motif, int(at) - 1)
    return text in Words(node.text, len(word), letters).faults(word)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_spec(seed):
    words, node, valid = drawn(seed)
    letters, n, rng = words.alphabet, words.n, random.Random(seed)
    everything = specs.every(letters, n)
    wanted = np.isin(everything, valid).tolist()

    assert words.contains(all_words(len(letters), n)).tolist() == wanted
    assert words.count == len(valid)
    assert list(words) == valid
    assert [words.index(word) for word in valid] == list(range(len(valid)))
    assert words.contains(everything).tolist() == wanted  # now that it has its tables
    plain = machine(node, n, letters)
    assert [passes([plain], map(letters.index, word)) for word in everything] == wanted

    for word in rng.sample(everything, 12):
        faults = words.faults(word)
        assert bool(faults) == (word not in valid)
        assert [fault for fault in faults if not explains(node, word, letters, fault)] == []

    assert Words(node.text, n, letters).constraint == words.constraint
    assert pickle.loads(pickle.dumps(words.constraint)) == words.constraint
    if len(valid) < 2:
        with pytest.raises(InfeasibleError):
            Codec(words.constraint, n, alphabet=letters, method="rank")
        return
    code = Codec(words.constraint, n, alphabet=letters, method="rank")
    bits = len(valid).bit_length() - 1
    assert spelled(code.encode(all_words(2, bits)), letters) == valid[: 2**bits]
    assert constrained.decode(constrained.encode(b"data", code)) == b"data"
    for word in rng.sample(everything, 4):
        assert bool(code.explain(word)) == (word not in valid)


@pytest.mark.parametrize("seed", SEEDS[:60] + SEEDS[400:])
@pytest.mark.parametrize("method", [None, "iterate", "shape", "screen"])
def test_every_method_keeps_to_a_random_spec_or_refuses(seed, method):
    words, node, valid = drawn(seed)
    may_refuse = method or len(valid) < 2 or "exact=false" in node.text  # it shapes the subset
    with contextlib.suppress(*[InfeasibleError] * bool(may_refuse)):
        code = Codec(words.constraint, words.n, alphabet=words.alphabet, method=method)
        messages = all_words(code.message_radix, code.message_length)
        encoded = code.encode(messages)
        assert len(set(spelled(encoded, words.alphabet)).intersection(valid)) == len(messages)
        assert np.array_equal(code.decode(encoded), messages)
        assert constrained.decode(constrained.encode(b"data", code)) == b"data"


@pytest.mark.parametrize(
    ("spec", "word", "faults"),
    [
        ("lanes(avoid(11), 3)", "000000000001001", ["lane 3: 11 at 4"]),
        ("blocks(avoid(11), 4)", "0001100011", ["block 3: 11 at 1"]),
        ("blocks(lanes(avoid(11), 2), 4)", "00000101", ["block 2: lane 2: 11 at 1"]),
        ("span(avoid(11), -3)", "110011", ["span 4 to 6: 11 at 2"]),
        ("nrzi(avoid(111))", "01000", ["levels: 111 at 2", "levels: 111 at 3"]),
        ("circular(avoid(11))", "1001", ["from 2 round: 11 at 3"]),
        ("~avoid(11)", "0101", ["the word satisfies avoid(11, both=false)"]),
        ('regex("(01)*")', "0100", ["no match goes on with 0 at 4"]),
        ('regex("(01)*")', "010", ["no match ends at 3"]),
    ],
)
def test_a_fault_names_the_operand_and_the_place(spec, word, faults):
    assert Words(spec, len(word)).faults(word) == faults


@pytest.mark.parametrize(
    ("spec", "n", "letters"),
    [
        ("avoid(11) | avoid(000)", 90, "01"),
        ("~runs(4) & runs(6)", 75, "01"),
        ("~weight(0, 0.6)", 70, "01"),
        ("nrzi(runs(2) & avoid(012))", 50, "012"),
        ("rll(2, 10) & nrzi(disparity(4))", 70, "01"),
        ("runs(3) & span(gc(0, 0.4), -5)", 40, "ACGT"),
        ("span(runs(2), 7, -9)", 70, "01"),
        ("blocks(weight(0.4, 0.6), 10)", 75, "01"),
        ("lanes(avoid(11), 4) & blocks(avoid(11), 4)", 70, "01"),
        ("joined(rll(2, 7))", 100, "01"),
        ("gc(0.4, 0.6) & joined(runs(2))", 21, "ACGT"),
    ],
)
@pytest.mark.parametrize("method", ["rank", "shape"])
def test_longer_codewords_equal_the_reference(spec, n, letters, method):
    code = Codec(spec, n, alphabet=letters, method=method)
    plain = codes.build(str(code.constraint), n, letters, method)
    messages = np.random.default_rng(n).integers(0, 2, (4, plain.length), np.uint8)
    assert code.encode(messages).tolist() == [plain.encode(m) for m in messages.tolist()]
