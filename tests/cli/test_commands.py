import gzip
import json
import os
import pathlib

import pytest

import constrained

from ..helpers import DNA, codec, noise, other_strand

BINARY = "-c", "binary(alpha=0.84)", "-n", 1024
DATA = noise(5000)
file = pathlib.Path


@pytest.fixture(autouse=True)
def _a_file(cli):
    file("a").write_bytes(DATA)


def test_names_overwriting_and_permissions(cli):
    file("a").chmod(0o600)
    assert cli("encode", "a", *BINARY) == (0, "", "")
    assert file("a.cst").read_bytes() == constrained.encode(DATA, codec("binary(alpha=0.84)", 1024))
    assert file("a.cst").stat().st_mode == file("a").stat().st_mode
    file("a").write_bytes(b"newer")
    status, _, message = cli("decode", "a.cst")
    assert (status, file("a").read_bytes()) == (1, b"newer") and "Use -f" in message
    assert cli("decode", "a.cst", "-f")[0] == 0 and file("a").read_bytes() == DATA
    assert cli("decode", "a.cst", "a.cst", "-o", "b")[0] == 0 and file("b").read_bytes() == DATA * 2


@pytest.mark.parametrize("format", ["packed", "text"])
def test_raw_and_repeated_constraints(cli, format):
    code = "-c", "runs(3)", "-c", "gc(40, 60)", "-n", 50, "--method", "shape"
    assert (
        cli("encode", "a", *code, "--raw", "--format", format, "-T", 2, "--chunk-size", "1k")[0]
        == 0
    )
    for flags in [], ["--raw"], ["--format", format]:
        assert cli("decode", "a.cst", *code, *flags, "-fo", "b")[0] == 0
        assert file("b").read_bytes() == DATA
    status, _, message = cli("decode", "a.cst", "-o", "c")
    assert status == 1 and "-c and -n" in message


def test_damage_harms_no_file_and_salvage_lists_what_is_lost(cli):
    cli("encode", "a", *BINARY, "--chunk-size", 981)
    blob = file("a.cst").read_bytes()
    file("a.cst").write_bytes(blob[:2500] + bytes(9) + blob[2509:])
    for flags in ["-f"], ["-o", "new"]:
        status, _, message = cli("decode", "a.cst", *flags)
        assert status == 1 and "a.cst: chunk 2 is damaged" in message
    assert file("a").read_bytes() == DATA and sorted(os.listdir()) == ["a", "a.cst"]
    status, _, message = cli("decode", "a.cst", "--salvage", "-o", "b")
    assert status == 1 and "lost: bytes 1962 to 2942\n" in message
    assert file("b").read_bytes() == DATA[:1962] + bytes(981) + DATA[2943:]
    file("cut.gz").write_bytes(gzip.compress(blob)[:2900])
    assert cli("decode", "cut.gz", "--salvage", "-o", "c")[0] == 1
    assert file("c").read_bytes() == DATA[:1962]


def test_the_output_may_not_be_the_input(cli):
    os.link("a", "hard")
    os.symlink("a", "soft")
    for name in "a", "./a", "hard", "soft":
        status, _, message = cli("encode", "a", *BINARY, "-fo", name)
        assert status == 2 and "overwrite the input" in message
    assert cli("check", "a", "--plot", "a")[0] == 2
    assert file("a").read_bytes() == DATA


def test_a_pool_and_its_reads(cli):
    status, _, summary = cli("encode", "a", "--format", "fasta", "-c", DNA, "--repair", "20%")
    strands = file("a.fasta").read_text().splitlines()[1::2]
    assert status == 0 and f"{len(strands)} oligos of 200 nt" in summary
    assert cli("decode", "a.fasta", "-qo", "b") == (0, "", "") and file("b").read_bytes() == DATA
    for name, reads in ("R1.fq.gz", strands[9::2]), ("R2.fq.gz", map(other_strand, strands[10::2])):
        file(name).write_bytes(
            gzip.compress("".join(f"@r\n{r}\n+\n{'F' * 200}\n" for r in reads).encode())
        )
    status, _, report = cli(
        "decode", os.devnull, "R1.fq.gz", "R2.fq.gz", "-c", DNA, "-n", 200, "-o", "c"
    )
    assert status == 0 and "8 repaired" in report and file("c").read_bytes() == DATA


