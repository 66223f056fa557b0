"""This tree and the release, taking turns in one run, each in a process of its own.

The release is built from git on first use, and kept in the user's cache folder. To use one that is
ready, set CONSTRAINED_RELEASE to a folder that holds its `.venv`.
"""

import contextlib
import functools
import inspect
import io
import os
import pathlib
import pickle
import shutil
import statistics
import subprocess
import sys
import zipfile

import numpy as np

COMMIT = "96ebef2"
ROOT = pathlib.Path(__file__).parents[2]
WORKER = """
import pickle, sys, time
asks, answers, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr

def answer(value):
    pickle.dump(value, answers)
    answers.flush()

source, name, arguments, clock = pickle.load(asks)
exec(source, scope := {})
jobs, clock = scope[name](*arguments), getattr(time, clock)
answer({name: job() for name, job in jobs.items()})
while name := pickle.load(asks):
    start = clock()
    jobs[name]()
    answer(clock() - start)
"""


def python_in(folder):
    return pathlib.Path(folder, ".venv", "Scripts/python.exe" if os.name == "nt" else "bin/python")


@functools.cache
def release_python():
    if ready := os.environ.get("CONSTRAINED_RELEASE"):
        return python_in(ready).absolute()
    cache = pathlib.Path(os.environ.get("XDG_CACHE_HOME") or pathlib.Path.home() / ".cache")
    folder = cache / "constrained" / f"{COMMIT}-{sys.implementation.cache_tag}-{np.__version__}"
    if not (folder / "built").exists():
        print(f"building the release in {folder}", file=sys.stderr)
        shutil.rmtree(folder, ignore_errors=True)
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", "--format=zip", COMMIT])
        zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
        subprocess.run([sys.executable, "-m", "venv", folder / ".venv"], check=True)
        wanted = [f"{folder}[dna]", f"numpy=={np.__version__}"]
        subprocess.run([python_in(folder), "-m", "pip", "install", "-q", *wanted], check=True)
        (folder / "built").touch()
    return python_in(folder)


def send(worker, value):
    pickle.dump(value, worker.stdin)
    worker.stdin.flush()


def ask(worker, value):
    send(worker, value)
    return pickle.load(worker.stdout)


def side_by_side(make_jobs, *arguments, rounds=11, clock="perf_counter", same=True):
    """The median times of some jobs, as `{name: (this tree's, the release's)}`.

    `make_jobs(*arguments)` returns a dict of functions. Only its source is sent, so it must import
    all that it uses. With `same`, each job must return the same in both.
    """
    setup = inspect.getsource(make_jobs), make_jobs.__name__, arguments, clock
    with contextlib.ExitStack() as stack:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        workers = [  # -I keeps the current folder, which may be this tree, out of the path
            stack.enter_context(subprocess.Popen([python, "-I", "-c", WORKER], **pipes))
            for python in (sys.executable, release_python())
        ]
        ours, theirs = (ask(worker, setup) for worker in workers)
        assert not same or ours == theirs, "this tree and the release give different results"
        times = {name: ([], []) for name in ours}
        for turn in range(rounds):
            for name, both in times.items():
                for side in turn % 2, 1 - turn % 2:  # each goes first by turns
                    both[side].append(ask(workers[side], name))
        for worker in workers:
            send(worker, None)
    return {name: tuple(map(statistics.median, both)) for name, both in times.items()}
