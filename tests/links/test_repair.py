"""Repair through `encode`, `decode`, `open` and the commands."""

import io
import json
import pathlib
import re
import signal
import sys

import numpy as np
import pytest

import constrained
from constrained import Encoder, ParameterError

from ..helpers import DNA, codec, noise
from ..stream.pieces import burst, sent
from ..stream.pieces import flipped as noisy
from ..stream.test_inputs import link
from .test_captures import FORMS, Bursts, found

SPEC, DATA = "disparity(4, join=true)", noise(20_000)
CODE, FLAGS = codec(SPEC, 64), ("-c", SPEC, "-n", 64)


def flipped(blob, places):
    bits = np.unpackbits(np.frombuffer(blob, np.uint8))
    bits[places] ^= 1
    return np.packbits(bits).tobytes()


@pytest.mark.parametrize("format", ["packed", "text"])
def test_every_way_out_gives_the_same_stream(cli, format):
    encoder = Encoder(CODE, format=format, repair=0.1)
    blob = encoder.feed(DATA) + encoder.finish()
    assert constrained.encode(DATA, CODE, format=format, repair=0.1) == blob
    with constrained.open("b", "wb", CODE, format=format, repair=0.1) as file:
        file.write(DATA)
    pathlib.Path("a").write_bytes(DATA)
    assert cli("encode", "a", *FLAGS, "--format", format, "--repair", "10%") == (0, "", "")
    assert pathlib.Path("a.cst").read_bytes() == pathlib.Path("b").read_bytes() == blob
    plain = constrained.encode(DATA, CODE, format=format)
    assert blob != plain == constrained.encode(DATA, CODE, format=format, repair=0)


def test_for_a_pool_it_means_more_oligos():
    def oligos(**options):
        return constrained.encode(DATA, codec(DNA, 100), format="fasta", **options).count(b">")

    assert oligos(repair=0) < oligos() == oligos(repair=0.1) < oligos(repair=0.5)


def test_a_bad_share_touches_no_file(tmp_path):
    with pytest.raises(ParameterError, match="repair is a share"):
        constrained.open(tmp_path / "a", "wb", CODE, repair=-1, live=True)
    assert not [*tmp_path.iterdir()]


@pytest.mark.parametrize("raw", [False, True])
@pytest.mark.parametrize(
    "code, format", [(CODE, "packed"), (CODE, "text"), (codec(DNA, 60), "text")], ids=str
)
def test_no_wrong_bit_at_the_start_hides_what_the_input_is(code, format, raw):
    blob = constrained.encode(DATA[:300], code, format=format, raw=raw, repair=0.2)
    for place in [*range(24), *range(8 * code.n, 8 * code.n + 8), *range(24, 400, 29)]:
        assert constrained.decode(flipped(blob, place), code if raw else None) == DATA[:300]


@pytest.mark.parametrize("format", ["packed", "text"])
def test_a_start_that_is_wiped_out_is_not_taken_for_reads(cli, format):
    code, data = codec(DNA, 60), noise(300_000)
    blob = bytes(4096) + constrained.encode(data, code, format=format, repair=0.3)[4096:]
    pathlib.Path("a").write_bytes(blob)
    assert cli("decode", "a", "-c", DNA, "-n", 60, "-o", "b")[0] == 0
    assert pathlib.Path("b").read_bytes() == data


@pytest.mark.parametrize("raw", [False, True])
@pytest.mark.parametrize("what", FORMS)
def test_a_noisy_capture(what, raw):
    blob = noisy(constrained.encode(DATA[:900], CODE, raw=raw, repair=0.2), 2e-3)
    capture = FORMS[what](flipped(blob, [1, 30]))
    for source, resync in (io.BytesIO(capture), False), (Bursts(capture), True):
        with found(what):
            file = constrained.open(source, "rb", CODE if raw else None, resync=resync)
            assert file.read() == DATA[:900]


def test_long_tags_are_waited_for():
    code = codec("binary(alpha=0.84)", 1024)
    capture = FORMS["one symbol a byte"](constrained.encode(b"data", code, raw=True, repair=0.2))
    with found("one symbol a byte"):
        assert constrained.open(Bursts(capture), "rb", code).read() == b"data"


@pytest.mark.parametrize("raw", [False, True])
@pytest.mark.parametrize("format", ["packed", "text"])
def test_text_of_any_length_before_it(format, raw):
    blob = constrained.encode(DATA[:99], CODE, format=format, raw=raw, repair=0.2)
    for size in *range(2, 18), 32, 65, 130:
        with found(f"{size} bytes of text before the stream"):
            assert constrained.decode(b"x" * (size - 1) + b"\n" + blob, CODE) == DATA[:99]


