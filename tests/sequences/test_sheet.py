import re
import sys
import zipfile

import pytest

from constrained import DamagedError, LimitError, MissingExtraError, limits
from constrained.sequences import workbook
from constrained.sequences.kinds import holds_sequences

from .made import (
    READS,
    A,
    B,
    C,
    Pipe,
    before,
    csv,
    order,
    read,
    sequences,
    source,
    strands,
    xlsx,
    zipped,
)

PRIMER = "ACACGACGCTCTTCCGATCT"
SHEETS = {
    "plain": [("name", "sequence"), ("a", A), ("b", B), ("c", C)],
    "no header": [("x1", A), ("x2", B), ("x3", C)],
    "sequence first": [("Sequence", "Name"), (A, "a"), (B, "b"), (C, "c")],
    "another language": [("Nom", "Brin"), ("a", A), ("b", B), ("c", C)],
    "one column of oligos": [("Oligo",), (A,), (B,), (C,)],
    "one column": [("Our order",), (), ("Sequence",), (A,), (B,), (C,)],
    "a title, empty rows and totals": [
        ("Sequences for the lab",),
        ("Date", "2024-01-02"),
        (),
        ("Sequence name", "Sequence (5'-3')", "Price"),
        ("", "", "(EUR)"),
        ("a", A, "1"),
        ("", "", ""),
        ("b", B, "2"),
        ("c", C, "3"),
        ("Total", "", "6"),
    ],
    "units": [("name", "sequence", "yield"), ("", "5' to 3'", "ODs"), *order([A, B, C])[1:]],
    "named units": [("id", "oligo", "scale"), ("text", "5'->3'", "\xb5M"), *order([A, B, C])[1:]],
    "hints": [("id", "oligo"), ("required", "(up to 200 nt and no codes)"), *order([A, B, C])[1:]],
    "a direction": [("id", "oligo"), ("", "in 5' to 3' direction"), *order([A, B, C])[1:]],
    "errors as names": [("name", "sequence"), ("#N/A", A), ("#REF!", B), ("#NV", C)],
    "errors as names, and no header": [("#N/A", A), ("#REF!", B), ("#N/A", C)],
    "modified": [("a", f"/5Phos/{A}"), ("b", f"{B[0]}*{B[1:]}/3Bio/"), ("c", f"[FAM]{C}[BHQ1]")],
    "an empty first column": [("", "name", "sequence"), ("", "a", A), ("", "b", B), ("", "c", C)],
    "primers beside": [("id", "forward", "oligo"), *(("tag", PRIMER, x) for x in (A, B, C))],
    "primers above": [("Primer", PRIMER), ("name", "sequence"), ("a", A), ("b", B), ("c", C)],
    "numbered": [("Sequence", "Bases"), ("1", A), ("2", B), ("3", C)],
    "joined": [("name", "sequence"), ("a", A), ("name", "sequence"), ("b", B), ("c", C)],
    "titles as names": [(">a", A), (">b", B), ("@c", C)],
    "dressed": [
        ("name", "seq"),
        ("a", A.replace("T", "U")),
        ("b", f"5'-{B}-3'"),
        ("c", f" {C[:9]} {C[9:]}"),
    ],
}


def text(rows, separator=",", quote=""):
    return "".join(separator.join(quote + c + quote for c in row) + "\r\n" for row in rows)


@pytest.mark.parametrize("name", SHEETS)
def test_layouts(name):
    rows = SHEETS[name]
    for separator in ",;\t|":
        for quote in "", '"':
            assert sequences(text(rows, separator, quote)) == [A, B, C], (separator, quote)
    assert sequences(xlsx(rows)) == [A, B, C]


@pytest.mark.parametrize("separator", [":", " ", "   ", ", ", " | ", "~", "^", "=", "\xa7"])
@pytest.mark.parametrize("name", ["plain", "no header", "sequence first"])
def test_any_separator(separator, name):
    assert sequences(text(SHEETS[name], separator)) == [A, B, C]


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "gb18030", "utf-32", "cp1251", "shift_jis"]
)
def test_any_encoding(encoding):
    rows = [
        ("\u0418\u043c\u044f", "\u0426\u0435\u043f\u044c"),
        *(("\u044f" * 30, x) for x in READS),
    ]
    assert sequences(text(rows, ";").encode(encoding)) == READS


