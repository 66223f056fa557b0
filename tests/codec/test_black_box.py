"""A test that is all there is of a plugin: in streams, when it fails, and when it is gone."""

import io
import pickle
import zlib
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import constrained
from constrained import (
    Automaton,
    Codec,
    Constraint,
    DamagedError,
    InfeasibleError,
    ParameterError,
    PluginError,
    Predicate,
    Rule,
)
from constrained.codec.rate import watcher
from constrained.constraints.spec import parse

from ..helpers import DNA, codec, messages_for, noise, plugin, round_trip, spelled


def most(word):
    """It passes 60%."""
    return zlib.crc32(word.encode()) % 10 < 6


class Tool:
    def __init__(self, percent=60):
        self.percent, self.calls, self.gone = percent, 0, False

    def __call__(self, word):
        assert not self.gone
        self.calls += 1
        return zlib.crc32(word.encode()) % 100 < self.percent


def plugin_of(tool, stable=False):
    members = {"allows": lambda self, word: tool(word), "stable": stable}
    return type("Folds", (Constraint,), members)


def test_an_unstable_test_costs_eight_bits_and_few_calls():
    code = Codec(parse(DNA) & Predicate(tool := Tool()), 200)
    assert (code.method, code.redundancy, code.message_length) == ("screen", 8, 388)
    assert tool.calls <= 64
    tool.calls = 0
    words = code.encode(messages_for(code, 300))
    assert tool.calls < 300 * 1.9
    assert all(map(tool, spelled(words, "ACGT"))) and codec(DNA, 200).contains(words).all()


def test_a_message_under_an_unstable_test_takes_its_own_first_open_slot():
    code = Codec(Predicate(most), 16, redundancy=6)
    for message in messages_for(code, 50):
        tried = code.trace(message)
        assert [*map(most, spelled(tried))] == [False] * (len(tried) - 1) + [True]
        assert (code.decode(tried) == message).all()


def test_at_small_n_every_message_must_have_an_open_slot():
    with pytest.raises(InfeasibleError, match=r"(?s)2 redundant bits.*Use --redundancy [34]"):
        Codec(Predicate(most), 10, redundancy=2)


@pytest.mark.parametrize("format", ["packed", "text"])
def test_an_unstable_test_is_never_called_to_decode(format, registry):
    kind = plugin_of(tool := Tool())
    code = Codec(parse(DNA) & kind(), 60)
    blob, words = constrained.encode(noise(3000), code, format=format), round_trip(code)
    tool.gone = True
    assert constrained.decode(blob) == noise(3000)  # the plugin is not even installed
    constrained.register(kind)
    assert constrained.decode(blob) == constrained.decode(blob, code) == noise(3000)
    assert (code.decode(words) == messages_for(code, 20)).all()
    with pytest.raises(DamagedError, match="run of 60 A"):
        code.decode("A" * 60)
    with pytest.raises(DamagedError):
        constrained.decode(blob[:-99] + blob[-98:-97] + blob[-99:-98] + blob[-97:])


def test_data_opens_though_its_plugin_now_fails_or_has_become_stable(registry):
    blob = constrained.encode(noise(500), Codec(parse("runs(3)") & plugin_of(most)(), 64))
    for members in {"stable": True}, {"rule": lambda *_: __import__("no_such_tool")}:
        registry.kinds["folds"] = type("Folds", (plugin_of(most),), members), "a test"
        assert constrained.decode(blob) == noise(500)


def test_a_stable_test_is_needed_to_decode_and_must_not_change(registry):
    code = Codec(Predicate(most, stable=True), 64)
    blob = constrained.encode(noise(500), code)
    assert constrained.decode(blob, code) == noise(500)
    with pytest.raises(PluginError, match="Pass the codec that holds it"):
        constrained.decode(blob)
    with pytest.raises(DamagedError, match="wrong codec"):
        constrained.decode(blob, Codec(Predicate(Tool(70), stable=True), 64))
    blob = constrained.encode(noise(500), Codec(plugin_of(most, stable=True)(), 64))
    with pytest.raises(PluginError, match="no constraint named 'folds'"):
        constrained.decode(blob)
    constrained.register(plugin_of(Tool(70), stable=True))
    with pytest.raises(PluginError, match="has changed"):
        constrained.decode(blob)


