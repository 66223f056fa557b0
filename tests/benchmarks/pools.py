"""A whole pool, repair included, beside the codecs of the chamaeleo package."""

import io
from functools import partial

import numpy as np
from Chamaeleo.methods.default import BaseCodingAlgorithm
from Chamaeleo.methods.fixed import Blawat, Church, Goldman, Grass
from Chamaeleo.methods.flowed import YinYangCode

from constrained import Codec, pool

from .measure import random_bytes, row, timed

# DNAFountain is left out: it is over ten times slower each way, and may fail to decode.
CODECS = BaseCodingAlgorithm, Blawat, Church, Goldman, Grass, YinYangCode


def pools():
    data, codec = random_bytes(1_000_080), Codec("gc(0.45, 0.55) & runs(3)", 200)

    def write():
        pool.write(io.BytesIO(data), output := io.BytesIO(), codec, repair=0.07, threads=1)
        return output.getvalue()

    def read(fasta):
        pool.read(io.BytesIO(fasta), output := io.BytesIO(), codec, threads=1)
        assert output.getvalue() == data

    fasta = write()
    lossy = b"\n".join(fasta.splitlines()[1000:])

    # Turning bytes into its lists of bits, and back, is not timed.
    segments = np.unpackbits(np.frombuffer(data, np.uint8)).reshape(-1, 240).tolist()
    encoding, decoding = {}, {}
    for kind in CODECS:
        coder = kind()
        encode = lambda coder=coder: coder.silicon_to_carbon(segments[:], 8 * len(data))  # noqa: E731
        encoding[kind.__name__] = encode
        decoding[kind.__name__] = partial(coder.carbon_to_silicon, encode()["dna"])
    for work, job, others, least in [
        ("encode", write, encoding, 5),
        ("decode", partial(read, fasta), decoding, 5),
        ("decode with 2% lost", partial(read, lossy), decoding, None),
    ]:
        mine, *times = timed(job, *others.values(), rounds=3)
        theirs, name = min(zip(times, others, strict=True))
        detail = f"{len(data) / mine / 1e6:.2f} MB/s; {name} {len(data) / theirs / 1e6:.2f}"
        row(f"pool {work}: speed against chamaeleo's fastest", detail, theirs / mine, least)
