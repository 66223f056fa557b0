import math
import threading
from concurrent.futures import Future, ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import constrained
from constrained import Decoder, Encoder, ParameterError
from constrained.stream.wire import block_for

from ..helpers import DNA, SAVED, Light, codec, noise

CODES = [
    ("binary(alpha=0.84)", 1024),
    ("binary(alpha=1)", 8),
    ("binary(eps=2)", 3),
    ("binary(eps=3)", 61),
    ("polarity(q=4, alpha=0.9)", 21),
    ("polarity(q=6, alpha=1)", 15),
    ("polarity(q=256, eps=1)", 9),
    ("polarity(q=70, eps=2)", 30),
    ("symbol(q=3, eps=0)", 12),
    ("rll(2, 7)", 50),
    (DNA, 60),
    (Light(40), 64),
]
options = st.fixed_dictionaries(
    {
        "format": st.sampled_from(["packed", "text"]),
        "raw": st.booleans(),
        "chunk_size": st.integers(1, 400),
    }
)


def fed(coder, data, sizes):
    output, at = [], 0
    while at < len(data):
        size = sizes[len(output) % len(sizes)]
        output.append(coder.feed(piece := bytearray(data[at : at + size])))
        piece[:] = bytes(len(piece))  # a caller may reuse its buffer
        at += size
    return b"".join(output) + coder.finish()


@given(
    st.sampled_from(CODES),
    options,
    st.binary(max_size=900),
    st.lists(st.integers(1, 300), min_size=1),
)
def test_round_trips_however_the_input_is_cut(code, options, data, sizes):
    code = codec(*code)
    blob = constrained.encode(data, code, **options)
    assert fed(Encoder(code, **options), data, [0, *sizes]) == blob
    assert fed(Decoder(code), blob, sizes) == data == constrained.decode(blob, code)


@pytest.mark.parametrize("spec, n", CODES)
@pytest.mark.parametrize("size", [0, 1, 700])
def test_a_raw_stream_is_nothing_but_valid_words_in_both_formats(spec, n, size):
    code = codec(spec, n)
    bits, options = (code.q - 1).bit_length(), {"raw": True, "chunk_size": 200}
    packed = np.frombuffer(constrained.encode(bytes(size), code, **options), np.uint8)
    words = np.unpackbits(packed).reshape(-1, n, bits) @ (1 << np.arange(bits)[::-1])
    assert code.contains(words).all()
    lines = constrained.encode(bytes(size), code, format="text", **options).decode().splitlines()
    assert [[code.alphabet.index(letter) for letter in line] for line in lines] == words.tolist()


def test_concatenated_streams_of_any_codec_and_format():
    kinds = [(0, "packed"), (5, "text"), (7, "text"), (10, "packed"), (0, "packed"), (6, "text")]
    parts = [noise(size, size) for size in (300, 0, 200, 1, 0, 50)]
    blob = b"".join(
        constrained.encode(part, codec(*CODES[k]), format=format, chunk_size=64)
        for part, (k, format) in zip(parts, kinds, strict=True)
    )
    assert constrained.decode(blob) == fed(Decoder(), blob, [1]) == b"".join(parts)


@pytest.mark.parametrize("format", ["packed", "text"])
def test_concatenated_raw_streams(format):
    code = codec("binary(eps=3)", 61)
    blobs = [constrained.encode(part, code, raw=True, format=format) for part in (b"ab", b"", b"c")]
    assert constrained.decode(b"".join(blobs), code) == b"abc"


@pytest.mark.parametrize("raw", [False, True])
@pytest.mark.parametrize("how", SAVED)
def test_text_as_people_save_it(how, raw):
    code = codec(DNA, 60)
    saved = SAVED[how](
        constrained.encode(noise(300), code, format="text", raw=raw, chunk_size=99).decode()
    )
    given = code if raw else None
    assert constrained.decode(saved, given) == fed(Decoder(given), saved, [3]) == noise(300)


@pytest.mark.parametrize("n", [64, 1023, 1024, 16384])
def test_framing_costs_at_most_a_twentieth_of_a_percent(n):
    blob = constrained.encode(bytes(10**7), codec("binary(alpha=1)", n))
    assert len(blob) <= 1.0005 * 10**7 * n / (n - 1)


def test_any_radix_is_at_least_99_percent_full():
    for q in range(3, 257):
        size, digits = block_for(q)
        assert 0.99 * digits * math.log2(q) <= 8 * size <= digits * math.log2(q)
    blob = constrained.encode(noise(10**6), code := codec("polarity(q=254, alpha=1)", 100))
    assert 0.99 * len(blob) / 100 * 99 * math.log2(254) <= 8 * 10**6
    assert constrained.decode(blob, code) == noise(10**6)


def test_whitening_makes_zeros_like_any_data():
    code = codec("binary(alpha=0.84)", 1024)
    blob = constrained.encode(bytes(1 << 18), code, raw=True, chunk_size=1 << 14)
    words = np.unpackbits(np.frombuffer(blob, np.uint8)).reshape(-1, 1024)
    assert code.steps(code.decode(words)).mean() < 0.15
    assert len(np.unique(words, axis=0)) == len(words)


def assert_same_with(**workers):
    code, data = codec(DNA, 60), noise(20_000)
    blob = constrained.encode(data, code, chunk_size=2000, **workers)
    assert blob == constrained.encode(data, code, chunk_size=2000, threads=1)
    assert constrained.decode(blob, **workers) == data
    with pytest.raises(constrained.DamagedError, match="chunk 4"):
        constrained.decode(blob[:9999] + bytes(9) + blob[10008:-1], **workers)


def test_threads():
    assert_same_with(threads=3)
    for thread in threading.enumerate():
        if thread.name.startswith("constrained"):
            thread.join(10)
            assert not thread.is_alive()


def test_a_process_pool():
    with ProcessPoolExecutor(2, get_context("spawn")) as executor:
        assert_same_with(executor=executor)


def test_a_dask_cluster():
    from distributed import Client, LocalCluster

    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster) as client,
    ):
        assert_same_with(executor=client.get_executor())


def test_few_chunks_are_in_flight():
    class Lazy(Future):  # done only when it is waited for
        def result(self):
            waiting.remove(self)
            return self.job()

    class Counting:
        def submit(self, job, *arguments):
            waiting.append(future := Lazy())
            future.job = lambda: job(*arguments)
            peaks.append(len(waiting))
            return future

    waiting, peaks = [], []
    assert_same_with(executor=Counting(), threads=2)
    assert max(peaks[:20]) == 4


def test_nothing_follows_an_error_or_the_end():
    code = codec("binary(alpha=1)", 8)
    (encoder := Encoder(code)).finish()
    with pytest.raises(ParameterError, match="finish"):
        encoder.feed(b"late")
    decoder = Decoder()
    for call in lambda: decoder.feed(noise(999)), decoder.finish:
        with pytest.raises(constrained.DamagedError, match="no header"):
            call()


@pytest.mark.parametrize(
    "data, options",
    [
        ("text", {}),
        (5, {}),
        (b"", {"format": "zip"}),
        (b"", {"chunk_size": 0}),
        (b"", {"threads": -1}),
        (b"", {"executor": 2}),
        (b"", {"codec": "runs(3)"}),
    ],
)
def test_bad_arguments(data, options):
    with pytest.raises(ParameterError):
        constrained.encode(data, **{"codec": codec("binary(alpha=1)", 8)} | options)


def test_any_buffer_is_taken_as_its_bytes():
    array = np.arange(24, dtype=np.int32).reshape(4, 6).T
    assert constrained.decode(constrained.encode(array, codec(DNA, 60))) == array.tobytes()
