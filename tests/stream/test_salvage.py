import io

import pytest

import constrained
from constrained import DamagedError
from constrained.stream.chunk import Head, encode_chunk
from constrained.stream.wire import Layout

from ..helpers import DNA, codec, noise
from .pieces import pieces

DATA = noise(480)
CODE = codec("binary(eps=4)", 63)


def salvage(blob, code=None):
    result = constrained.salvage(io.BytesIO(blob), output := io.BytesIO(), code)
    return output.getvalue(), result


def zeroed(part, start, stop):
    return part[:start] + b"0" * (stop - start) + part[stop:]


DAMAGE = {
    "in the head": lambda part: zeroed(part, 0, 20),
    "in the data": lambda part: zeroed(part, len(part) - 30, len(part) - 10),
    "bytes lost": lambda part: part[:-37] + part[-30:],
    "bytes added": lambda part: part[:-37] + b"0x01" + part[-37:],
    "gone": lambda part: b"",
}


@pytest.mark.parametrize("options", [{}, {"raw": True}, {"format": "text"}], ids=str)
@pytest.mark.parametrize(
    "code", [CODE, codec(DNA, 40), codec("polarity(q=6, eps=2)", 21)], ids="abc"
)
@pytest.mark.parametrize("how", DAMAGE)
@pytest.mark.parametrize("victim", [0, 2])
def test_one_bad_chunk_costs_only_itself(options, code, how, victim):
    header, parts, size = pieces(DATA * 2, code, **options)
    parts[victim] = DAMAGE[how](parts[victim])
    output, result = salvage(header + b"".join(parts), code if options.get("raw") else None)
    start, stop = victim * size, (victim + 1) * size
    assert output == (DATA * 2)[:start] + bytes(size) + (DATA * 2)[stop:]
    assert (result.recovered, result.lost, result.damaged) == (960 - size, [(start, stop)], True)


def test_disorder_and_junk_lose_nothing_but_are_reported():
    header, parts, _ = pieces(DATA * 2, CODE)
    whole = header + b"".join(parts)
    output, result = salvage(whole + whole)
    assert output == DATA * 4 and not result.damaged
    for blob in (
        header + b"".join(parts[::-1]),
        header + b"".join([parts[0], parts[1], *parts[1:]]),
        whole + parts[-1],
        whole + b"junk",
    ):
        output, result = salvage(blob)
        assert (output, result.lost, result.damaged) == (DATA * 2, [], True)


def test_a_lost_end_is_open():
    header, parts, size = pieces(DATA, CODE)
    output, result = salvage(header + parts[0] + parts[1][:-10])
    assert (output, result.lost) == (DATA[:size], [(size, None)])


def test_a_lost_header_needs_the_codec():
    blob = zeroed(constrained.encode(DATA, CODE), 20, 30)
    with pytest.raises(DamagedError, match="give its codec"):
        salvage(blob)
    output, result = salvage(blob, CODE)
    assert output == DATA and result.damaged


def test_a_chunk_from_another_stream_is_left_out():
    header, ours, size = pieces(DATA * 2, CODE)
    ours[2] = pieces(noise(960, 1), CODE)[1][2]
    assert salvage(header + b"".join(ours))[1].lost == [(2 * size, 3 * size)]


def test_a_forged_offset_fills_no_disk():
    header, parts, size = pieces(DATA, CODE)
    far = Head(False, 8, 0, 1 << 60, 0, 0).follow(b"far", True)
    output, result = salvage(
        header + parts[0] + bytes(encode_chunk(Layout(CODE, False), far, b"far"))
    )
    assert (output, result.recovered, result.lost) == (DATA[:size], size, [(size, None)])
