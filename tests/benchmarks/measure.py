"""Timing, and a table of ratios against their targets."""

import statistics
import time

import numpy as np

missed = []


def random_bytes(size):
    return np.random.default_rng(0).bytes(size)


def timed(*jobs, rounds=11):
    """The median time of each job. They take turns, so that a slow spell hits them all.

    On a shared host the least time would favour one thread, which needs only one quiet core.
    """
    times = [[] for _ in jobs]
    for _ in range(rounds):
        for job, mine in zip(jobs, times, strict=True):
            start = time.perf_counter()
            job()
            mine.append(time.perf_counter() - start)
    return [statistics.median(mine) for mine in times]


def row(work, detail, ratio, least=None, most=None):
    target = f">= {least}" if least else f"<= {most}" if most else ""
    if (least and ratio < least) or (most and ratio > most):
        missed.append(work)
        target += " MISSED"
    print(f"| {work} | {detail} | {ratio:.2f} | {target} |", flush=True)
