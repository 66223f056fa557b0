"""Show which words break a constraint, and where. For DNA, sum up the sequences too.

constrained check FILE.cst
constrained check order.xlsx -c "avoid(GAATTC, GGATCC)"
constrained check oligos.fasta -c "gc(45%, 55%) & runs(3)" --plot oligos.png
constrained check capture.bin -c "runs(5) & disparity(3)" --joined
"""

import argparse
import collections
import contextlib
import json
import math
import os
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import attrs

from ..errors import brief
from ..stream.bitorder import BIT_ORDERS
from .files import refuse_overwrite, source
from .options import add_codec, constraint_of
from .pools import add_primers
from .terminal import progress, say, show

if TYPE_CHECKING:
    from ..check.survey import Survey

BAR, ROWS, SPEC = 40, 25, 400


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", nargs="?", default="-", metavar="INPUT", help="a file, folder or pipe"
    )
    parser.add_argument("--joined", action="store_true", help="read the words as one wire")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument("--plot", metavar="FILE.png", help="draw DNA's histograms, or a wire")
    add_primers(parser, "take them off, and test the joins with them")
    parser.add_argument(
        "--bit-order", choices=BIT_ORDERS, default="big", help="of raw packed words"
    )
    add_codec(parser, required=False)


def run(options: argparse.Namespace) -> int:
    from ..check.survey import UNCHECKED, advice, survey, unchecked

    if options.plot:
        refuse_overwrite(options.plot, [options.input])
    with _input(options.input) as watched, warnings.catch_warnings():
        warnings.filterwarnings("ignore", UNCHECKED)  # it is part of the result here
        keys = "n", "alphabet", "primers", "bit_order", "joined"
        settings = {key: getattr(options, key) for key in keys}
        on_fault = None if options.json else show
        found = survey(watched, constraint_of(options), on_fault=on_fault, **settings)
    if options.json:
        fields = attrs.asdict(found, recurse=False, filter=lambda field, _: field.init)
        counters = {key: dict(sorted(fields[key].items())) for key in ("lengths", "gc", "runs")}
        passed = {"unchecked": unchecked(found)} if unchecked(found) else {}
        show(json.dumps(fields | counters | passed, indent=2))
    else:
        for what in unchecked(found):
            show(f"{UNCHECKED}: {what}")
        _summarise(found, options.joined, partly=bool(unchecked(found)))
    if hint := advice(found):
        say(hint)
    if options.plot:
        found.plot(options.plot)
    return int(found.invalid > 0)


@contextlib.contextmanager
def _input(name: str) -> Iterator[Any]:
    if name != "-" and os.path.isdir(name):
        yield name
        return
    with source(name) as file, progress(file, "read", quiet=False) as watched:
        yield watched


def _summarise(found: "Survey", joined: bool, partly: bool) -> None:
    lengths = sorted({min(found.lengths), max(found.lengths)}) if found.lengths else []
    sizes = f" of {' to '.join(map(str, lengths))} symbols" if lengths else ""
    verdict = f"{found.invalid:,} invalid" if found.invalid else "all valid"
    spec = brief(found.spec or "", SPEC)
    basis = f"under {spec}" if spec else "as letters (give -c to test a constraint)"
    rest = ". Some of the input was not checked." if partly else ""
    show(f"{found.words:,} words{sizes}{', end to end' * joined}: {verdict} {basis}{rest}")
    if not found.gc:
        return
    low, high = found.band or (0, 1)
    legend = f" (| marks the allowed {low:.1%} to {high:.1%})" if found.band else ""
    show(f"\nG and C{legend}")
    width = max(1, math.ceil(100 * (max(found.gc) - min(found.gc)) / ROWS))
    rows = collections.Counter[tuple[int, int]]()  # a bin is cut in two at the band's edge
    for share, count in found.gc.items():
        percent = math.floor(100 * share + 1e-9) // width * width
        rows[percent, (share > high) - (share < low)] += count
    marks = {0: "|" if found.band else " ", 1: " ", -1: " "}
    _bars({f"{at:>4}% {marks[side]}": count for (at, side), count in sorted(rows.items())})
    show("\nLongest run")
    runs = collections.Counter[str]()
    for run, count in sorted(found.runs.items()):
        runs[f"{run:>5}  " if run < ROWS else f"{ROWS:>4}+  "] += count
    _bars(runs)


def _bars(rows: dict[str, int]) -> None:
    for label, count in rows.items():
        show(f"{label} {'#' * math.ceil(BAR * count / max(rows.values())):<{BAR}} {count:,}")
