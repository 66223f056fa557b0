"""Run `python -m tests.fuzz spec|stream|reads [libFuzzer's options]`. It needs atheris."""

import pathlib
import sys
import tempfile

import atheris

with atheris.instrument_imports(include=["constrained", "constrained_plugins"]):
    import constrained.pool  # noqa: F401

    from . import targets

target, corpus = getattr(targets, sys.argv[1]), tempfile.mkdtemp(prefix="corpus-")
for number, seed in enumerate(targets.SEEDS[target]):
    pathlib.Path(corpus, str(number)).write_bytes(seed)
atheris.Setup([sys.argv[0], corpus, "-max_len=4000", "-timeout=60", *sys.argv[2:]], target)
atheris.Fuzz()
