"""The method and fingerprint that each released spec gets. A restructuring may change neither."""

import pathlib

import pytest

from constrained import Codec, InfeasibleError, LimitError
from constrained.codec import refusal
from constrained.codec.codec import core_of

LINES = pathlib.Path(__file__).with_name("plans.tsv").read_text().splitlines()
ROWS = [line.split("\t") for line in LINES if not line.startswith("#")]
AT_THE_LIMIT = "window(12, 0.3, 0.7) & runs(7)", "3000"  # it would be shaped if it were minimised


def marks(row):
    return [pytest.mark.slow] if row[-1] == "slow" and tuple(row[:2]) != AT_THE_LIMIT else []


@pytest.mark.parametrize("row", [pytest.param(r, marks=marks(r), id=" ".join(r[:5])) for r in ROWS])
def test_a_released_spec_keeps_its_code(row, monkeypatch):
    monkeypatch.setattr(refusal, "PATIENCE", 0)
    spec, n, alphabet, method, redundancy, pinned, _ = row
    options = {"method": method.strip("-") or None, "alphabet": alphabet}
    try:
        code = Codec(spec, int(n), redundancy=int(redundancy.strip("-") or 0) or None, **options)
    except (InfeasibleError, LimitError):
        assert pinned == "refused"
        return
    if (pinned, code.method) != ("refused", "rank"):
        found = code.method, code.redundancy or 0, code.message_length, core_of(code).fingerprint
        assert "{} {} {} {:08x}".format(*found) == pinned
