"""Streams as a receiver saves them. Each capture is made here, bit by bit."""

import io
import pathlib
import warnings

import numpy as np
import pytest

import constrained
from constrained import DamagedError, Decoder

from ..helpers import DNA, codec, noise
from ..stream.pieces import sent
from ..stream.test_files import Trickle
from ..stream.test_inputs import link

SPEC, DATA = "rll(2, 7, join=true)", noise(600)
CODE, BALANCED = codec(SPEC, 64), codec("disparity(4, join=true)", 64)
BANNER = b"".join(b"\x1b[32m[ ok ]\x1b[0m stage %d \xe2\x9c\x93\r\n" % k for k in range(12))


class Bursts(Trickle):
    def readinto(self, buffer):
        return self.data.readinto(memoryview(buffer)[:61])


def bits(blob, order="big"):
    return np.unpackbits(np.frombuffer(blob, np.uint8), bitorder=order)


FORMS = {
    "inverted polarity": lambda blob: np.packbits(1 - bits(blob)).tobytes(),
    "the other bit order": lambda blob: np.packbits(bits(blob, "little")).tobytes(),
    "one symbol a byte": lambda blob: bits(blob).tobytes(),
    "one symbol a byte, and inverted polarity, and the other bit order": lambda blob: (
        1 - bits(blob, "little")
    ).tobytes(),
    f"{len(BANNER)} bytes of text before the stream": lambda blob: BANNER + blob,
    "inverted polarity, and 10 bytes of text before the stream": lambda blob: bytes(
        255 - byte for byte in b"\0U-Boot \r\n" + blob
    ),
}


def found(what):
    return pytest.warns(UserWarning, match=f"^found {what}$")


@pytest.mark.parametrize("code, raw", [(CODE, False), (CODE, True), (BALANCED, True)], ids=str)
@pytest.mark.parametrize("what", FORMS)
def test_every_way_in(what, raw, code):
    capture = FORMS[what](constrained.encode(DATA, code, raw=raw, chunk_size=200))
    given = code if raw else None
    with found(what):
        assert constrained.decode(capture, given) == DATA
    with found(what), constrained.open(io.BytesIO(capture), "rb", given) as file:
        assert file.seek(-99, 2) == 501 and file.read() == DATA[501:]
        assert file.seek(3) == 3 and file.read(9) == DATA[3:12]
    with found(what), constrained.open(Bursts(capture), "rb", given, resync=raw) as file:
        assert file.read() == DATA
    with found(what):
        result = constrained.salvage(io.BytesIO(capture), output := io.BytesIO(), given)
    assert (output.getvalue(), result) == (DATA, (600, [], False))


@pytest.mark.parametrize("flags", [[], ["--resync"], ["--salvage"], ["--raw"]], ids=str)
def test_decode_says_what_it_found(cli, flags):
    for what, form in FORMS.items():
        pathlib.Path("a").write_bytes(form(constrained.encode(DATA, CODE, raw=True)))
        result = cli("decode", "a", "-c", SPEC, "-n", 64, "-qfo", "b", *flags)
        assert result == (0, "", f"constrained: warning: found {what}\n")
        assert pathlib.Path("b").read_bytes() == DATA


@pytest.mark.parametrize("raw", [False, True])
def test_symbols_of_two_bits(raw):
    pairs = bits(constrained.encode(DATA, codec(DNA, 60), raw=raw)).reshape(-1, 2)
    with found("one symbol a byte"):
        assert constrained.decode(2 * pairs[:, 0] + pairs[:, 1], codec(DNA, 60)) == DATA


@pytest.mark.parametrize("raw", [False, True])
@pytest.mark.parametrize("levels", [(0, 255), (255, 1), (0, 128)], ids=str)
def test_bits_at_other_levels(levels, raw):
    capture = np.array(levels, np.uint8)[bits(constrained.encode(DATA, CODE, raw=raw))]
    with found("one symbol a byte"):
        assert constrained.decode(capture, CODE) == DATA


@pytest.mark.parametrize("banner", [b"# ", BANNER * 300], ids=["a prompt", "a long log"])
@pytest.mark.parametrize("resync", [False, True])
def test_other_text_before_raw_words(banner, resync):
    class Pages(Trickle):
        def readinto(self, buffer):
            return self.data.readinto(memoryview(buffer)[:9000])

    blob = banner + constrained.encode(DATA, CODE, raw=True)
    for source in io.BytesIO(blob), Pages(blob):
        with found(f"{len(banner):,} bytes of text before the stream"):
            assert constrained.open(source, "rb", CODE, raw=True, resync=resync).read() == DATA