@pytest.mark.filterwarnings("ignore:found")
@pytest.mark.parametrize("form", [bytes, FORMS["inverted polarity"]], ids=["plain", "inverted"])
def test_a_receiver_that_joins_late_waits_for_no_more_than_a_message(form):
    messages = [noise(200, seed) for seed in range(3)]
    _, parts = sent(messages, CODE, raw=True, repair=0.2)
    parts = [form(flipped(part, range(5, 8 * len(part), 700))) for part in parts]
    with link(CODE, resync=True) as send:
        assert [send(parts[0][-99:] + parts[1]), send(parts[2])] == messages[1:]


@pytest.mark.parametrize("raw", [False, True])
@pytest.mark.parametrize("format", ["packed", "text"])
def test_appending(tmp_path, format, raw):
    for repair in 0.1, None, 0.2:
        with constrained.open(
            tmp_path / "a", "at", CODE, format=format, raw=raw, repair=repair
        ) as f:
            f.write("more ")
    assert constrained.decode((tmp_path / "a").read_bytes(), CODE) == b"more " * 3


@pytest.mark.parametrize("flags", [[], ["--resync"], ["--salvage"]], ids=str)
def test_decode_reports_the_bits_and_the_margin(cli, flags):
    blob = constrained.encode(DATA, CODE, raw=True, repair=0.1)

    def decode(places, *more):
        pathlib.Path("a").write_bytes(flipped(blob, places))
        status, _, said = cli("decode", "a", *FLAGS, "-fo", "b", *flags, *more)
        assert status == 0 and pathlib.Path("b").read_bytes() == DATA
        return said

    assert decode([]) == decode([9000], "-q") == ""
    report = r"a: corrected (\d+) bits?; the margin left is (\d+)%"
    few, many = (re.match(report, decode(range(9000, 9000 + k))) for k in (1, 200))
    assert (few[1], many[1]) == ("1", "200") and 100 > int(few[2]) > int(many[2])
    warning = next(filter(None, (decode(range(9000, k), "-q") for k in range(9200, 12_000, 50))))
    assert re.match(f"constrained: warning: {report}. Make a new copy", warning)


def test_no_margin_is_given_after_a_loss(cli):
    _, parts = sent([DATA[:200]] * 3, CODE, raw=True, repair=0.2)
    pathlib.Path("a").write_bytes(flipped(parts[0], 900) + b"".join(parts[2:]))
    said = "lost: bytes 200 to 399\na: corrected 1 bit\n"
    assert cli("decode", "a", *FLAGS, "--resync", "-o", "b") == (1, "", said)


@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's terminals")
def test_a_receiver_reports_when_it_is_interrupted():
    from .line import Device, read_exactly, shell

    _, parts = sent([DATA[:200]], CODE, raw=True, repair=0.2)
    command = f"exec {sys.executable} -m constrained decode -c '{SPEC}' -n 64 --resync -o - "
    default = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with Device() as device, shell(command + device.path, **default) as process:
        device.await_raw()
        device.send(flipped(parts[0], [800, 900]))
        assert read_exactly(process.stdout.fileno(), 200) == DATA[:200]
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130 and b"corrected 2 bits" in process.stderr.read()


def test_a_stream_survives_what_info_says(cli):
    options = *FLAGS, "--repair", 0.1, "--chunk-size", 20_000
    told = json.loads(cli("info", *options, "--json")[1])["repair"]
    assert f"a burst of {told['burst']:,} bytes" in cli("info", *options)[1]
    data = noise(2 * told["chunk"])
    blob = constrained.encode(data, CODE, raw=True, repair=0.1, chunk_size=20_000)
    plain = constrained.encode(data, CODE, raw=True, chunk_size=20_000)
    assert len(blob) / len(plain) - 1 == pytest.approx(told["overhead"], abs=0.002)
    assert constrained.decode(noisy(blob, told["error_rate"]), CODE) == data
    assert constrained.decode(burst(blob, 999, told["burst"]), CODE) == data
    with pytest.raises(constrained.DamagedError):
        constrained.decode(noisy(blob, 4 * told["error_rate"]), CODE)


@pytest.mark.parametrize(
    "flags, cause",
    [
        (["--message", 99], "give --repair"),
        (["--repair", 0.1, "--size", 99, "--chunk-size", 99], "not --size"),
        (["--repair", 0.1, "--oligos", 99], "need --size"),
        (["--repair", 0], "one wrong bit"),
        (["--repair", 99], "a share from"),
        (["--repair", 0.1, "--chunk-size", "60M"], "limits are"),
    ],
)
def test_info_refuses(cli, flags, cause):
    status, _, said = cli("info", *FLAGS, *flags)
    assert status and cause in said


@pytest.mark.parametrize("size", [20_000, 100_000])
def test_a_small_file_survives_what_info_says(cli, size):
    told = json.loads(cli("info", *FLAGS, "--repair", 0.1, "--size", size, "--json")[1])["repair"]
    blob = constrained.encode(noise(size), CODE, raw=True, repair=0.1)
    assert constrained.decode(burst(blob, 999, told["burst"]), CODE) == noise(size)
    with pytest.raises(constrained.DamagedError):
        constrained.decode(burst(blob, 999, 3 * told["burst"]), CODE)