def test_a_damaged_file_is_not_taken_for_an_empty_one(cli):
    cli("encode", "a", "-c", DNA, "-o", "pool.fa")
    file("bad.gz").write_bytes(gzip.compress(b"")[:10] + b"\xff" * 20)
    status, _, message = cli("decode", "bad.gz", "pool.fa", "-o", "b")
    assert status == 1 and "gzip file is damaged" in message


def test_dna_is_the_alphabet_of_a_pool(cli):
    cli("encode", "a", "-c", "runs(2)", "-o", "pool.fa")
    file("reads").write_text("\n".join(file("pool.fa").read_text().splitlines()[1::2]))
    assert cli("decode", "reads", "-c", "runs(2)", "-o", "b")[0] == 0
    assert file("b").read_bytes() == DATA


def test_check(cli):
    file("b").write_text(">x\nACGTAC\n>y\nGGGGCC\n")
    status, output, _ = cli("check", "b", "-c", "GC(40%, 60%) & runs(3)", "--plot", "b.png")
    assert status == 1 and "line 4: runs(3, join=false): run of 4 G at 1" in output
    assert "  50% | #" in output and " 100%   #" in output
    assert file("b.png").read_bytes().startswith(b"\x89PNG")
    status, output, _ = cli("check", "b", "--json")
    assert status == 0 and json.loads(output)["runs"] == {"1": 1, "4": 1}


def test_info(cli):
    info = json.loads(cli("info", "-c", "binary(eps=11)", "--json")[1])
    assert (info["n"], info["bits"], info["method"]) == (1024, 1023, "iterate")
    assert "safe subset" in cli("info", "-c", "window(50, 0.3, 0.7)", "-n", 300)[1]


def test_a_broken_plugin_is_reported(cli, registry):
    registry.load("bad", "its-package", lambda: 1 / 0)
    for arguments in ["list"], ["encode", "a", *BINARY]:
        status, _, message = cli(*arguments)
        assert status == 0 and "plugin bad of its-package: ZeroDivisionError" in message


@pytest.mark.parametrize(
    "arguments, status, cause",
    [
        (["encode", "a", "-c", "rusn(3)"], 2, "Did you mean"),
        (["encode", "a", "-c", "binary(eps=0)", "-n", 11], 2, "no word at all"),
        (["encode", "a", "-c", "runs(3)", "-n", 10**9], 2, "limit"),
        (["encode", "a", *BINARY, "--oligos", 99], 2, "--format fasta"),
        (["encode", "a", "-c", DNA, "--format", "fasta", "--raw"], 2, "for streams"),
        (["encode", "a", "-c", DNA, "--format", "fasta", "--repair", "lots"], 2, "not a number"),
        (["encode", "a", "-c", DNA, "-o", "pool.fasta.gz"], 2, "not compressed"),
        (["encode", "nowhere", *BINARY], 1, "nowhere: No such file"),
        (["encode", "a", *BINARY, "-o", "no/where"], 1, "no/where: No such file"),
        (["encode", "a", *BINARY, "-o", "newdir/"], 1, "not a folder"),
        (["encode", "a", *BINARY, "-o", "a.xz"], 2, "through xz"),
        (["encode", "a", "-c", DNA, "-o", "b.fa", "--live"], 2, "for streams"),
        (["encode", "a", *BINARY, "--format", "text", "--bit-order", "little"], 2, "packed"),
        (["decode", "a", "--salvage", "--resync", "-o", "b"], 2, "leave out"),
        (["decode", "a", "a", "--salvage", "-o", "b"], 2, "one input"),
        (["decode", "a", "--resync", "-o", "b"], 1, "no header"),
        (["decode", "a"], 2, "-o"),
        (["decode", "a", "--raw", "-o", "b"], 2, "go with -c"),
        (["decode", "a", "-o", "b"], 1, "no header"),
        (["check", "a"], 2, "need -c and -n"),
        (["trace", *BINARY, "0101"], 2, "1023 symbols"),
    ],
)
def test_errors(cli, arguments, status, cause):
    result = cli(*arguments)
    assert result[0] == status and cause in result[2] and os.listdir() == ["a"]
    with pytest.raises((constrained.Error, OSError)):
        cli(*arguments, "--debug")


