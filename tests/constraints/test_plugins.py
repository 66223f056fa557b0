"""Finding plugins, and naming the one that is at fault."""

import subprocess
import sys

import attrs
import numpy as np
import pytest

import constrained
from constrained import Automaton, Case, Codec, Count, Counting, Memoryless, PluginError, Rule
from constrained.codec.codec import core_of
from constrained.constraints.registry import Registry

from ..helpers import Light, noise, plugin, round_trip

HOOK = """import constrained
class Mine(constrained.Constraint): name = {name!r}
{mark}
def {hook}({argument}): {argument}(Mine)
"""
GOOD = {
    "name": "mine",
    "mark": "@constrained.hookimpl",
    "hook": "register_constraints",
    "argument": "register",
}


@pytest.mark.parametrize(
    "source, cause",
    [
        ("import no_such_module", "ModuleNotFoundError"),
        ("raise SystemExit(3)", "SystemExit"),
        (HOOK.format(**GOOD | {"hook": "register_constraint"}), "unknown hook"),
        (HOOK.format(**GOOD | {"argument": "add"}), "PluginValidationError"),
        (HOOK.format(**GOOD | {"mark": ""}), "registers nothing"),
        (HOOK.format(**GOOD | {"name": "runs"}), "taken by constrained-codec"),
        (HOOK.format(**GOOD | {"name": "a b"}), "could not spell"),
    ],
)
def test_a_faulty_plugin_is_named_and_the_rest_load(tmp_path, monkeypatch, source, cause):
    for package, text in ("a_bad", source), ("z_good", HOOK.format(**GOOD | {"name": "fine"})):
        module = f"{package}_{tmp_path.name}"
        (tmp_path / f"{module}.py").write_text(text)
        (info := tmp_path / f"{package}-1.dist-info").mkdir()
        (info / "METADATA").write_text(f"Name: {package}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[constrained]\nsame = {module}\n")
    monkeypatch.syspath_prepend(tmp_path)
    found = Registry().discover()
    (problem,) = found.problems
    assert "plugin same of a_bad" in problem and cause in problem
    assert found.kinds["fine"][1] == "z_good" and found.kinds["runs"][1] == "constrained-codec"


def test_a_class_works_unregistered_and_registered(registry):
    code = Codec(Light(60), 100)
    blob = constrained.encode(noise(999), code)
    assert constrained.decode(blob, code) == noise(999)
    with pytest.raises(PluginError, match="no constraint named 'light'"):
        constrained.decode(blob)
    constrained.register(Light)
    assert constrained.decode(blob) == noise(999)


def test_a_changed_plugin_is_named(registry):
    blob = constrained.encode(noise(99), Codec(Light(60), 100))

    @constrained.register
    class Newer(Light):
        def rule(self, n, alphabet):
            return Light(self.most + 1).rule(n, alphabet)

    with pytest.raises(PluginError, match=r"light\(60\).*has changed"):
        constrained.decode(blob)


def test_start_step_and_accept_give_both_methods():
    @attrs.frozen
    class Even(constrained.Constraint):
        start = None

        def step(self, state, symbol):
            return (state or 0) ^ symbol

        def accept(self, state):
            return state == 0

    for method in "iterate", "shape":
        assert not (round_trip(Codec(Even(), 20, method=method)).sum(axis=1) % 2).any()
    assert Codec(Even(), 3).explain("010") == ["even(): the word may not end as it does, at 3"]


def light(words):
    return words.sum(axis=1) <= 8


HEAVY = Memoryless((3, 9), (3, 9))