def test_a_shaped_part_that_is_missing_is_never_passed_over(registry):
    blob = constrained.encode(noise(99), Codec(parse("runs(2)") & Predicate(most), 64))
    del registry.kinds["runs"]
    with pytest.raises(PluginError, match="cannot build the codec"):
        constrained.decode(blob)


@pytest.mark.parametrize(
    "test, cause",
    [
        (lambda word: 1 / 0, "ZeroDivisionError"),
        (lambda word: next(iter(())), "StopIteration"),
        (lambda word: None, "True or False, not None"),
        (lambda word: 1, "True or False, not 1"),
        (lambda word: -3.5, "True or False, not -3.5"),
        (lambda word: [True], r"True or False, not \[True\]"),
    ],
)
def test_a_faulty_test_is_named(test, cause):
    test.__name__ = "mine"
    with pytest.raises(PluginError, match=rf"predicate\(mine, stable=false\).*{cause}"):
        Codec(Predicate(test), 64)


@pytest.mark.parametrize("test", [lambda w: w.sum(axis=1), lambda w: w < 1, lambda w: True])
def test_a_faulty_test_of_batches_is_named(test):
    with pytest.raises(PluginError, match=r"odd\(\).*one bool a word"):
        Codec(plugin(lambda n: Rule(test)), 64, method="screen")


@pytest.mark.parametrize("arguments", [("most",), (most, "yes")])
def test_bad_predicates(arguments):
    with pytest.raises(ParameterError):
        Predicate(*arguments)


def test_a_plugin_that_defines_nothing():
    with pytest.raises(PluginError, match="must define"):
        Codec(type("Empty", (Constraint,), {})(), 64)


@pytest.mark.parametrize(
    "percent, stable, calls, cause",
    [
        (5, False, 700, r"(?s)[3-7][.\d]*% of words pass.*15.9% must.*Use --redundancy 1[12]"),
        (0, False, 150, r"(?s)0% of words pass.*Use a test that passes more"),
        (0, True, 2100, r"(?s)0% of words pass.*Use a test that passes more"),
    ],
)
def test_too_few_words_are_refused_soon(percent, stable, calls, cause):
    with pytest.raises(InfeasibleError, match=cause):
        Codec(Predicate(tool := Tool(percent), stable), 100)
    assert tool.calls <= calls


@pytest.mark.parametrize("stable", [False, True])
def test_a_test_that_stops_passing_writes_nothing_and_ends(stable):
    code = Codec(Predicate(tool := Tool(), stable), 100)
    tool.percent = tool.calls = 0
    with pytest.raises(PluginError, match=r"predicate\(Tool.*too few words"):
        code.encode(messages_for(code, 100))
    assert tool.calls < 100 * 75 + 2500


def test_a_rule_with_only_a_test_is_screened_unless_it_passes_every_word():
    def rare(words):
        return (words[:, :7] != [0, 1, 1, 0, 1, 0, 0]).any(axis=1)

    round_trip(code := Codec(plugin(lambda n: Rule(rare)), 64), 1000)
    assert (code.method, code.redundancy) == ("screen", 8)
    code = Codec(plugin(lambda n: Rule(lambda words: words[:, 0] < 2)), 64)
    assert (code.method, code.redundancy) == ("iterate", 1)


def test_step_comes_before_allows():
    members = {"step": lambda self, run, s: (run + 1) * s if run < 5 or not s else None}
    kind = type("Both", (plugin_of(lambda word: False),), members)
    assert Codec(kind(), 40).method == "iterate"


