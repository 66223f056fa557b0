import contextlib
import io
import textwrap

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from constrained import DamagedError, LimitError, TruncatedError, limits
from constrained.sequences import fastx
from constrained.sequences.reader import batches, blocks
from constrained.sequences.record import Dialect

from ..helpers import SAVED
from .made import FORMATS, READS, A, B, C, Pipe, before, fasta, fastq, read, sequences, strands

Q = "I" * 60


def test_the_fields():
    assert read("@a b\nACGT\n+\n!I#~\n>c\nAC\nGT\n>d\n") == [
        (2, "@a b", "ACGT", "!I#~", ""),
        (6, ">c", "ACGT", "", ""),
        (8, ">d", "", "", "the record has no sequence"),
    ]
    assert read("ACGT\n\nGG") == [(1, "", "ACGT", "", ""), (3, "", "GG", "", "")]
    assert read("") == read("\n# a note\n") == []


@pytest.mark.parametrize("how", SAVED)
@pytest.mark.parametrize("kind", ["fasta", "fastq"])
def test_as_people_save_them(kind, how):
    found = sequences(SAVED[how](FORMATS[kind](READS).decode()))
    assert [sequence.upper() for sequence in found] == READS


@pytest.mark.parametrize(
    "text",
    [
        f">a\n{A.replace('T', 'U')}\n",
        f"@a\n{A.replace('T', 'U')}\n+a\n{Q}\n",
        f"{A.replace('T', 'U')}\n",
        f">a\n   1 {A[:30]}\n  31 {A[30:]}\n",
        f">a\n{A[:10]} {A[10:30]}   30\n{A[30:]}\t60\n",
        f"1 {A[:10]} {A[10:]}\n",
        f">a\n5'-{A}-3'\n",
        f"Dear lab,\nhere is our order: one oligo, 60 nt.\n\n>a\n{A}\n",
        f"Forward primer: {B}\nA\n>a\n{A}\n",
        "A long preface\n" * 300 + f">a\n{A}\n",
        f">a\n     10     20\n{A[:30]}\n31\n{A[30:]}\n",
        f"@someone wrote\n>a\n{A}\n",
        f"\u0417\u0430\u043a\u0430\u0437\n>a\n{A}\n",
    ],
    ids=lambda text: ascii(text[:12]),
)
def test_what_is_passed_over(text):
    assert sequences(text) == [A]


def test_what_is_not_passed_over():
    assert sequences(f"{A}\n>b\n{B}\n") == [A, B]
    assert sequences(">a\nAC1GT\n>b\nACGT\n0110\n") == ["AC1GT", "ACGT0110"]
    assert sequences("ACGU\n", "ACGU") == ["ACGU"]
    assert sequences("01 10 ab\n", "01ab") == ["0110ab"]
    assert sequences("@>>@\n>@@>\n", "@>") == ["@>>@", ">@@>"]


@pytest.mark.parametrize("first", "@>+#;I")
@pytest.mark.parametrize("widths", [(60, 60), (25, 25), (25, 60), (20, 20)])
def test_quality_may_open_with_any_character(first, widths):
    lines = ["@r", *textwrap.wrap(A, widths[0]), "+", *textwrap.wrap(first * 60, widths[1]), ""]
    assert [record[2:] for record in read("\n".join(lines) * 3)] == [(A, first * 60, "")] * 3


BAD = {
    f"@bad\n{B}\n+\n{Q[:-1]}\n": (8, "the quality has 59 characters, and the sequence has 60"),
    f"@bad\n{B}\n+\n{Q[:-5]}\n": (8, "the quality has 55 characters"),  # and @next would fill it
    f"@bad\n{B}\n+\n{Q[:-1]} \n": (8, "the quality has 59 characters"),
    f"@bad\n{B}\n+\n{Q}I\n": (8, "the quality has 61 characters"),
    f"@bad\n{B}\n+\n@{Q}\n": (6, "the quality is missing, or is not 60"),
    f"@bad\n{B}\n+\n": (6, "the quality is missing"),
    f"@bad\n{B}\n+\n{Q[:-1]}\xe9\n": (8, "outside ! to ~"),
    f"@bad\n{B}\n{Q}\n": (6, "no + line"),
    f"@bad\n{B}\n@{Q[1:]}\n": (6, "no + line"),
    f"@bad\n{B}\n": (6, "no + line"),
    "@bad\n": (5, "no + line"),
    "@bad\n\n+\n\n": (5, "no sequence"),
    f"@bad\n+\n{Q}\n": (5, "no sequence"),
    f"{B}\n+\n{Q}\n": (5, "no title"),
    f"bad\n{B}\n+\n{Q}\n": (5, "no title"),
    f"+\n{Q}\n": (5, "no title"),
}


