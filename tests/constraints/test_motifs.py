"""`--avoid FILE`, and screening from the command line."""

import gzip
import pathlib
import zlib

import numpy as np
import pytest

import constrained
from constrained import ParameterError
from constrained.constraints.motifs import avoiding
from constrained.constraints.spec import parse
from constrained_plugins._enzymes import SITES

from ..helpers import DNA, SAVED, noise

WANTED = "avoid(GAATTC, GGTCTCNA)"


def spec_of(tmp_path, data):
    (path := tmp_path / "motifs").write_bytes(data)
    return avoiding(path).upper().replace("AVOID", "avoid")


@pytest.mark.parametrize("saved", SAVED)
def test_fasta_as_people_save_it(tmp_path, saved):
    assert spec_of(tmp_path, SAVED[saved](">EcoRI site\nGAATTC\n>two\nGGTC\nTCNA\n")) == WANTED


@pytest.mark.parametrize(
    "data",
    [
        b"GAATTC\nGGTCTCNA",
        b"# sites\r\n\r\n  GAATTC  # EcoRI\r\nGGTCTCNA,,\r\n",
        b'"GAATTC", "GGTCTCNA"',
        b"GAATTC\tGGTCTCNA\n",
        "GAATTC;GGTCTCNA".encode("utf-16"),
        gzip.compress(b"GAATTC\nGGTCTCNA\n"),
        b'"GAATTC" # the site of EcoRI\nGGTCTCNA\n;GGATCC\n',
        b"sep=;\nGAATTC;GGTCTCNA",
    ],
)
def test_lists(tmp_path, data):
    assert spec_of(tmp_path, data) == WANTED


@pytest.mark.parametrize("saved", sorted(SAVED.keys() - {"wrapped", "in tens", "comments"}))
@pytest.mark.parametrize(
    "table",
    [
        "motif,note\nGAATTC\nGGTCTCNA # BsaI\n",
        'Enzyme,Note,Recognition site\nBam,"a, b #2\nc",G^AATTC\nSma,,GGTCTCNA(1/5)\n',
        "Restriction sites;;\n;;\nSite name;Sequence;Cut site\nAat;GAATTC;1\n;GGTCTCNA;7\n",
        "id\tsite 1\tsite 2\n# none yet\n\tGAATTC\tGGTCTCNA\n",
    ],
)
def test_tables(tmp_path, saved, table):
    assert spec_of(tmp_path, SAVED[saved](table)) == WANTED


@pytest.mark.parametrize(
    "data",
    [
        "G^AATTC\nGGTCTCN^A\n",
        "G^AATT_C, GGTCTCNA(1/5)",
        "5'-G\u2193AATTC-3'\n(8/13)GGTCTCNA(12/7)",
        ">a\nG'AATTC\n>b\n5'...GGTCTCNA^...3'\n",
    ],
)
def test_cut_marks(tmp_path, data):
    assert spec_of(tmp_path, data.encode()) == WANTED


def test_no_site_of_an_enzyme_is_taken_for_a_name(tmp_path):
    motifs = [*SITES.values(), "AAA", "WWWWWW", "GCCnnnnnGGC"]
    for separator in ",\n":
        spec = spec_of(tmp_path, separator.join(motifs).encode())
        assert spec == f"avoid({', '.join(motifs).upper()})"


def test_motifs_of_other_letters_keep_their_zeros(tmp_path):
    assert spec_of(tmp_path, b"0010\n111\n") == "avoid(0010, 111)"
    assert parse(spec_of(tmp_path, b"A_A\n")).motifs == ("A_A",)


