"""What the author of a plugin or a combinator meets."""

import pickle
import subprocess
import sys

import attrs
import numpy as np
import pytest

import constrained
from constrained import Automaton, Codec, Constraint, Count, PluginError, Predicate, Rule, Words
from constrained.testing import ConformanceError, check_constraint
from constrained_plugins import GC, NRZI, Avoid, Blocks, Joined, Runs, Unique, Window

from ..helpers import COMMAND, ROOT, all_words, noise, spelled

NO_111 = Automaton(0, lambda ones, symbol: None if symbol and ones == 2 else (ones + 1) * symbol)


class Both(Constraint):
    def rule(self, n, alphabet):
        return Rule(Count([1], n // 4, n // 2), automaton=NO_111)


@pytest.mark.parametrize("method", [None, "iterate", "shape", "screen", "rank"])
def test_a_count_and_an_automaton_must_both_hold(method):
    code, words = Codec(Both(), 12, method=method), all_words(2, 12)
    valid = [3 <= word.count("1") <= 6 and "111" not in word for word in spelled(words)]
    assert code.contains(words).tolist() == valid
    codewords = spelled(code.encode(all_words(2, code.message_length)))
    assert all(valid[int(word, 2)] for word in codewords)
    assert code.explain("011100000000") == ["both(): 1 is not allowed at 4"]


class Seldom(Constraint):
    def rule(self, n, alphabet):
        return Rule(lambda words: ~(words[:, :16] == [1, 0, 0, 1] * 4).all(axis=1))


def test_a_test_that_seldom_rejects_works_throughout():
    code, data = Codec(Seldom(), 32), noise(1_500_000)
    assert code.method == "iterate"
    text = constrained.encode(data, code, format="text")
    assert b"\n" + b"1001" * 4 not in text and text.count(b"\n" + b"1001" * 3 + b"1000") > 1
    assert constrained.decode(text, code) == data


STORED = (ROOT / "tests/golden/authors.tsv").read_text().splitlines()[1:]


@pytest.mark.parametrize("row", STORED, ids=lambda row: row[:12])
def test_stored_data_of_such_plugins_opens(registry, row):
    name, method, blob = row.split()
    kind = constrained.register({"both": Both, "seldom": Seldom}[name])
    for given in None, Codec(kind(), 64, method=method):
        assert constrained.decode(bytes.fromhex(blob), given) == b"Both hold."


def test_an_alphabet_may_be_set_in_init():
    class Over(Constraint):
        def __init__(self, letters):
            self.letters = self.alphabet = letters

        def allows(self, word):
            return word[0] != self.letters[0]

    assert Codec(Over("xyz"), 20).alphabet == "xyz"


@pytest.mark.parametrize("name", ["alphabet", "default_alphabet"])
@pytest.mark.parametrize("wrap", [lambda c: c, lambda c: c & Runs(3), lambda c: ~c, NRZI])
def test_an_error_in_a_property_names_the_plugin(name, wrap):
    odd = type("Odd", (Constraint,), {name: property(lambda self: 1 // 0), "allows": bool})()
    with pytest.raises(PluginError, match=r"the plugin odd\(\) is faulty: ZeroDivisionError"):
        Codec(wrap(odd), 20)


@pytest.mark.parametrize(
    "constraint, good, bad",
    [
        (Runs(3), "0001", "0000"),
        (Runs(2), "acct", "ACCC"),
        (GC(0.5, 0.5) & Runs(1), "ACGT", "AACG"),
        (Runs(1) | Predicate(lambda word: word == "000"), "000", "001"),
        (~Runs(2), "0111", "0110"),
        (NRZI(Runs(2)), "0101", "1001"),
        (Both(), "0101", "0111"),
    ],
    ids=str,
)
def test_every_constraint_answers_allows(constraint, good, bad):
    assert constraint.allows(good) is True and constraint.allows(bad) is False


@pytest.mark.parametrize("group, told", [("console_scripts", False), ("constrained", True)])
def test_malformed_entry_points_of_another_package(tmp_path, monkeypatch, group, told):
    (folder := tmp_path / "other-1.0.dist-info").mkdir()
    (folder / "METADATA").write_text("Metadata-Version: 2.1\nName: other\nVersion: 1.0\n")
    (folder / "entry_points.txt").write_text(f"[{group}]\nno equals sign\n")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    result = subprocess.run([*COMMAND, "list"], capture_output=True, text=True)
    assert "runs(longest" in result.stdout and "Traceback" not in result.stderr
    assert ("entry_points.txt of other is malformed" in result.stdout + result.stderr) == told
    assert not subprocess.run(
        [sys.executable, "-m", "constrained", "info", "-c", "runs(3)"]
    ).returncode


@attrs.frozen
class Flipped(Constraint):
    stable = True
    inner: Constraint
    listed: bool = True
    slip: int = 1
    proven: bool = False

    def rule(self, n, alphabet):
        words = Words(self.inner, n, alphabet)
        given = words.automaton()
        automaton = given and attrs.evolve(given, step=lambda s, x: given.step(s, x ^ self.slip))
        operands = [words] if self.listed else None
        return Rule(
            lambda batch: words.contains(batch ^ 1), (), automaton, None, operands, self.proven
        )


@pytest.mark.parametrize("inner", ["avoid(11)", "weight(0, 0.4) | avoid(00)", "unique(7)"])
def test_an_outsiders_combinator(registry, inner):
    constrained.register(Flipped)
    code = Codec(f"flipped({inner})", 40)
    text = constrained.encode(noise(300), code, format="text")
    lines = text.decode().splitlines()[1:]
    assert Words(inner, 40).contains([x.translate({48: 49, 49: 48}) for x in lines]).all()
    assert constrained.decode(text) == noise(300)
    assert constrained.decode(text, pickle.loads(pickle.dumps(code))) == noise(300)
    check_constraint(code.constraint, [10, 40], examples=5)


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"listed": False}, "lists no `operands`"),
        ({"slip": 0, "proven": True}, "its automaton accepts an invalid"),
    ],
)
def test_the_kit_finds_a_faulty_combinator(options, cause):
    with pytest.raises(ConformanceError, match=cause):
        check_constraint(Flipped(Words("avoid(11)", 8).constraint, **options), 8)


@pytest.mark.parametrize("make", [Codec, Words])
@pytest.mark.parametrize("wrap", [lambda c: c, NRZI, Joined, lambda c: ~c])
def test_an_automaton_that_disagrees_with_its_test_is_named(make, wrap):
    with pytest.raises(PluginError, match=r"plugin flipped\(.* disagree on [01]{32}"):
        make(wrap(Flipped(Avoid("11"), slip=0)), 32)


@pytest.mark.parametrize("method", ["shape", "rank", "iterate"])
@pytest.mark.parametrize("wrap", [lambda c: c, Joined, lambda c: Blocks(c, 40)])
def test_a_disagreement_on_rare_words_never_gives_an_invalid_word(method, wrap):
    motif = "110100011101001010"
    code, flipped = (
        Codec(wrap(Flipped(Avoid(motif), slip=0)), 40, method=method),
        "001011100010110101",
    )
    assert not code.contains(flipped.ljust(40, "0"))
    with pytest.raises(PluginError):
        constrained.encode(noise(1_000_000), code)


@attrs.frozen
class Forgetful(Constraint):
    stable = True
    first: Constraint
    second: Constraint = attrs.field(factory=lambda: Runs(1))

    def rule(self, n, alphabet):
        first, second = (Words(each, n, alphabet) for each in (self.first, self.second))
        return Rule(lambda batch: first.contains(batch) | second.contains(batch), operands=[second])


@attrs.frozen
class Doubled(Constraint):
    """Its operand holds on the word with each symbol written twice."""

    stable = True
    inner: Constraint

    def rule(self, n, alphabet):
        given = (words := Words(self.inner, 2 * n, alphabet)).automaton()
        twice = attrs.evolve(given, step=lambda s, x: (s := given.step(s, x)) and given.step(s, x))
        return Rule(automaton=twice, operands=[words])


def test_a_combinator_may_lengthen_the_word():
    assert constrained.capacity(Doubled(Runs(4))) == pytest.approx(np.log2((1 + 5**0.5) / 2))
    assert Words(Joined(Doubled(Runs(4))), 16).count == Words(Runs(2, join=True), 16).count


@pytest.mark.parametrize(
    "wrap", [Flipped, Forgetful, NRZI, lambda c: c | Runs(1), lambda c: ~~c & Runs(30)]
)
def test_a_result_is_stable_only_if_its_operands_are(wrap):
    for stable, spent in (False, 8), (True, 1):
        inner = Predicate(lambda word: word[:4] != word[-4:], stable=stable)
        assert Codec(wrap(inner), 24).redundancy == spent


def test_an_unstable_operand_is_not_needed_to_decode():
    inner = Predicate(lambda word: word[:4] != word[-4:])
    for constraint in NRZI(inner), (inner | Runs(1)) & Unique(20):
        assert constrained.decode(constrained.encode(b"data", Codec(constraint, 40))) == b"data"


def test_a_safe_subset_is_never_complemented_or_counted():
    window, words = Window(4, 0.25, 0.75, exact=False), all_words(2, 12)
    valid = np.array(["0000" not in word and "1111" not in word for word in spelled(words)])
    assert Words(window, 12).automaton() is None
    assert (Words(window, 12).count, Words(~window, 12).count) == (valid.sum(), (~valid).sum())
    code = Codec(~window, 12)
    assert not Words(window, 12).contains(code.encode(all_words(2, code.message_length))).any()