@pytest.mark.parametrize("bad", BAD, ids=range(len(BAD)))
def test_a_bad_record_costs_no_other(bad):
    first, middle, last = read(f"@a\n{A}\n+\n{Q}\n{bad}@next\n{C}\n+\n{Q}\n")
    assert (first[1:], last[1:]) == (("@a", A, Q, ""), ("@next", C, Q, ""))
    assert middle[0] == BAD[bad][0] and BAD[bad][1] in middle[4]


def test_fastq_cut_anywhere():
    whole = fastq([A, B])
    for size in range(len(whole) // 2 + 1, len(whole) - 1):
        assert before(whole[:size], TruncatedError, "FASTQ file is cut short") == [A]


def test_a_hole_of_zeros_is_an_error_that_costs_no_other_record():
    blob = fastq([A, B, C]).replace(b"@r1", b"@r\0\0")
    assert before(blob, DamagedError, "zero byte") == [A, B, C]


@pytest.mark.parametrize("text", ["A" * 5001, ">a\n" + "AAAA\n" * 1300, "@a\n" + "AAAA\n" * 1300])
def test_limits(text, monkeypatch):
    monkeypatch.setattr(limits, "LINE", 5000)
    with pytest.raises(LimitError, match="5,000"):
        read(Pipe(text.encode(), 999))


@pytest.mark.parametrize("kind", ["fasta", "fastq", "lines", "wrapped"])
def test_ordinary_records_are_taken_in_bulk(kind, monkeypatch):
    reads, fed, feed = strands(3000), [], fastx._Parser.feed
    monkeypatch.setattr(fastx._Parser, "feed", lambda self, x: (fed.extend(x), feed(self, x)))
    blob = SAVED[kind](fasta(reads).decode()) if kind == "wrapped" else FORMATS[kind](reads)
    assert sequences(Pipe(blob, 50_001)) == reads
    assert len(fed) < 100


ODD = [
    "",
    " ",
    "+",
    "+r",
    "@",
    ">",
    "@r ",
    ">r",
    "IIII",
    "@III",
    "#III",
    "II I",
    "ACGU",
    "1 ACGT",
    "AC",
]
ODD += [
    "; note",
    "#constrained 1",
    "I\x01II",
    "II\xe9I",
    "AC\x1cGT",
    " >r",
    "ACGT\x85",
    "+III",
    "61",
]


@settings(max_examples=300)
@given(
    st.sampled_from(
        [
            "@r\nACGT\n+\nIIII",
            "@r\nACGT\n+r\n@III",
            ">r\nACGT",
            "@r\nACGT\n+\nIIII\n@s\n\n+\n",
            ">r\nACGT\n",
            ">r\nACGT\nGG",
            "ACGT",
        ]
    ),
    st.lists(st.tuples(st.integers(0, 40), st.integers(0, 1), st.sampled_from(ODD)), max_size=2),
    st.integers(1, 99),
    st.booleans(),
)
def test_bulk_reads_as_a_line_at_a_time_does(record, changes, step, checking):
    lines = record.split("\n") * 9
    for at, replaced, line in changes:
        lines[at : at + replaced] = [line]
    blob = ("#" * 1024 + "\n" + "\n".join(lines)).encode()

    def outcome(file):
        found = []
        with contextlib.suppress(TruncatedError):
            for block in blocks(file, Dialect("", checking)):
                found += block.records
            found.append("whole")
        return found

    bulk = outcome(io.BytesIO(blob)), outcome(Pipe(blob, step))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fastx, "_ordinary", lambda *_: False)
        assert bulk == (outcome(io.BytesIO(blob)),) * 2


def test_batches_are_bounded_and_come_before_an_error():
    record = 1, "", "A" * (1 << 22), "", ""
    assert [*map(len, batches([record] * 7))] == [3, 3, 1]
    assert [*map(len, batches(read(fasta()), 4))] == [4, 2]
    stream = batches(
        record for block in blocks(Pipe(fastq()[:-9]), Dialect()) for record in block.records
    )
    assert len(next(stream)) == 6
    with pytest.raises(TruncatedError):
        next(stream)
