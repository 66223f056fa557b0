"""Rank, the operators and the detour: their streams open for good, and are written the same."""

import pathlib
import tomllib

import attrs
import numpy as np
import pytest

import constrained
from constrained import Codec, Constraint, Rule
from constrained.codec.codec import core_of
from constrained.constraints.spec import parse

from ...helpers import messages_for
from ...reference import algebra, constraints, stream
from ...reference.codes import Iterate
from ...reference.detour import Detoured, fails
from ..plain import plain

HERE = pathlib.Path(__file__).parent
FILES = tomllib.loads((HERE / "files.toml").read_text("utf-8"))
PLANS = [line.split("\t") for line in (HERE / "plans.tsv").read_text().splitlines()[2:]]


@attrs.frozen
class Rare(Constraint):
    """A test of batches with no cases. It rejects one word in 2,003, and none of the sample."""

    name = "rare"
    residue: int

    def rule(self, n, alphabet):
        powers = [pow(len(alphabet), k, 2003) for k in reversed(range(n))]
        return Rule(lambda words: words @ np.array(powers) % 2003 != self.residue)


def build(constraint, rare=None, **settings):
    return Codec(parse(constraint) & Rare(rare) if rare else constraint, **settings)


def reference_for(code, constraint, rare, **_):
    letters = code.alphabet
    test = constraints.tested(letters, lambda word: int(word, code.q) % 2003 != rare, stable=False)
    spec = str(parse(constraint))
    parts = algebra.parse(spec, code.n, letters)
    parts.insert(spec < "rare", test)
    return Detoured(parts, code.n, letters, code.redundancy)


def content(name):
    stored = (HERE / name).read_bytes()
    return bytes.fromhex(stored.decode()) if name.endswith(".hex") else stored


@pytest.mark.parametrize("name", FILES)
def test_golden(name):
    case, stored = FILES[name], content(name)
    code, data = build(**case["codec"]), plain(case["size"])
    assert code.method == case["method"]
    assert constrained.encode(data, code, **case.get("options", {})) == stored
    detoured = "rare" in case["codec"]
    assert constrained.decode(stored, code if detoured else None) == data
    reference = reference_for(code, **case["codec"]) if detoured else None
    assert stream.decode(stored, name.endswith(".txt"), reference) == data


@pytest.mark.parametrize("name", [name for name in FILES if "rare" in FILES[name]["codec"]])
def test_a_detour_is_taken_as_the_reference_takes_it(name):
    code = build(**FILES[name]["codec"])
    reference = reference_for(code, **FILES[name]["codec"])

    def is_spare(word):
        return fails(lambda word: Iterate.decode(reference, word), word)

    assert any(is_spare([*map(int, word)]) for word in content(name).decode().split())
    messages = messages_for(code, 4000)
    pairs = zip(messages.tolist(), code.encode(messages).tolist(), strict=True)
    detours = [(message, word) for message, word in pairs if is_spare(word)]
    assert detours and [(message, reference.encode(message)) for message, _ in detours] == detours


@pytest.mark.parametrize(("spec", "n", "method", "length", "fingerprint"), PLANS)
def test_a_spec_keeps_its_method_and_its_codewords(spec, n, method, length, fingerprint):
    code = Codec(spec, int(n))
    assert (code.method, code.message_length) == (method, int(length))
    assert f"{core_of(code).fingerprint:08x}" == fingerprint


def test_every_file_is_described():
    assert {path.name for path in HERE.glob("*-*")} == set(FILES)