def test_a_title_is_the_name_and_then_the_other_cells():
    rows = [("well", "name", "sequence", "note"), ("A1", "'=1+1", A, "x  y")]
    assert read(text(rows)) == read(xlsx(rows)) == [(2, ">=1+1 A1 x y", A, "", "")]


def test_quotes():
    sheet = f'name,sequence,note\n"a, b","{A[:30]}\n{A[30:]}","x\ny"\nb,{B},"never closed\nc,{C},\n'
    assert [record[:3] for record in read(sheet)] == [
        (2, ">a, b x y", A),
        (5, ">b never closed", B),
        (6, ">c", C),
    ]


@pytest.mark.parametrize("heading", ["sequence", "insert"])
@pytest.mark.parametrize("bad", ["", "N/A", "see the other sheet", "ACGT", "-"])
@pytest.mark.parametrize("place", range(4))
def test_a_bad_row_is_never_passed_over(heading, bad, place):
    cells = [A, B, C]
    cells.insert(place, bad)
    found = read(text([("name", heading), *((f"r{i}", cell) for i, cell in enumerate(cells))]))
    assert [record[2] for record in found] == [cell.replace(" ", "") for cell in cells]
    assert bool(found[place][4]) == (not bad)


@pytest.mark.parametrize("make", [text, lambda rows: text(rows, "\t"), xlsx])
def test_two_columns_are_named(make):
    with pytest.raises(DamagedError, match=r"'sequence' \(column B\) and 'antisense' \(column D\)"):
        read(make([("name", "sequence", "", "antisense"), ("a", A, "", B)]))
    with pytest.raises(DamagedError, match=r"'sequence' .* and 'vector'"):
        read(make([("sequence", "vector"), (PRIMER, A)]))


@pytest.mark.parametrize("make", [text, xlsx])
def test_two_columns_with_no_header(make):
    with pytest.raises(DamagedError, match="column A and column B"):
        read(make([(A, B), (B, C)]))


@pytest.mark.parametrize("groups", [(A, B), (A, B + C + A), (A, B, C)])
def test_tabs_among_nothing_but_bases_part_no_columns(groups):
    assert sequences(("\t".join(groups) + "\n") * 3) == ["".join(groups)] * 3


def test_short_sequences_and_other_alphabets():
    assert sequences("name,sequence\na,ACG\nb,TT\n") == ["ACG", "TT"]
    assert sequences("id;word\n7;01101001\n8;11110000\n", "01") == ["01101001", "11110000"]
    assert sequences("name,sequence\n") == []


def test_words_with_errors_are_no_sheet():
    for word in f"{A}-{B[:9]}", f"{A[:30]}*{A[30:]}", f"{A[:9]}\t{A[9:19]}":
        assert sequences(f"{word}\n" * 3) == [word.replace("\t", "")] * 3
    assert sequences(f"{A} ; a note\n;{B}\n{C}\n") == [A, C]


@pytest.mark.parametrize(
    "note", ["\x1b[1;32mok\x1b(B\x1b[m", "a\0b", "ok".ljust(255, "\0"), "\7", "\x1b]0"]
)
def test_control_characters_in_a_note(note):
    sheet = text([("name", "oligo", "note"), *(("r", x, note) for x in READS)]).encode()
    assert sequences(sheet) == sequences(zipped({"order": sheet})) == READS
    assert holds_sequences(sheet)


@pytest.mark.parametrize("step", [7, 9999])
def test_a_hole_in_a_sheet(step):
    sheet = text((f"r{k}", x, "a note") for k, x in enumerate(READS * 9)).encode()
    start, stop = sheet.index(b"note", 2000), sheet.index(b"note", 2600)
    assert before(
        Pipe(sheet[:start] + bytes(stop - start) + sheet[stop:], step), DamagedError, "zero"
    )


@pytest.mark.parametrize(
    "written, bases",
    [
        ("/5Phos/A*C*G*TACGT/3Bio/", "ACGTACGT"),
        ("/56-FAM/ACGT/ZEN/ACGT/3IABkFQ/", "ACGTACGT"),
        ("GAATT/iMe-dC/A/ideoxyU/A/iBiodT/A/iSp18/A/3ddC/", "GAATTCATATAAC"),
        ("/52MOErA/*/i2MOErC/*G*T*/32MOErT/", "ACGTT"),
        ("+A+CGTrArUmG*mC", "ACGTATGC"),
        ("ACGTACGT/ideoxyI/ACGT/iNew/ACGT", "ACGTACGTIACGT?ACGT"),
        ("[ACGT]ACGTACGTACGT[A/G]", "[ACGT]ACGTACGTACGT[A/G]"),
        ("acgtracgtmacgt", "acgtracgtmacgt"),
    ],
)
def test_a_vendors_codes(written, bases):
    assert sequences(f"name,sequence\na,{written}\n") == [bases]


