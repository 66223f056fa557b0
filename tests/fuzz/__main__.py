"""Run `python -m tests.fuzz TARGET [libFuzzer's options]`, or with no target to list them.

It needs atheris.
"""

import pathlib
import sys
import tempfile

import atheris

with atheris.instrument_imports(include=["constrained", "constrained_plugins"]):
    import constrained.pool  # noqa: F401

    from . import links, repair, sequences, targets

SEEDS = targets.SEEDS | links.SEEDS | repair.SEEDS | sequences.SEEDS
TARGETS = {target.__name__: target for target in SEEDS}
if len(sys.argv) < 2:
    print(*TARGETS)
    sys.exit()
target, corpus = TARGETS[sys.argv[1]], tempfile.mkdtemp(prefix="corpus-")
for number, seed in enumerate(SEEDS[target]):
    pathlib.Path(corpus, str(number)).write_bytes(seed)
atheris.Setup([sys.argv[0], corpus, "-max_len=4000", "-timeout=60", *sys.argv[2:]], target)
atheris.Fuzz()
