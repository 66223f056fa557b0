"""`check` under nested specs: its verdicts, and the operand and the place in each fault."""

import io
import itertools
import re

import pytest

from constrained import encode, pool

from ..helpers import codec, noise

WORDS = ["".join(bits) for bits in itertools.product("01", repeat=6)]
VALID = {
    "avoid(11) | avoid(00)": lambda word: "11" not in word or "00" not in word,
    "~avoid(101) & runs(2)": lambda word: "101" in word and not re.search("000|111", word),
    "lanes(avoid(11), 3)": lambda word: all(word[at::3] != "11" for at in range(3)),
    'regex("1(0|11)*") | span(avoid(1), 1, 4)': lambda word: (
        bool(re.fullmatch("1(0|11)*", word)) or word[1:4] == "000"
    ),
}


def survey(words, spec, **options):
    return pool.survey(io.BytesIO("\n".join(words).encode()), spec, **options)


@pytest.mark.parametrize("spec", VALID)
def test_every_invalid_word_is_named(spec):
    named = {int(fault.split()[1][:-1]) for fault in survey(WORDS, spec).faults}
    assert named == {at for at, word in enumerate(WORDS, 1) if not VALID[spec](word)}


@pytest.mark.parametrize("format", ["packed", "text"])
@pytest.mark.parametrize("spec", VALID)
def test_a_header_gives_the_spec(spec, format):
    found = pool.survey(io.BytesIO(encode(noise(99), code := codec(spec, 12), format=format)))
    assert found.words and not found.invalid and found.spec == str(code.constraint)


def test_a_fault_names_the_operand_and_the_place():
    (fault,) = survey(["001001"], "lanes(avoid(11), 3)").faults
    assert re.fullmatch(r"line 1: lanes\(.*\): lane 3: .*11 at 1", fault)