def test_a_long_sheet():
    reads = strands(2000)
    assert sequences(csv(reads)) == reads


def test_every_sheet_of_a_workbook():
    assert sequences(xlsx([("Read me",), ("data", 3)], order([A]), [], order([B, C]))) == [A, B, C]
    with pytest.raises(DamagedError, match="no sheet of the workbook has a column of sequences"):
        read(xlsx([("name", "price"), ("a", 3)]))


def edited(change, part="xl/worksheets/sheet1.xml", method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(source(xlsx(order()))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    return zipped(parts | {part: change(parts.get(part))}, method)


def test_a_workbook_that_understates_its_size():
    assert sequences(edited(lambda xml: re.sub(b'ref="A1:B7"', b'ref="A1:A2"', xml))) == READS


def test_strict_ooxml():
    with zipfile.ZipFile(source(xlsx(order()))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    usual = rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
    strict = {name: re.sub(usual, rb"purl.oclc.org/ooxml/\1/", xml) for name, xml in parts.items()}
    assert strict != parts and sequences(zipped(strict)) == READS


def test_what_holds_no_cell_is_no_long_row(monkeypatch):
    monkeypatch.setattr(limits, "LINE", 99_999)
    empty = b"".join(b'<row r="%d" ht="15"/>' % number for number in range(8, 20_000))
    links = b"<hyperlinks>" + b'<hyperlink ref="A1"/>' * 20_000 + b"</hyperlinks>"
    for blob in (
        edited(lambda xml: xml.replace(b"</sheetData>", empty + b"</sheetData>" + links)),
        edited(lambda _: b'<c r="A1"/>' * 50_000, "xl/calcChain.xml"),
    ):
        assert sequences(blob) == READS


def test_the_forms_of_a_cell():
    rows = (
        f'<row><c t="inlineStr"><is><r><t>{A[:9]}</t></r><r><t>{A[9:]}_x000D_</t></r>'
        "<rPh><t>AAAA</t></rPh></is></c></row>"
        f'<row><c t="str"><f>X1&amp;Y1</f><v>{B}</v></c></row>'
        '<row><c t="s"><v>1</v></c></row>'
    )
    sheet = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
    shared = f"<sst><si><t/></si><si><t>{C}</t></si></sst>"
    with zipfile.ZipFile(source(edited(lambda _: sheet))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert sequences(zipped(parts | {"xl/sharedStrings.xml": shared})) == [A, B, C]


def test_a_damaged_workbook():
    for blob in (
        edited(lambda xml: xml[:-200]),
        edited(lambda xml: b"junk", "xl/workbook.xml"),
        edited(lambda xml: xml, method=zipfile.ZIP_BZIP2),
    ):
        with pytest.raises(DamagedError, match="xlsx file is damaged"):
            read(blob)


def test_limits_hold_in_a_workbook(monkeypatch):
    monkeypatch.setattr(limits, "LINE", 99_999)
    monkeypatch.setattr(workbook, "SHARED", 199_999)
    monkeypatch.setattr(workbook, "ROWS", 999)
    for blob, limit in [
        (edited(lambda xml: xml.replace(b"</row>", b" " * 300_000 + b"</row>", 1)), "99,999"),
        (edited(lambda _: b"<si></si>" * 30_000, "xl/sharedStrings.xml"), "199,999"),
        (edited(lambda xml: xml.replace(b'<row r="7"', b'<row r="999999999"')), "999 rows"),
        (
            edited(lambda xml: xml.replace(b"<sheetData>", b"<sheetData>" + b"<a><row/>" * 99)),
            "deep",
        ),
    ]:
        with pytest.raises(LimitError, match=limit):
            read(blob)


def test_a_workbook_names_its_extra(monkeypatch):
    blob = xlsx(order())
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(MissingExtraError, match="`lab`"):
        read(blob)
