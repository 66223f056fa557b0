"""The command `words`."""

import decimal
import math
import subprocess

import pytest

from constrained import Words
from constrained.cli import main

from ..helpers import COMMAND


@pytest.fixture
def words(capsys):
    def run(*arguments, status=0):
        assert main(["words", *map(str, arguments)]) == status
        out, error = capsys.readouterr()
        assert not (out if status else error)
        return error if status else out

    return run


def test_it_counts_by_default(words):
    assert words("-c", "avoid(11)", "-n", 10) == words("-c", "avoid(11)", "-n", 10, "--count")
    assert words("-c", "avoid(11)", "-n", 10) == "144\n"


def test_a_count_of_none_shows_how_the_spec_was_read(cli):
    status, out, error = cli("words", "-c", "weight(3, 5)", "-c", "runs(9)", "-n", 10)
    assert (status, out) == (0, "0\n") and "weight(0.03, 0.05)" in error


def test_a_count_of_any_size_is_printed_whole(words):
    text = words("-c", "binary(eps=0)", "-n", 16_000).strip()
    assert text.isdigit() and len(text) > 4300
    assert int(decimal.Decimal(text)) == math.comb(16_000, 8000)


def test_it_lists_in_the_order_of_the_alphabet(words):
    assert words("-c", "avoid(11)", "-n", 3, "--list") == "000\n001\n010\n100\n101\n"
    assert words("-c", "runs(1)", "-n", 2, "--alphabet", "δβ", "--list") == "δβ\nβδ\n"
    assert words("-c", "avoid(0, 1)", "-n", 3, "--list") == ""
    lines = words("-c", "runs(14)", "-n", 14, "--list").split()
    assert lines == [f"{i:014b}" for i in range(1 << 14)]


def test_a_sample_is_the_one_that_python_gives(words):
    spec = "gc(0.4, 0.6) & runs(3)"
    lines = words("-c", spec, "-n", 20, "--sample", 5000, "--seed", 7).split()
    assert lines == Words(spec, 20).sample(5000, seed=7)
    assert words("-c", spec, "-n", 20, "--sample", 0) == ""


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        (["-c", "unique(9)", "-n", 40], "cannot be counted: there is no exact automaton"),
        (["-c", "avoid(0, 1)", "-n", 4, "--sample", 1], "no word"),
        (["-c", "avoid(11)", "-n", 4, "--sample", -1], "whole number"),
        (["-c", "avoid(11)", "-n", 4, "--seed", 1], "--seed is for --sample"),
        (["-c", "avoid(11)", "-n", 10**9], "the limit is 262,144"),
    ],
)
def test_bad_usage(words, arguments, text):
    assert text in words(*arguments, status=2)


@pytest.mark.parametrize("action", [["--list"], ["--sample", "1" + "0" * 30]])
def test_an_endless_output_ends_quietly_with_its_reader(action):
    command = [*COMMAND, "words", "-c", "runs(3)", "-n", "200", *action]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert len(process.stdout.readline().strip()) == 200
        process.stdout.close()
        process.wait(60)
        assert process.stderr.read() == b""