@pytest.mark.parametrize("name", ["b.fa", "b.fna", "b.FASTA", "b.cst", "b.cst.gz", "b.fa.gz"])
def test_the_output_is_named_after_the_input(cli, name):
    plain = name.removesuffix(".gz")
    assert cli("encode", "a", "-c", DNA, "-n", 100, "-o", plain)[0] == 0
    if plain != name:
        file(name).write_bytes(gzip.compress(file(plain).read_bytes()))
    assert cli("decode", name)[0] == 0 and file("b").read_bytes() == DATA


def test_resync_reports_what_is_lost(cli):
    code = "-c", "binary(eps=4)", "-n", 64, "--bit-order", "little"
    assert cli("encode", "a", *code, "--chunk-size", 1000)[0] == 0
    assert cli("decode", "a.cst", "--resync", "-o", "b") == (0, "", "")
    file("late").write_bytes(file("a.cst").read_bytes()[300:-99])
    status, _, message = cli("decode", "late", *code, "--resync", "-o", "c")
    assert (status, file("c").read_bytes()) == (1, DATA[1005:4020])
    assert message == "lost: bytes 0 to 1004\nlost: bytes 4020 to 4999\n"


def test_max_memory(cli):
    for name in "b.cst", "b.fa":
        cli("encode", "a", "-c", DNA, "-o", name)
        status, _, message = cli("decode", name, "--max-memory", "1M")
        assert status == 1 and "the limit is 1,048,576" in message and not file("b").exists()
    assert cli("decode", "b.cst", "--max-memory", "1GiB")[0] == 0


def test_a_private_folder_gives_a_private_output(cli):
    os.mkdir("run", 0o700)
    cli("encode", "a", "-c", DNA, "-n", 100, "-o", "run/pool.fa")
    assert cli("decode", "run", "-o", "b")[0] == 0 and file("b").stat().st_mode & 0o777 == 0o600


def test_dna_that_is_damaged_at_its_start_is_salvaged_as_a_stream(cli):
    cli("encode", "a", "-c", DNA, "--format", "text", "--raw", "--chunk-size", 3000)
    file("a.cst").write_bytes(file("a.cst").read_bytes()[5:])
    assert cli("decode", "a.cst", "-c", DNA, "--salvage", "-o", "b")[0] == 1
    assert file("b").read_bytes()[3100:] == DATA[3100:]


@pytest.mark.parametrize(
    "flags", [[], ["--salvage"], ["--resync"], ["-c", DNA], ["empty"]], ids=str
)
def test_an_empty_input(cli, flags):
    file("empty").touch()
    status, _, message = cli("decode", "empty", *flags, "-o", "b")
    assert status == 1 and message and not file("b").exists()


@pytest.mark.parametrize("search", ["--resync", "--salvage"])
@pytest.mark.parametrize("right, wrong", [("little", "big"), ("big", "little")])
def test_a_search_tries_the_other_bit_order(cli, search, right, wrong):
    cli("encode", "a", *BINARY, "--raw", "--bit-order", right)
    decode = "decode", "a.cst", *BINARY, search, "-fo", "b", "--bit-order"
    assert cli(*decode, wrong) == (0, "", "constrained: warning: found the other bit order\n")
    assert file("b").read_bytes() == DATA
    assert cli(*decode, right) == (0, "", "") and file("b").read_bytes() == DATA


@pytest.mark.parametrize(
    "lengths, options, hinted",
    [
        ([48, 48], [], True),
        ([48, 48], ["--json"], True),
        ([48, 44], [], False),
        ([48, 40], [], False),
        ([36, 36], [], False),
        ([48, 48], ["--primers", "TT,TT"], False),
    ],
)
def test_check_suggests_primers(cli, lengths, options, hinted):
    rows = "".join(f"x{k},{'ACGT' * (length // 4)}\n" for k, length in enumerate(lengths))
    file("order.csv").write_text("name,sequence\n" + rows)
    status, _, message = cli("check", "order.csv", "-c", DNA, "-n", 40, *options)
    assert status == 1 and ("--primers" in message) == ("8 nt longer" in message) == hinted
