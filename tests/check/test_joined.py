"""`check --joined` reads words end to end, and agrees with a search of the whole wire."""

import io
import itertools
import random
import re
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from constrained import Encoder, ParameterError, encode, pool

from ..helpers import codec
from ..sequences import made


def survey(data, spec=None, **options):
    data = data.encode() if isinstance(data, str) else data
    return pool.survey(io.BytesIO(data), spec, joined=True, **options)


def places(found):
    return [int(re.search(r"\(([\d,]+) on", fault)[1].replace(",", "")) for fault in found.faults]


def balanced(wire):
    return all(abs(level) <= 2 for level in itertools.accumulate(2 * int(x) - 1 for x in wire))


VALID = {
    "runs(3)": lambda wire: not re.search("0000|1111", wire),
    "rll(1, 3)": lambda wire: not re.search("11|0000", wire),
    "disparity(2)": balanced,
    "joined(disparity(2) & avoid(000))": lambda wire: balanced(wire) and "000" not in wire,
    "avoid(11) | avoid(00)": lambda wire: "11" not in wire or "00" not in wire,
    "~avoid(111)": lambda wire: "111" in wire,
    "lanes(avoid(111), 2)": lambda wire: "111" not in f"{wire[::2]} {wire[1::2]}",
    'regex("(01|10)*")': lambda wire: bool(re.fullmatch("(01|10)*", wire)),
}


@pytest.mark.parametrize("spec", VALID)
@given(st.lists(st.text("01", min_size=1, max_size=4), min_size=1, max_size=5))
def test_the_verdict_is_that_of_the_whole_wire(spec, words):
    assert (not survey("\n".join(words), spec).invalid) == VALID[spec]("".join(words))


@pytest.mark.parametrize("order", ["big", "little"])
def test_every_place_in_text_and_packed_words(order):
    wire = "".join(random.Random(1).choices("01", k=24_000))
    expected = [found.end() for found in re.finditer("0000001", wire)]
    lines = survey("\n".join(re.findall(".{12}", wire)), "avoid(0000001)")
    packed = np.packbits([*map(int, wire)], bitorder=order).tobytes()
    words, raw = (survey(packed, "avoid(0000001)", n=n, bit_order=order) for n in (12, None))
    for found, unit, n in (lines, "line", 12), (words, "word", 12), (raw, "byte", 8):
        assert places(found) == expected and found.words == 24_000 // n
        assert found.invalid == len({(end - 1) // n for end in expected})
        for end, fault in zip(expected, found.faults, strict=True):
            assert fault.startswith(f"{unit} {(end - 1) // n + 1}: ")
            assert f" at {(end - 1) % n + 1} (" in fault
            assert fault.endswith(wire[max(0, end - 17) : end - 1])


def test_a_fault_has_no_echo():
    found = survey("111" + "01" * 50 + "\n" + "10" * 50 + "0000", "disparity(2)")
    assert places(found) == [3, 207]


def test_a_wrong_letter_hides_only_what_rests_on_it():
    assert survey("011\n?110\n00\n01", "runs(3)").faults == [
        "line 2: '?' at 1 is not in 01",
        "line 4: runs(3, join=false): 0 is not allowed at 1 (10 on the wire), after 011?11000",
    ]


def test_the_end_is_a_place_too():
    found = survey("01\n10\n001\n", 'regex("(01|10)*")')
    assert (found.words, found.invalid) == (3, 1)
    found = survey("01\n10\n0\n", 'regex("(01|10)*")')
    assert found.invalid == 1 and found.faults[0].endswith("may not end at 5, after 01100")


@pytest.mark.parametrize("format", ["packed", "text"])
@pytest.mark.parametrize("spec", ["joined(rll(2, 7))", "disparity(3, join=true)", "runs(3)"])
def test_streams_name_their_constraint(spec, format):
    stream = encode(random.Random(2).randbytes(3000), codec(spec, 22), format=format)
    assert not pool.survey(io.BytesIO(stream)).invalid
    assert bool(survey(stream + stream).invalid) == (spec == "runs(3)")


def test_each_file_is_a_wire():
    assert not survey(made.zipped({"a.fa": ">a\nACGTT\n", "b.fa": ">b\nTTGCA\n"}), "runs(3)").faults
    (fault,) = survey(">a\nACGTT\n>b\nTTGCA\n", "runs(3)").faults
    assert fault.endswith("T is not allowed at 2 (7 on the wire), after ACGTTT [b]")


def test_a_count_is_tested_word_by_word_and_says_so():
    with pytest.warns(UserWarning, match=r"across the joins.*gc\(0.4, 0.6\) counts over the whole"):
        found = survey("ACGTT\nTTGCA\nGGCCG\n", "gc(0.4, 0.6) & joined(runs(3))")
    assert [fault[:12] for fault in found.faults] == ["line 2: runs", "line 3: gc(0"]


@pytest.mark.parametrize(
    "spec, options, cause",
    [
        ("gc(0.4, 0.6)", {}, "counts over the whole word"),
        ("hairpin(6, 3)", {}, "has no automaton"),
        ("window(30, 0.3, 0.7)", {}, "only a safe subset"),
        ("runs(3)", {"primers": "AC,GT"}, "between primers"),
        (None, {}, "give -c"),
    ],
)
def test_refusals(spec, options, cause):
    with pytest.raises(ParameterError, match=cause):
        survey("ACGT\n", spec, **options)


@pytest.mark.parametrize("piece", [b"\x99\x66" * 4096, (b"0110" * 2047 + b"\n") * 8])
def test_memory_does_not_grow(piece, monkeypatch):
    monkeypatch.setattr("constrained.check.profile.MOST", 1 << 16)  # what is kept for a picture

    def peak(count):
        source = io.BytesIO(piece * count)
        tracemalloc.start()
        try:
            assert not pool.survey(source, "runs(3)", joined=True).invalid
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(768) < 1.5 * peak(256)


def test_the_command(cli, tmp_path):
    (tmp_path / "wire").write_text("010110100011 110100110100\n")
    status, output, _ = cli("check", "wire", "-c", "runs(3)", "--joined")
    assert status == 1 and output.splitlines() == [
        "line 1: runs(3, join=false): 1 is not allowed at 14 (14 on the wire), after 0101101000111",
        "1 words of 24 symbols, end to end: 1 invalid under runs(3, join=false)",
    ]


@pytest.mark.parametrize("format", ["packed", "text"])
def test_a_stream_with_repair_shows_its_wrong_bits(format):
    encoder = Encoder(codec("joined(rll(2, 7))", 64), format=format, repair=0.2)
    stream = bytearray(encoder.feed(bytes(2000)) + encoder.finish())
    clean, size = survey(bytes(stream)), stream.index(b"\n") + 1
    for copy in range(9):
        stream[copy * size + 3 + copy] ^= 4
    assert survey(bytes(stream)) == clean and not clean.invalid
    word = 9 * size + 50 * (65 if format == "text" else 8)
    stream[word + 2 : word + 4] = b"11" if format == "text" else b"\x24\xc8"
    found = survey(bytes(stream))
    assert (found.words, found.invalid) == (clean.words, 1) and "1 is not allowed" in found.faults[
        0
    ]