@pytest.mark.parametrize(
    "rule, cause",
    [
        (lambda: None, "not a Rule"),
        (lambda: 1 / 0, "ZeroDivisionError"),
        (lambda: Rule(), "needs `contains`"),
        (lambda: Rule(Count([2], 0, 1)), "no Count of some"),
        (lambda: Rule(light, [HEAVY]), "no Case"),
        (lambda: Rule(light, [Case(Memoryless((1, 2, 3), (3, 9)))]), "one number a symbol"),
        (lambda: Rule(light, [Case(Memoryless((3, 9), (3, 8)))]), "add up to n"),
        (lambda: Rule(light, [Case(Memoryless((3, 9), (3, 9), (0, 0)))]), "order"),
        (lambda: Rule(light, [Case(Counting([0, 1], [3]))]), "symbols must be"),
        (lambda: Rule(light, [Case(HEAVY, (1,))]), "tuples of symbols"),
        (lambda: Rule(light, [Case(HEAVY, [(1, 0)])]), "ends in 0"),
        (lambda: Rule(light, [Case(HEAVY, [(2,)])]), "symbols below 2"),
        (lambda: Rule(light, [Case(HEAVY, [(1,), (0, 1)])]), "clash"),
        (lambda: Rule(lambda w: w.sum(axis=1), [Case(HEAVY)]), "one bool a word"),
        (lambda: Rule(lambda w: w.sum() <= 8, [Case(HEAVY)]), r"shape \(\)"),
        (lambda: Rule(lambda w: w <= 1, [Case(HEAVY)]), "one bool a word"),
        (lambda: Rule(lambda w: w.fill(0), [Case(HEAVY)]), "read-only"),
        (lambda: Rule(light, [Case(HEAVY, test=lambda w: w[:, 0] == 1)]), "no case covers"),
        (lambda: Rule(light, [Case(Memoryless((1, 11), (0, 12)))]), "less likely than"),
        (lambda: Rule(light, [Case(Counting([1], [11, 12]))]), "less likely than"),
        (lambda: Rule(automaton=Automaton(0, lambda s, x: s, lambda s: None)), "returned None"),
    ],
)
def test_a_false_claim_names_the_plugin(rule, cause):
    with pytest.raises(PluginError, match=rf"(?s)odd\(\).*{cause}"):
        round_trip(Codec(plugin(lambda n: rule()), 12), 2000)


def test_an_unsafe_automaton_never_yields_an_invalid_word():
    unsafe = plugin(lambda n: Rule(light, automaton=Automaton(0, lambda s, x: 0, exact=False)))
    with pytest.raises(PluginError, match="accepts the invalid word"):
        Codec(unsafe, 12, method="shape").encode(np.ones(11, int))


EARLY = {
    "registers itself": "constrained.register(Mine)\n{hook}",
    "has no hook": "constrained.register(Mine)",
    "reads a spec first": "USUAL = constrained.Codec('runs(3)', 8)\n{hook}",
    "reads its own spec": "{hook}\nUSUAL = constrained.Codec('mine()', 8)",
}


@pytest.mark.parametrize("first", ["import early", "pass"])
@pytest.mark.parametrize("name", EARLY)
def test_a_plugin_may_use_the_registry_whoever_imports_it_first(tmp_path, name, first):
    hook = "@constrained.hookimpl\ndef register_constraints(register): register(Mine)"
    (tmp_path / "early.py").write_text(
        "import constrained\n"
        "class Mine(constrained.Constraint): step = lambda self, state, symbol: 0\n"
        + EARLY[name].format(hook=hook)
    )
    (info := tmp_path / "early-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: early\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[constrained]\nearly = early\n")
    program = (
        f"{first}\nfrom constrained.constraints.registry import installed\n"
        "print(installed().kinds['mine'][1], installed().kinds['runs'][1], installed().problems)"
    )
    result = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    assert result.stdout.split() == [b"early", b"constrained-codec", b"[]"], result.stderr


def test_explain_may_give_one_line_or_several():
    word = np.ones(12, np.uint8)
    for explain, faults in [
        (lambda word: "too heavy", ["too heavy"]),
        (lambda word: iter(["here", "there"]), ["here", "there"]),
        (lambda word: [], ["the word is not allowed"]),
    ]:
        code = Codec(plugin(lambda n, e=explain: Rule(light, [Case(HEAVY)], explain=e)), 12)
        assert core_of(code).parts[0].faults(word) == faults
        assert code.explain(word) == [f"odd(): {faults[0]}"]
