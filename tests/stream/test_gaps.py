"""Losses that only the width of a gap shows."""

import io

import pytest

import constrained

from ..helpers import codec, noise
from .pieces import burst, parcels, sent

CODE = codec("binary(alpha=1)", 64)
pytestmark = pytest.mark.parametrize("repair", [None, 0.2])
FORMS = pytest.mark.parametrize("form", [{}, {"raw": True}, {"format": "text"}], ids=str)


def both(blob):
    """What salvage writes and what resync gives, and the losses, on which they must agree."""
    result = constrained.salvage(io.BytesIO(blob), output := io.BytesIO(), CODE)
    decoder = constrained.Decoder(CODE, resync=True)
    data = decoder.feed(blob) + decoder.finish()
    assert decoder.lost == result.lost
    return output.getvalue(), data, result.lost


@FORMS
def test_the_start_of_one_stream_and_the_end_of_another(repair, form):
    a, b = (
        constrained.encode(byte * 20_000, CODE, repair=repair, chunk_size=2000, **form)
        for byte in (b"A", b"B")
    )
    output, _, lost = both(burst(a + b, len(a) // 2, len(a) // 2 + 2 * len(b) // 3))
    end = output.count(b"A")
    assert len(output) == end + 20_000 and lost == [(end, None), (end, output.find(b"B"))]


def test_a_long_gap_in_one_stream(repair):
    blob = constrained.encode(data := noise(40_000), CODE, repair=repair, chunk_size=2000)
    output, _, [(start, stop)] = both(burst(blob, 5000, len(blob) - 12_000))
    assert output == data[:start] + bytes(stop - start) + data[stop:]


@FORMS
@pytest.mark.parametrize("gone", [1, 2])
@pytest.mark.parametrize("kept", [0, 20])
def test_a_whole_stream_is_wiped(repair, form, gone, kept):
    data = [noise(1000, seed) for seed in range(3)]
    streams = [constrained.encode(each, CODE, repair=repair, **form) for each in data]
    streams[gone] = burst(streams[gone], kept, len(streams[gone]))
    del data[gone]
    assert both(b"".join(streams)) == (b"".join(data), b"".join(data), [(1000 * gone, None)])


def test_a_wiped_header_loses_no_stream(repair):
    blob = constrained.encode(b"data", CODE, repair=repair)
    size = len(parcels(blob)[0])
    assert both(blob + burst(blob, 0, size)) == (b"datadata", b"datadata", [])
    assert both(blob + burst(blob, 0, size // 2)) == (b"datadata", b"datadata", [])


def test_a_link_may_idle_between_streams(repair):
    header, parts = sent([b"one"], CODE, repair=repair)
    blob = b"".join([header, *parts]) + bytes(5000)
    assert both(blob + blob) == (b"oneone", b"oneone", [])