@pytest.mark.parametrize("raw", [False, True])
@pytest.mark.parametrize("banner", [b"OK\r\n", b"> run\r\n", BANNER], ids=len)
@pytest.mark.parametrize("format", ["packed", "text"])
def test_text_before_dna_is_not_taken_for_reads(format, banner, raw):
    blob = banner + constrained.encode(DATA, codec(DNA, 60), format=format, raw=raw)
    for source in io.BytesIO(blob), Bursts(blob):
        with found(f"{len(banner)} bytes of text before the stream"):
            assert constrained.open(source, "rb", codec(DNA, 60), raw=raw).read() == DATA


@pytest.mark.parametrize("what", [*FORMS][:4])
def test_joining_a_capture_late(what):
    _, parts = sent([b"missed", b"first", b"second"], CODE, raw=True)
    capture = FORMS[what](noise(300) + b"".join(parts)[9:])
    with found(what), constrained.open(io.BytesIO(capture), "rb", CODE, resync=True) as file:
        assert (file.read(), file.lost) == (b"firstsecond", [(0, 6)])


@pytest.mark.parametrize("raw", [False, True])
def test_a_radio_starts_at_any_bit(raw):
    capture = np.append(bits(noise(40))[3:], bits(constrained.encode(DATA, CODE, raw=raw)))
    with found("one symbol a byte"):
        file = constrained.open(io.BytesIO(capture), "rb", CODE if raw else None, resync=True)
        assert file.read() == DATA


def test_a_radio_may_hear_noise_for_long(monkeypatch):
    monkeypatch.setattr("constrained.inputs.capture.OPENING", 1 << 12)
    capture = bits(noise(9000) + constrained.encode(DATA, CODE, raw=True))[3:]
    with found("one symbol a byte"):
        assert constrained.open(io.BytesIO(capture), "rb", CODE, resync=True).read() == DATA


@pytest.mark.filterwarnings("ignore:found")
@pytest.mark.parametrize("resync", [False, True])
@pytest.mark.parametrize("what", [*FORMS][:3])
def test_a_live_capture_waits_for_no_more_than_a_chunk(what, resync):
    _, parts = sent([b"a", b"bc"], CODE, raw=True)
    with link(CODE, resync=resync) as send:
        assert [send(FORMS[what](part)) for part in parts[:2]] == [b"a", b"bc"]


@pytest.mark.parametrize("format", ["packed", "text"])
def test_a_decoder_resyncs_after_text(format):
    _, parts = sent([b"missed", b"one", b"two"], CODE, raw=True, format=format)
    blob, decoder = BANNER * 9 + b"".join(parts[1:]), Decoder(CODE, resync=True)
    assert b"".join(decoder.feed(blob[at : at + 50]) for at in range(0, len(blob), 50)) == b"onetwo"


@pytest.mark.parametrize(
    "before",
    [
        constrained.encode(b"lost", CODE, format="text").replace(b"#con", b"con"),
        constrained.encode(b"lost", CODE, format="text", raw=True)[3:],
        constrained.encode(b"lost", CODE, raw=True)[3:],
        constrained.encode(b"lost", CODE)[1:60],
        BANNER + noise(40),
    ],
    ids=lambda _: "",
)
@pytest.mark.parametrize("given", [None, CODE])
def test_what_is_left_of_a_stream_is_never_passed_over(before, given):
    with pytest.raises(constrained.Error):
        constrained.decode(before + constrained.encode(DATA, CODE), given)


@pytest.mark.filterwarnings("ignore:found")
@pytest.mark.parametrize("what", FORMS)
def test_a_capture_is_checked_as_any_stream_is(what):
    blob = bytearray(constrained.encode(DATA, CODE, raw=True))
    blob[700] ^= 4
    with pytest.raises(DamagedError, match="chunk 0 is damaged"):
        constrained.decode(FORMS[what](bytes(blob)), CODE)


@pytest.mark.parametrize("format", ["packed", "text"])
def test_comments_are_nothing_to_report(format):
    with warnings.catch_warnings(action="error"):
        blob = b"# a note\n" + constrained.encode(DATA, CODE, format=format)
        assert constrained.decode(blob) == DATA
