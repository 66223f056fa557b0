import csv
import io
import sys
import tempfile
import time

import openpyxl
import pytest

from constrained import LimitError, MissingExtraError, ParameterError
from constrained.sequences import writer
from constrained.sequences.suffixes import FORMATS

from .made import READS, A, B, C, read

NAMES = ["=1+1", "+1", "-1", "@a", 'caf\xe9,"b"', "007"]


def written(format, names=NAMES, sequences=READS):
    batches = [(names[:2], " note", sequences[:2]), ([], "", []), (names[2:], "", sequences[2:])]
    writer.write(output := io.BytesIO(), format, iter(batches))
    return output.getvalue()


def test_the_text():
    given = ["a", "b", "c"], [A, B, C]
    assert written("fasta", *given).decode() == f">a note\n{A}\n>b note\n{B}\n>c\n{C}\n"
    assert written("csv", *given).decode() == f"name,sequence\na,{A}\nb,{B}\nc,{C}\n"
    assert written("tsv", *given) == written("csv", *given).replace(b",", b"\t")


@pytest.mark.parametrize("format", FORMATS)
def test_what_is_written_is_read(format):
    found = [(title.split()[0][1:], sequence) for _, title, sequence, _, _ in read(written(format))]
    assert found == [*zip(NAMES, READS, strict=True)]


def test_a_name_is_never_a_formula():
    for format, separator in ("csv", ","), ("tsv", "\t"):
        rows = csv.reader(written(format).decode().splitlines()[1:], delimiter=separator)
        assert [name for name, _ in rows] == ["'=1+1", "'+1", "'-1", "'@a", *NAMES[4:]]
    sheet = openpyxl.load_workbook(io.BytesIO(written("xlsx"))).active
    assert [(c.value, c.data_type) for c in sheet["A"]] == [(x, "s") for x in ["name", *NAMES]]
    assert sheet["A2"].quotePrefix and sheet["B1"].value == "sequence"


@pytest.mark.parametrize("format", ["csv", "tsv"])
@pytest.mark.parametrize("name", ["a;=1+1", "a,@b", 'a";=1', "a; -1"])
def test_no_separator_finds_a_formula_in_a_name(format, name):
    text = written(format, [name], [A]).decode()
    for separator in ",;\t":
        cells = next(csv.reader(text.splitlines()[1:], delimiter=separator))
        assert cells[0].startswith(name)
    assert read(text)[0][1:3] == (f">{name}", A)


def test_a_workbook_is_the_same_at_any_time(monkeypatch):
    first = written("xlsx")
    monkeypatch.setattr(time, "localtime", lambda *_: time.gmtime(2e9))
    assert written("xlsx") == first


@pytest.mark.parametrize("format", FORMATS)
def test_a_name_is_one_line(format):
    with pytest.raises(ParameterError, match="one line"):
        written(format, ["a\nb"], [A])


def test_what_a_workbook_cannot_hold(monkeypatch, tmp_path):
    writer.require("xlsx", 1_048_575, 32_767)
    writer.require("csv", 1 << 30, 1 << 30)
    with pytest.raises(LimitError, match="1,048,575 sequences"):
        writer.require("xlsx", 1_048_576)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(LimitError, match="32,767"):
        written("xlsx", ["a"], ["A" * 32_768])
    monkeypatch.setattr(writer, "ROWS", 5)
    with pytest.raises(LimitError, match="csv"):
        written("xlsx")
    assert not list(tmp_path.iterdir())


def test_require(monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    writer.require("csv")
    with pytest.raises(MissingExtraError, match="`lab`"):
        writer.require("xlsx")
    with pytest.raises(ParameterError, match="fasta, csv, tsv, xlsx"):
        writer.require("ods")
