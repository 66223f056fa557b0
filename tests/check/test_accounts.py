"""`check` accounts for all that could hold a sequence: it checks it, or says that it did not."""

import io
import json
import re
import warnings
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from constrained import DamagedError, pool

from ..sequences import made
from ..sequences.made import A, B, C, order, xlsx
from ..sequences.test_sheet import text

SPEC, BAD = "avoid(GAATTC)", "ACGTGAATTCACGTACGTTGCAAC"
MAKERS = [text, lambda rows: text(rows, "\t"), lambda rows: text(rows, ";", '"'), xlsx]


def checked(data, spec=SPEC):
    """The survey, and what it says that it did not check."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return pool.survey(made.source(data), spec), "".join(str(w.message) for w in caught)


def changed(book, old, new):
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    edited = {name: re.sub(old, new, xml) for name, xml in parts.items()}
    assert edited != parts
    return made.zipped(edited)


@pytest.mark.parametrize("heading", ["sequence", "whole"])
def test_formulas_with_no_value_are_refused(heading):
    rows = [("name", "insert", heading), ("a", A, '="GAATTC"&B2'), ("b", B, '="GAATTC"&B3')]
    zeros = changed(xlsx(rows), rb"<v ?/>|<v></v>", b"<v>0</v>")
    filled = changed(xlsx(rows), rb"<f>[^<]*B3</f>", b'<f t="shared" si="0"/>')
    for data in xlsx(rows), zeros, filled, text(rows, "\t").replace('"', "'"):
        with pytest.raises(DamagedError, match=r"\(column C\).*formula =.GAATTC.&B2.*save it"):
            checked(data)
    assert made.sequences(xlsx(rows)) == [A, B]  # a pool may be read from the other column


def test_formulas_alone_are_named():
    with pytest.raises(DamagedError, match=r"no sheet.*row 2 holds the formula =X1&Y1"):
        checked(xlsx([("name", "oligo"), ("a", "=X1&Y1")]))


def test_sums_and_names_may_be_formulas():
    rows = [("name", "oligo", "sequence length", "price"), ('="r"&ROW()', A, "=LEN(B2)", "=C2*0.3")]
    found, said = checked(xlsx([*rows, ("Total", "", "=SUM(C2:C2)")]))
    assert (found.words, found.invalid, said) == (1, 0, "")


@pytest.mark.parametrize("make", MAKERS)
def test_a_column_of_errors_is_not_replaced_by_another(make):
    with pytest.raises(DamagedError, match=r"'sequence' \(column B\), which holds the error #REF!"):
        checked(make([("insert", "sequence"), (A, "#REF!"), (B, "#REF!")]))


@pytest.mark.parametrize("make", MAKERS)
@pytest.mark.parametrize("error", ["#N/A", "#REF!", "#DIV/0!", "#NAME?", "#NV", "#\xa1VALOR!"])
@pytest.mark.parametrize("headed", [True, False])
def test_a_row_that_opens_with_an_error(make, error, headed):
    for header, bad, good in [
        (("name", "sequence"), (error, error), ("a", A)),
        (("name", "sequence"), (error, BAD + A), ("a", A)),
        (("sequence", "name"), (error, "b"), (A, "a")),
        (("sequence",), (error,), (A,)),
    ]:
        for rows in [bad, good, good], [good, good, bad]:
            data = make([header] * headed + rows)
            found, _ = checked(data)
            assert (found.words, found.invalid) == (3, 1), data


def test_an_error_in_fasta():
    found, _ = checked(f">a\n#N/A\n>b\n{A}\n#REF!\n{B}\n#NOTE! that is all\n")
    assert found.words == 3 and found.faults == [
        "line 2: the line holds the error #N/A [a]",
        "line 5: the line holds the error #REF!",
    ]


def test_a_sheet_of_short_oligos():
    found, said = checked(xlsx([("name", "oligo"), ("a", A)], [("name", "oligo"), ("p", BAD)]))
    assert (found.words, said) == (2, "")
    assert re.fullmatch(r"tab2: row 2: .*GAATTC at 5 \[p\]", *found.faults)


@pytest.mark.parametrize("size", [4, 8, 10, 12, 60])
def test_tabs_part_columns(size):
    with pytest.raises(DamagedError, match="column A and column B"):
        checked(f"{'G' * size}\t{'A' * size}\n", "gc(0.45, 0.55)")


def test_blanks_part_groups_but_not_oligos():
    for blank in " \t":
        assert checked(blank.join(re.findall(".{10}", A)))[0].lengths == {60: 1}
    for lines in f"{A} {B}\n", f"{C}\n" * 300 + f"{A}\t{B}\n":
        assert "blanks part 2 columns" in checked(lines)[0].faults[-1]


@pytest.mark.parametrize(
    "data, said",
    [
        (text([("Primer", BAD), *order([A, B])]), "line 1, which is not below the header"),
        (text([("id", "primer", "oligo"), ("a", BAD, A)]), "'primer' (column B)"),
        (text([*order([A] * 300), ("b", B, C)]), "column C"),
        (text([*order([A]), ("# old", "", BAD)]), "line 3, which is no row"),
        (text([("x1", "ACGTRYKMSWRYKMSW"), ("x2", A)]), "line 1"),
        (xlsx(order([A]), [("fwd", "rev"), (BAD, BAD)]), "tab2: it has 2 columns"),
        (xlsx(order([A]), [("note",)] * 300 + [(B,)]), "tab2: no table was found, but row 301"),
        (f"{A}\n#{B}\n", "a comment in line 2"),
        (f"primer: {BAD}, as before\n>a\n{A}\n", "the preface in line 1"),
        (made.zipped({"a.fa": made.fasta([A]), "b.csv": f"p,{BAD}\n"}), "b.csv: its sequences are"),
        (made.zipped({"a.fa": made.fasta([A]), "report.csv": made.csv()}), "report.csv: its name"),
        (made.zipped({"a.fa": made.fasta([A]), "a_I1_001.fq": made.fastq()}), "index reads"),
        (made.zipped({"a.fa": made.fasta([A]), "b.xls": b"\xd0\xcf\x11\xe0\xa1\xb1"}), "b.xls"),
        (made.zipped({"a.fa": made.fasta([A]), "b": f"Hello\nUse {BAD}.\nBye\n"}), "b: "),
    ],
    ids=range(14),
)
def test_what_is_passed_over_is_named(data, said):
    assert said in checked(data)[1]


CELLS = st.sampled_from(["", "", "a", "name", "sequence", "#N/A", "# x", "Total", "(nt)", "3", A])


@settings(max_examples=150, deadline=None)
@given(
    st.lists(st.lists(CELLS, min_size=3, max_size=3), min_size=1, max_size=5),
    st.tuples(st.integers(0, 4), st.integers(0, 2), st.sampled_from([BAD, BAD + B])),
    st.sampled_from(MAKERS[:3]),
)
def test_a_bad_oligo_in_any_cell_never_passes_in_silence(rows, planted, make):
    row, column, oligo = planted
    rows[row % len(rows)][column] = oligo
    try:
        found, said = checked(make(rows))
    except (DamagedError, EOFError):
        return
    assert found.invalid or said


def test_the_command_says_so(cli, tmp_path):
    (tmp_path / "order").write_text(text([("id", "primer", "oligo"), ("a", BAD, A)]))
    status, output, errors = cli("check", "order", "-c", SPEC)
    said = f"'primer' (column B), with '{BAD}' in line 2"
    assert (status, errors) == (0, "") and output.startswith(f"not checked: {said}\n1 words")
    assert "Some of the input was not checked." in output
    assert json.loads(cli("check", "order", "-c", SPEC, "--json")[1])["unchecked"] == [said]


def test_a_report_stays_short(cli, tmp_path):
    (tmp_path / "motifs").write_text("\n".join([*made.strands(2000, 14), "GAATTC"]))
    (tmp_path / "order").write_text(f"#{A}\n" * 99 + BAD)
    status, output, _ = cli("check", "order", "--avoid", "motifs")
    assert status == 1 and "GAATTC at 5" in output and "79 more places" in output
    assert len(output) < 3000