@pytest.mark.parametrize(
    "data, cause",
    [
        (b"# nothing\n", "no motif"),
        (b"motif\nGAATTC\nGGATCC\n", "line 1: 'motif' is not a motif of bases"),
        (b"site,other\nGAATTC,GCNGC\n", "line 2: 'GCNGC' could be a motif, but is not under"),
        (b"GAATTC site,note\nGGATCC\n", "line 1: 'GAATTC' could be a motif"),
        (b"GAATTC\nmotif,note\nGGATCC\n", "line 1: 'GAATTC' could be a motif"),
        (b"Restriction sites,\nBam,GGATCC\n", "line 2: 'GGATCC' could be a motif"),
        (b"site,sequence\nBam,GGATCC\n", "line 2: 'Bam' could be a name"),
        (b"name,site\na,GAATTC\nb,\n", "line 3: the row has no motif"),
        (b"name,site\na,GAATTC\nb,#N/A\n", "line 3: '#N/A' is a spreadsheet's error"),
        (b"name,site\na,GAATTC\nb,GGAXCC\n", "line 3: 'GGAXCC' is not a motif"),
        (b'site,note\nGAATTC,"open\nGGATCC,\n', "line 2 is not CSV"),
        (b"EcoRI,GAATTC\nBsaI,GGTCTC\n", "line 1: 'EcoRI'"),
        (b"GAATTC\nGGT CTC\n", "line 2.*one motif or several"),
        (b"GAATTC\n>a\nGGATCC\n", "line 1 comes before the first title"),
        (b">a\n>b\nGGATCC\n", "line 1 has no sequence"),
        (b"GAATTC\n\0\0\0", "not text"),
        (b"Bam,GGATCC\nSma,CCCGGG\n", "line 1: 'Bam' could be a name"),
        (b"GGATCC\tBAM\nCCCGGG\tSMA\n", "line 1: 'BAM' could be a name"),
        (b"ava;cycgrg\n", "line 1: 'ava' could be a name"),
        (b"Aat,GACGTC\n", "line 1: 'Aat' could be a name"),
        (b"BAMH,GGATCC\n", "line 1: 'BAMH' could be a name"),
        (b"DNA\nGAATTC\n", "line 1: 'DNA' could be a name"),
        (b"GAATTC\nBan\nGGYRCC\n", "line 2: 'Ban' could be a name"),
        (b"EcoRI,GAATTC,NEB,R0101,37\n", "line 1: 'EcoRI' is not a motif"),
        (b"GAATTC\n#N/A\n", "line 2: '#N/A' is a spreadsheet's error"),
        (b"CCA/TGG\n", "a cut, a choice of bases or two motifs"),
        (b"PK\3\4" + bytes(99), "a workbook or a zip"),
        (gzip.compress(b"GAATTC\n" * 999)[:-9], "motifs: .*"),
    ],
)
def test_what_is_unclear_is_refused(tmp_path, data, cause):
    with pytest.raises(ParameterError, match=cause):
        spec_of(tmp_path, data)


@pytest.mark.parametrize("more", [[], ["-c", DNA]], ids=["alone", "composed"])
def test_a_thousand_motifs_decode_without_their_file(cli, more):
    motifs = ["".join(m) for m in np.random.default_rng(0).choice(list("ACGT"), (1000, 12))]
    pathlib.Path("motifs.fa").write_text("".join(f">{i}\n{m}\n" for i, m in enumerate(motifs)))
    pathlib.Path("data").write_bytes(noise(30_000))
    assert (
        cli("encode", "data", "--avoid", "motifs.fa", *more, "--format", "text", "-o", "out")[0]
        == 0
    )
    pathlib.Path("motifs.fa").unlink()
    words = pathlib.Path("out").read_text().split("\n", 1)[1]
    assert {words[at : at + 12] for at in range(len(words))}.isdisjoint(motifs)
    assert cli("decode", "out", "-o", "back")[0] == 0
    assert pathlib.Path("back").read_bytes() == noise(30_000)


def test_a_missing_file_and_no_constraint_at_all(cli):
    status, _, message = cli("info", "--avoid", "none.txt")
    assert status == 1 and "none.txt: No such file" in message
    with pytest.raises(SystemExit):
        cli("info")


def test_a_raw_stream_decodes_without_running_an_unstable_test(cli, registry):
    @constrained.register
    class Tool(constrained.Constraint):
        def allows(self, word):
            return zlib.crc32(word.encode()) % 3 > 0

    pathlib.Path("data").write_bytes(noise(999))
    assert cli("encode", "data", "-c", "tool", "--raw", "-o", "out")[0] == 0
    Tool.allows = None
    assert cli("decode", "out", "-c", "tool", "--raw", "-o", "back")[0] == 0
    assert pathlib.Path("back").read_bytes() == noise(999)
