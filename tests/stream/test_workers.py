import concurrent.futures
import multiprocessing
import os
from concurrent.futures import Future

import pytest

import constrained
from constrained import Decoder, Encoder
from constrained.files.workers import Workers

from ..helpers import DNA, codec


class Lazy:
    """An executor whose jobs are done only when they are waited for."""

    def __init__(self):
        self.waiting = self.peak = 0

    def submit(self, job, *arguments):
        def result():
            self.waiting -= 1
            return job(*arguments)

        self.waiting += 1
        self.peak = max(self.peak, self.waiting)
        future = Future()
        future.result = result
        return future


@pytest.mark.parametrize("threads", [1, 3])
def test_map_keeps_the_order_and_can_be_left(threads):
    workers = Workers(threads, None)
    assert next(workers.map(divmod, ((k, 7) for k in range(50, 99)))) == (7, 1)
    for count in 0, 1, 20:
        results = workers.map(divmod, ((k, 3) for k in range(count)))
        assert list(results) == [divmod(k, 3) for k in range(count)]
    workers.close()


@pytest.mark.parametrize("kind", [Encoder, Decoder])
def test_threads_bound_what_an_executor_is_given(kind, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(3), raising=False)
    code, data = codec("binary(eps=4)", 64), bytes(2000)
    options = {"chunk_size": 100} if kind is Encoder else {}
    if kind is Decoder:
        data = constrained.encode(data, code, chunk_size=100)
    for threads, peak in ({"threads": 1}, 2), ({"threads": 2}, 4), ({}, 6):
        coder = kind(code, executor=(executor := Lazy()), **threads, **options)
        coder.feed(data), coder.finish()
        assert executor.peak == peak


def test_nothing_comes_out_after_a_job_that_failed():
    workers = Workers(2, Lazy())
    with pytest.raises(ZeroDivisionError):
        for divisor in 0, 1, 1, 1:
            list(workers.run(divmod, 1, divisor, last=False))
    assert not list(workers.drain())


def test_a_slow_test_gets_small_chunks():
    code = constrained.Codec(constrained.Predicate(lambda word: word[0] == "0"), 64)
    blob = constrained.encode(bytes(3000), code, executor=(executor := Lazy()), threads=9)
    assert executor.peak == 4 and constrained.decode(blob) == bytes(3000)


@pytest.mark.parametrize("format", ["packed", "fasta"])
def test_an_executor_of_interpreters_is_refused_at_the_start(format):
    name, code = "InterpreterPoolExecutor", codec(DNA, 100)
    stand_in = type(name, (concurrent.futures.ThreadPoolExecutor,), {})  # before Python 3.14
    blob = constrained.encode(b"data", code, format=format)
    with getattr(concurrent.futures, name, stand_in)() as executor:
        with pytest.raises(constrained.ParameterError, match="NumPy does not load"):
            constrained.encode(b"data", code, format=format, executor=executor)
        with pytest.raises(constrained.ParameterError, match="NumPy does not load"):
            constrained.decode(blob, executor=executor)


def test_an_executor_that_cannot_be_sent_the_codec_says_so():
    code = constrained.Codec(constrained.Predicate(lambda word: word[0] == "0"), 64)
    with pytest.raises(constrained.ParameterError, match="expected a concurrent"):
        constrained.encode(b"data", code, executor=concurrent.futures.ProcessPoolExecutor)
    with (
        concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor,
        pytest.raises(Exception, match="top level of a module"),
    ):
        constrained.encode(b"data", code, executor=executor)
