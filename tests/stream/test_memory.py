"""`max_memory` refuses before the memory is taken, and what it allows is enough."""

import contextlib
import io
import re
import tracemalloc

import pytest

import constrained
from constrained import Decoder, LimitError, ParameterError, limits

from ..helpers import DNA, codec, noise
from ..test_hostile import SHAPE, header
from .pieces import sent
from .test_workers import Lazy

WAYS = {
    "decode": lambda blob, most: constrained.decode(blob, max_memory=most),
    "Decoder": lambda blob, most: Decoder(max_memory=most).feed(blob),
    "resync": lambda blob, most: Decoder(resync=True, max_memory=most).feed(blob),
    "open": lambda blob, most: constrained.open(io.BytesIO(blob), max_memory=most).read(),
    "salvage": lambda blob, most: constrained.salvage(
        io.BytesIO(blob), io.BytesIO(), max_memory=most
    ),
}


def peak_of(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def enough_for(blob):
    """Raise the limit to what each refusal asks for, until there is none."""
    most = 1 << 20
    while True:
        try:
            constrained.decode(blob, max_memory=most)
            return most
        except LimitError as error:
            asked = int(re.search(r"at least ([\d,]+) bytes", str(error))[1].replace(",", ""))
            assert asked > most
            most = asked


@pytest.mark.parametrize("way", WAYS)
def test_a_small_header_cannot_take_much(way):
    def refused():
        with pytest.raises(LimitError, match=r"needs at least \d{3},\d{3},\d{3} bytes.*10,000,000"):
            WAYS[way](header(spec=DNA, alphabet="ACGT", n=1300, **SHAPE), 10**7)

    assert peak_of(refused) < 10**7


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("flushed", [False, True])
def test_a_large_chunk_is_refused_by_its_head(way, flushed):
    code, data = codec("binary(alpha=1)", 1024), bytes(1 << 20)
    blob = constrained.encode(data, code)
    if flushed:
        blob = (start := sent([data], code))[0] + start[1][0]
    with pytest.raises(LimitError, match="a chunk of 1,048,576 bytes needs at least"):
        WAYS[way](blob[:999], 5 << 20)


@pytest.mark.parametrize(
    "spec, n, size, format",
    [
        (DNA, 200, 100, "packed"),
        (DNA, 100, 1 << 18, "text"),
        ("binary(eps=0)", 1024, 1 << 18, "packed"),
        ("polarity(q=6, alpha=1)", 100, 1 << 18, "packed"),
        ("window(12, 0.25, 0.75, exact=true)", 200, 100, "packed"),
    ],
)
def test_what_is_asked_for_is_enough_and_not_far_more(spec, n, size, format):
    blob = constrained.encode(noise(size), codec(spec, n), format=format)
    most = enough_for(blob)
    peak = peak_of(lambda: constrained.decode(blob, max_memory=most))
    assert most / 10 < peak < most + (1 << 20) + len(blob)


def test_a_refusal_depends_on_no_cache_and_changes_no_code():
    blob = constrained.encode(b"data", codec(DNA, 200))
    assert constrained.decode(blob) == b"data"
    with pytest.raises(LimitError, match="max_memory"):
        constrained.decode(blob, max_memory=1 << 20)
    assert constrained.decode(blob, codec(DNA, 200), max_memory=1 << 20) == b"data"


def test_streams_that_follow_each_other_do_not_add_up():
    blobs = [constrained.encode(b"a", codec(DNA, n)) for n in (120, 121, 122, 123)]
    assert constrained.decode(blobs[0] * 4, max_memory=enough_for(blobs[0])) == b"aaaa"
    assert enough_for(blobs[3]) < enough_for(b"".join(blobs)) < 2 * enough_for(blobs[3])


def test_a_pool_is_bound_too():
    blob = constrained.encode(b"data", codec(DNA, 200), format="fasta")
    with pytest.raises(LimitError, match="max_memory"):
        constrained.decode(blob, max_memory=1 << 20)


def test_chunks_take_turns_if_they_do_not_all_fit():
    blob = constrained.encode(bytes(200_000), codec("binary(alpha=1)", 1024), chunk_size=20_000)
    for most, peak in (1 << 20, 0), (1 << 30, 4):
        constrained.decode(blob, threads=2, executor=(executor := Lazy()), max_memory=most)
        assert executor.peak == peak


def test_no_plugin_can_swallow_a_refusal():
    with pytest.raises(LimitError, match="at least 11 bytes"), limits.Budget(10).charged("it"):
        limits.claim(kept=4, passing=6)
        with contextlib.suppress(Exception):
            limits.claim(passing=7)
    assert not limits.budgeted()


@pytest.mark.parametrize("most", [0, -1, "1M", 1.5])
def test_a_limit_that_makes_no_sense(most):
    with pytest.raises(ParameterError, match="max_memory"):
        Decoder(max_memory=most)
