"""Run `python -m tests.benchmarks [NAME ...]` on an idle machine. Exits 1 if a target is missed."""

import sys

from .measure import missed
from .pools import pools
from .processes import memory, startup
from .streams import contents, lengths, neighbours, peers, release, threads

ALL = release, neighbours, peers, lengths, contents, threads, pools, startup, memory
benchmarks = {benchmark.__name__: benchmark for benchmark in ALL}
print("| Work | Measured | Ratio | Target |\n|---|---|---|---|")
for name in sys.argv[1:] or benchmarks:
    benchmarks[name]()
sys.exit(bool(missed))
