"""Screening beside base64, and beside shaping alone, on one thread unless stated."""

import base64
import time
from functools import partial

import constrained
from constrained import Codec

from .measure import random_bytes, row, timed
from .streams import DNA, WAYS, against_release, ours

SCREENED = f"{DNA} & unique(10) & hairpin(9) & tandem(4, 12) & window(50, 0.35, 0.65)"


def screened_counts():
    data = random_bytes(1 << 20)  # little enough that base64 stays in cache
    for spec, least in [
        ("binary(alpha=0.84)", 1),
        ("binary(eps=11)", 0.4),
        ("symbol(q=4, eps=13)", None),
    ]:
        jobs = ours(Codec(spec, 1024, method="screen"), data)
        *times, plain = timed(*jobs, partial(base64.b64encode, data), rounds=51)
        for way, mine in zip(WAYS, times, strict=True):
            detail = f"{1e9 * mine / len(data):.2f} ns a byte; base64 {1e9 * plain / len(data):.2f}"
            row(f"`{spec}` screened, {way}: speed against base64", detail, plain / mine, least)


def screened_dna():
    data = random_bytes(2 << 20)
    times = timed(*ours(Codec(SCREENED, 200), data), *ours(Codec(DNA, 200), data))
    for way, mine, shaped in zip(WAYS, times[:2], times[2:], strict=True):
        detail = f"{len(data) / mine / 1e6:.1f} and {len(data) / shaped / 1e6:.1f} MB/s"
        row(f"screened DNA, {way}: time against `{DNA}` alone", detail, mine / shaped, most=8)


def repeats():
    for spec in "unique(40, both=true)", "hairpin(40)", "tandem(8, 40)":
        codecs = [Codec(spec, n, alphabet="ACGT") for n in (1 << 16, 1 << 10)]
        symbols = memoryview(random_bytes(1 << 22).translate(bytes(range(4)) * 64))
        jobs = [partial(c.contains, symbols.cast("B", (len(symbols) // c.n, c.n))) for c in codecs]
        long, short = timed(*jobs)
        detail = f"{1e9 * long / len(symbols):.1f} and {1e9 * short / len(symbols):.1f} ns a base"
        row(f"`{spec}`: time at n=65,536 against 1024", detail, long / short, most=3)


def slow_test():
    def waits(word):
        time.sleep(0.002)
        return "AAAAA" not in word

    codec, data = Codec(constrained.Predicate(waits), 200, alphabet="ACGT"), random_bytes(48_000)
    jobs = (partial(constrained.encode, data, codec, threads=threads) for threads in (4, 1))
    four, one = timed(*jobs, rounds=1)
    row("a test that waits: speed on four threads", f"{four:.1f} and {one:.1f} s", one / four, 3)


def screened_release():
    against_release(SCREENED, 200, "packed", 1)
