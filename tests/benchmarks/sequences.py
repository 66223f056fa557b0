"""Reading sequences, against the least that Python can do: a loop over the file's lines."""

import io

from constrained.sequences.reader import records

from ..sequences import made
from .measure import row, timed


def reading():
    reads = made.strands(1000, 200) * 100
    for kind in "fasta", "fastq", "lines":
        blob = made.FORMATS[kind](reads)
        ours, loop = timed(
            lambda blob=blob: sum(1 for _ in records(io.BytesIO(blob))),
            lambda blob=blob: sum(
                1 for x in io.TextIOWrapper(io.BytesIO(blob), "utf-8") if x.strip()
            ),
        )
        detail = f"{len(blob) / ours / 1e6:.0f} MB/s; time over a bare loop on its lines"
        row(f"Read {kind}", detail, ours / loop, most=4)