def test_an_unsafe_automaton_that_is_shaped_never_yields_an_invalid_word():
    automaton = Automaton(0, lambda run, s: None if s and run else s, exact=False)
    unsafe = plugin(lambda n: Rule(lambda words: words[:, 0] == 0, automaton=automaton))
    with pytest.raises(PluginError, match="accepts the invalid word"):
        round_trip(Codec(unsafe & Predicate(most), 64))


def test_sampling_tells_a_watcher():
    told = []
    token = watcher.set(told.append)
    Codec(Predicate(tool := Tool()), 64)
    watcher.reset(token)
    assert sum(told) == tool.calls > 0


CODES = {
    "counts": lambda: codec("binary(eps=5)", 200, method="screen"),
    "repeats": lambda: codec(f"{DNA} & unique(8)", 61),
    "odd alphabet": lambda: codec("unique(5)", 47, alphabet="abcde"),
    "stable": lambda: codec(Predicate(most, stable=True), 250),
    "unstable": lambda: codec(Predicate(most), 99),
}


@pytest.mark.parametrize("name", CODES)
@pytest.mark.parametrize("format", ["packed", "text"])
def test_streams_seek_and_salvage(name, format):
    code, data = CODES[name](), noise(2000) + bytes(1000)
    blob = constrained.encode(data, code, format=format, chunk_size=500)
    assert constrained.decode(blob, code) == data
    if format == "text":
        assert all(map(code.contains, blob.decode().splitlines()[1:]))
    with constrained.open(io.BytesIO(blob), codec=code) as file:
        file.seek(1990)
        assert file.read(20) == data[1990:2010]
    middle, saved = len(blob) // 2, io.BytesIO()
    result = constrained.salvage(io.BytesIO(blob[:middle] + blob[middle + 3 :]), saved, code)
    same = np.frombuffer(saved.getvalue(), np.uint8) == np.frombuffer(data, np.uint8)
    assert result.lost and same[:1000].all() and same[2200:].all()


def test_threads_and_processes_share_even_a_small_file():
    code, data = codec(Predicate(most), 200), noise(20_000)
    assert len(pickle.dumps(code)) < 500
    jobs = []

    class Counted(ThreadPoolExecutor):
        def submit(self, *arguments):
            jobs.append(1)
            return super().submit(*arguments)

    blob = constrained.encode(data, code, threads=1)
    with Counted(4) as threads, ProcessPoolExecutor(2) as processes:
        assert constrained.encode(data, code, executor=processes) == blob
        assert constrained.decode(blob, executor=processes) == data
        assert constrained.encode(data, code, executor=threads) == blob
    assert len(jobs) > 4


@pytest.mark.parametrize("raw", [False, True])
def test_a_stable_test_that_has_changed_is_suspected(raw):
    def code(passing, **options):
        return Codec(
            Predicate(lambda word: zlib.crc32(word.encode()) % 1000 < passing, True), 64, **options
        )

    blob = constrained.encode(bytes(9000), code(600), raw=raw)
    with pytest.raises(DamagedError, match=r"is damaged.*the test of predicate.* has changed"):
        constrained.decode(blob, code(601))
    with pytest.raises(DamagedError, match="has changed" if raw else "test's answers differ"):
        constrained.decode(blob, code(700))
    if not raw:
        with pytest.raises(DamagedError, match=r"The data has redundancy=1\.$"):
            constrained.decode(blob, code(600, redundancy=3))


def test_no_test_is_suspected_if_it_is_built_in_or_is_not_run():
    for code in codec(f"{DNA} & hairpin(6)", 60, method="screen"), Codec(Predicate(most), 64):
        blob = constrained.encode(noise(500), code)
        with pytest.raises(DamagedError) as caught:
            constrained.decode(blob[:-40] + noise(40), code)
        assert "the test" not in str(caught.value)
