"""The command line as a process: start-up, and time and memory against size. POSIX only."""

import contextlib
import os
import pathlib
import subprocess
import sys
import tempfile
import time
from functools import partial

from .measure import random_bytes, row, timed

COMMAND = [str(pathlib.Path(sys.executable).with_name("constrained"))]
BINARY = ["-c", "binary(alpha=0.84)", "-n", "1024"]
DNA = ["-c", "gc(0.45, 0.55) & runs(3)", "-n", "200"]
# A child inherits its parent's peak, so a small process starts the one that is measured.
PEAK = """import resource, subprocess, sys
subprocess.run(sys.argv[2:], check=True)
open(sys.argv[1], "w").write(str(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss))"""


def startup():
    run = partial(subprocess.run, check=True, stdout=subprocess.DEVNULL, input=random_bytes(1024))
    commands = [
        [sys.executable, "-c", "import numpy"],
        [*COMMAND, "--help"],
        [*COMMAND, "encode", *BINARY],
    ]
    numpy, *ours = timed(*(partial(run, command) for command in commands), rounds=20)
    for work, mine in zip(["`--help`", "encoding 1 KB"], ours, strict=True):
        detail = f"{1e3 * mine:.0f} and {1e3 * numpy:.0f} ms"
        row(f"{work}: time against `import numpy`", detail, mine / numpy, most=2)


def pipeline(piece, count, *commands):
    """Pipe `count` pieces through the commands. Return the time, and each one's peak in MB."""
    with tempfile.TemporaryDirectory() as folder:
        start, processes, source = time.perf_counter(), [], subprocess.PIPE
        peaks = [pathlib.Path(folder, str(i)) for i in range(len(commands))]
        for peak, command in zip(peaks, commands, strict=True):
            sink = subprocess.DEVNULL if peak == peaks[-1] else subprocess.PIPE
            arguments = [sys.executable, "-c", PEAK, peak, *COMMAND, *command]
            processes.append(subprocess.Popen(arguments, stdin=source, stdout=sink))
            source = processes[-1].stdout
        with contextlib.suppress(BrokenPipeError), processes[0].stdin as pipe:  # a pool stops early
            pipe.writelines([piece] * count)
        assert not any(process.wait() for process in processes)
        unit = 1e6 if os.uname().sysname == "Darwin" else 1e6 / 1024
        return time.perf_counter() - start, [int(peak.read_text()) / unit for peak in peaks]


def memory():
    piece = random_bytes(10**6)
    large, small = (pipeline(piece, mb, ["encode", *BINARY], ["decode"]) for mb in (1000, 100))
    detail = f"{large[0]:.2f} and {small[0]:.2f} s"
    row(
        "1 GB through `encode` and `decode`: time against 100 MB",
        detail,
        large[0] / small[0],
        most=11,
    )
    for way, big, little in zip(["encode", "decode"], large[1], small[1], strict=True):
        detail = f"{big:.0f} and {little:.0f} MB"
        row(f"1 GB {way}: peak memory against 100 MB", detail, big / little, most=1.2)
        row(f"1 GB {way}: peak memory against 150 MB", f"{big:.0f} MB", big / 150, most=1)

    write = ["encode", "-q", "--format", "fasta", *DNA]
    (big,), (little,) = (pipeline(piece, mb, write)[1] for mb in (50, 10))
    row(
        "pool of 50 MB: peak memory to encode, against 10 MB",
        f"{big:.0f} and {little:.0f} MB",
        big / little,
        most=1.2,
    )
    fasta = subprocess.run([*COMMAND, *write], input=piece, capture_output=True, check=True).stdout
    (big,), (little,) = (pipeline(fasta, copies, ["decode", "-q"])[1] for copies in (100, 10))
    row(
        "pool of 1 MB: peak memory at 100 reads an oligo, against 10",
        f"{big:.0f} and {little:.0f} MB",
        big / little,
        most=1.2,
    )
