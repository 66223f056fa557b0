import io
import itertools

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import constrained
from constrained import DamagedError
from constrained.stream.chunk import Head, encode_chunk
from constrained.stream.wire import Layout

from ..helpers import DNA, codec, noise
from .pieces import pieces, sent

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


@given(
    st.sampled_from([CODE, codec(DNA, 40), codec("polarity(q=6, eps=2)", 21)]),
    st.sampled_from([{}, {"raw": True}, {"format": "text"}, {"format": "text", "raw": True}]),
    st.booleans(),
    st.data(),
)
def test_after_any_edits_every_chunk_that_was_not_touched_comes_back(code, form, flushed, data):
    if flushed:
        header, parts = sent([DATA[at : at + 120] for at in range(0, 480, 120)], code, **form)
        size = 120
    else:
        header, parts, size = pieces(DATA, code, **form)
    cells = [(byte, k) for k, part in enumerate([header, *parts], -1) for byte in part]
    edges = [0, *itertools.accumulate(map(len, [header, *parts]))]
    touched = set()
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.sampled_from(edges) | st.integers(0, len(cells)))
        gone = data.draw(st.sampled_from([0, 0, 1, 1, 8, 200]))
        added = data.draw(st.binary(max_size=9) | st.sampled_from([b"#", b";", b"0", b"\xff"]))
        touched |= {k for _, k in cells[at : at + gone]}
        if 0 < at < len(cells) and cells[at - 1][1] == cells[at][1]:
            touched.add(cells[at][1])
        cells[at : at + gone] = [(byte, None) for byte in added]
    intact = [k for k in range(len(parts)) if k not in touched]
    assume(intact)
    output, result = salvage(bytes(byte for byte, _ in cells), code)
    for k in intact:
        assert output[k * size : (k + 1) * size] == DATA[k * size : (k + 1) * size]
    wanted = bytearray(DATA[: len(output)])
    for start, stop in result.lost:
        wanted[start : stop or start] = bytes((stop or start) - start)
    assert output == wanted


@pytest.mark.parametrize("added", [b"\0", b"x" * 63, noise(200)])
@pytest.mark.parametrize("edge", range(6))
def test_bytes_between_two_chunks_lose_nothing(edge, added):
    header, parts, _ = pieces(DATA, CODE)
    parts.insert(edge, added)
    assert salvage(header + b"".join(parts)) == (DATA, (480, [], True))


def test_the_chunk_after_a_long_damaged_one_is_not_passed_over():
    header, (long, small, *rest) = sent([DATA * 2, b"small", b"third"], CODE)
    cut = long[: -len(small)]  # so the third chunk lies just where this one claims to end
    assert salvage(header + cut + small + b"".join(rest))[0] == bytes(960) + b"smallthird"


@pytest.mark.parametrize("format", ["packed", "text"])
def test_a_header_that_has_lost_its_line_end_costs_no_chunk(format):
    header, parts, _ = pieces(DATA, CODE, format=format)
    assert salvage(header[:-1] + b"".join(parts), CODE) == (DATA, (480, [], True))


@pytest.mark.parametrize("second", [DATA, DATA[::-1]], ids=["the same", "another"])
def test_two_streams_stay_apart_when_their_border_is_lost(second):
    _, ours, size = pieces(DATA, CODE, raw=True)
    _, theirs, _ = pieces(second, CODE, raw=True)
    output, _ = salvage(b"".join(ours + theirs[1:]), CODE)
    assert output == DATA + bytes(size) + second[size:]
    if second != DATA:
        for first in 1, 2:
            output, result = salvage(b"".join(ours[:3] + theirs[first:]), CODE)
            assert output == DATA[: 3 * size] + bytes(first * size) + second[first * size :]
            assert result.lost == [(3 * size, None), (3 * size, (3 + first) * size)]


def test_streams_of_both_formats():
    packed, text = (constrained.encode(DATA, CODE, format=form) for form in ("packed", "text"))
    assert salvage(packed + text + packed) == (DATA * 3, (1440, [], False))


def test_a_last_head_alone_tells_the_length():
    header, parts, size = pieces(DATA, CODE)
    output, result = salvage(header + b"".join(parts)[:-1])
    assert (len(output), result.lost) == (480, [(3 * size, 480)])
    assert type(result) is constrained.Salvaged
