"""Run `python -m tests.benchmarks [NAME ...]` on an idle machine. Exits 1 if a target is missed."""

import sys

from .measure import missed
from .pools import pools
from .processes import memory, startup
from .rank import joined_neighbours, joined_streams, rank_batches, single_words
from .recovery import noisy_release, pool_release, recovery
from .repair import repair, resync_on_noise
from .screening import repeats, screened_counts, screened_dna, screened_release, slow_test
from .sequences import reading
from .streams import contents, lengths, neighbours, peers, release, threads

ALL = [
    *(release, neighbours, peers, lengths, contents, threads),
    *(joined_streams, joined_neighbours, rank_batches, single_words),
    *(repair, resync_on_noise),
    *(screened_counts, screened_dna, screened_release, repeats, slow_test),
    *(pools, pool_release, noisy_release, recovery, reading, startup, memory),
]
benchmarks = {benchmark.__name__: benchmark for benchmark in ALL}
print("| Work | Measured | Ratio | Target |\n|---|---|---|---|")
for name in sys.argv[1:] or benchmarks:
    benchmarks[name]()
sys.exit(bool(missed))
