"""Pools against the release, and recovery against pyspoa's consensus."""

import io
import random
from functools import partial

import spoa

from constrained import pool

from ..helpers import other_strand
from ..pool.channel import ADAPTER, CODE, garbled, junk, oligos
from .measure import random_bytes, row, timed
from .release import side_by_side

NANOPORE = 0.015, 0.017, 0.01  # substitutions, deletions, insertions


def pool_jobs(data):
    import io
    import random

    from constrained import Codec, pool

    codec = Codec("gc(0.45, 0.55) & runs(3)", 200)

    def write():
        pool.write(io.BytesIO(data), output := io.BytesIO(), codec, repair=0.07, threads=1)
        return output.getvalue()

    def job(text):
        def run():
            pool.read(io.BytesIO(text), output := io.BytesIO(), codec, threads=1)
            assert output.getvalue() == data

        return run

    def read(reads):
        return job(
            b"".join(b"@r%d\n%s\n+\n%s\n" % (k, r, b"F" * len(r)) for k, r in enumerate(reads))
        )

    dice, strands = random.Random(0), (fasta := write()).splitlines()[1::2]
    kept = dice.sample(strands, len(strands) * 98 // 100)
    turned = [s[::-1].translate(bytes.maketrans(b"ACGT", b"TGCA")) for s in kept]
    deep = dice.sample((kept + turned) * 2, 4 * len(kept))
    return {
        "write": lambda: len(write()),
        "read as written": job(fasta),
        "read with 2% lost": read(kept),
        "read at depth 4 from both strands": read(deep),
    }


def pool_release():
    for size, gain in (10**6, 2), (10**5, 1):
        times = side_by_side(pool_jobs, random_bytes(size), rounds=7, same=False)
        for work, (ours, theirs) in times.items():
            detail = f"{size / ours / 1e6:.1f} and {size / theirs / 1e6:.1f} MB/s"
            name = f"pool of {size // 1000:,} KB, {work}: speed against the release"
            row(name, detail, theirs / ours, least=gain if work == "read as written" else 1)


def run(size, depth=10):
    """A file, its reads, and those reads in their true clusters, each on one strand."""
    data, dice = random_bytes(size), random.Random(0)
    strands, reads, clusters = oligos(data, repair=0.07), [], {}
    for strand in dice.choices(strands, k=depth * len(strands)):
        turn = other_strand if dice.random() < 0.5 else str
        whole = ADAPTER[dice.randrange(24) :] + turn(strand) + junk(dice, dice.randrange(12))
        reads.append(garbled(whole, dice, *NANOPORE))
        clusters.setdefault(strand, []).append(turn(reads[-1]))
    return data, "\n".join(reads).encode(), list(clusters.values())


def decode(data, reads):
    report = pool.read(io.BytesIO(reads), output := io.BytesIO(), CODE, threads=1)
    assert output.getvalue() == data
    return report


def noisy_jobs(data, reads):
    import io

    from constrained import Codec, pool

    codec = Codec("gc(0.45, 0.55) & runs(3)", 200)

    def read(threads):
        pool.read(io.BytesIO(reads), output := io.BytesIO(), codec, threads=threads)
        assert output.getvalue() == data

    return {"one": lambda: read(1), "two": lambda: read(2)}


def noisy_release():
    times = side_by_side(noisy_jobs, *run(10**6)[:2], rounds=3)
    (one, theirs), (two, _) = times["one"], times["two"]
    work = "1 MB from noisy reads at depth 10"
    row(f"{work}: speed against the release", f"{one:.1f} and {theirs:.1f} s", theirs / one, 1.5)
    detail = f"{two:.1f} and {one:.1f} s"
    row(f"{work}: speed on two threads against one", detail, one / two, least=1.6)


def recovery():
    (*large, clusters), (*small, _) = run(10**6), run(10**5)

    def consensus():
        for cluster in clusters:
            spoa.poa(cluster, genmsa=False)

    jobs = partial(decode, *large), partial(decode, *small), consensus
    one, little, theirs = timed(*jobs, rounds=3)
    work = "1 MB from noisy reads at depth 10"
    row(f"{work}: time against pyspoa", f"{one:.1f} and {theirs:.1f} s", one / theirs, most=1)
    each = [1e6 * time / decode(*case).reads for time, case in [(one, large), (little, small)]]
    detail = f"{each[0]:.0f} and {each[1]:.0f} us for each read that was read"
    row(f"{work}: time a read against 100 KB", detail, each[0] / each[1], most=1.3)
