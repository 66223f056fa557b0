"""Show what a code carries, beside the limit for any code, and how it works.

constrained info -c "binary(eps=11)" -n 1024
constrained info -c "gc(0.45, 0.55)" -c "runs(3)" --json
constrained info -c "gc(0.45, 0.55) & runs(3)" -n 150 --size 50000 --repair 0.07
constrained info -c "rll(1, 3, join=true)" --repair 0.08
"""

import argparse
import decimal
import json
from collections.abc import Iterator
from typing import Any

from ..constraints.syntax import conjunction
from ..errors import ParameterError
from ..stream.repair.outlook import CHUNKS, MESSAGES, outlook
from . import pools
from .files import size
from .options import add_codec, codec_of, sampling
from .terminal import show

BASES = {
    "exact": "for any code",
    "sampled": "for any code, estimated from a sample",
    "subset": "for the safe subset; the constraint itself allows more",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument(
        "--size",
        type=size,
        metavar="BYTES",
        help="plan a pool for such a file, or a stream if q is not 4",
    )
    pools.add_amount(parser)
    parser.add_argument("--chunk-size", type=size, metavar="BYTES", help="for a stream's --repair")
    parser.add_argument(
        "--message", type=size, metavar="BYTES", help="plan --repair for such flushed messages"
    )
    add_codec(parser, required=True)


def run(options: argparse.Namespace) -> int:
    planned, amount = options.size is not None, pools.amount(options)
    if amount.keys() - {"repair"} and not planned:
        raise ParameterError("--oligos and --primers plan a pool, so they need --size")
    if (options.chunk_size, options.message) != (None, None) and (planned or not amount):
        raise ParameterError("--chunk-size and --message plan a stream: give --repair, not --size")
    codec = codec_of(options, dna=planned)
    with sampling(options):
        info = codec.info()
    if planned and (codec.q == 4 or amount.keys() != {"repair"}):
        info["pool"] = pools.planned(options, codec)
    elif amount:
        found = outlook(codec, amount["repair"], options.chunk_size, options.message, options.size)
        info["repair"] = found._asdict() | {"flushed": options.message is not None}
    if options.json:
        show(json.dumps(info, indent=2))
        return 0
    for label, value in _rows(info):
        show(f"{label:<12}{value}")
    return 0


def _rows(info: dict[str, Any]) -> Iterator[tuple[str, str]]:
    method, steps, limit = info["method"], f"{info['mean_steps']:g}", "unknown"
    if info["redundancy"]:
        method += f", redundancy {info['redundancy']}"
        steps += " on random messages"
    if info["limit"]:
        limit = f"{info['limit']} bits {BASES[info['limit_basis']]}"
    yield "constraint", info["spec"]
    yield "words", f"{info['n']} symbols over {info['alphabet']}"
    yield "method", method
    yield "carries", f"{info['bits']:.10g} bits a word, {info['bits'] / info['n']:.4f} a symbol"
    if info["capacity"] is not None:
        yield "capacity", f"{info['capacity']:.4f} bits a symbol, as words grow long"
    yield "limit", limit
    yield "mean steps", steps
    if info["method"] == "screen":
        yield from _screening(info)
    for name in info["safe_subset"]:
        yield "note", f"{name} is modelled by a safe subset"
    for number, case in enumerate(info["cases"], 1):
        shares = f"needs {case['need']:.3%} of all words and owns {case['owns']:.3%}"
        yield f"case {number}", f"{case['model']} model for {case['constraint']}"
        yield "", f"{shares}, by {_markers(case)}"
    if repair := info.get("repair"):
        yield from _repair(repair)
    if pool := info.get("pool"):
        yield "file", f"{pool['size']:,} bytes"
        yield "oligos", f"{pool['oligos']:,} of {pool['length']} nt"
        yield "bases", f"{pool['bases']:,}"
        yield "density", f"{pool['density']:.3f} net bits a nucleotide"
        yield "survives", f"the random loss of {pool['survives']:.1%} of the oligos"


def _repair(found: dict[str, Any]) -> Iterator[tuple[str, str]]:
    unit, chance = ("message", MESSAGES) if found["flushed"] else ("chunk", CHUNKS)
    rate = decimal.Context(2, decimal.ROUND_DOWN).create_decimal(found["error_rate"])
    yield "repair", f"{found['overhead']:.1%} more wire, for a {unit} of {found['chunk']:,} bytes"
    yield "survives", f"bit errors at {rate:.1e}, losing at most 1 {unit} in {1 / chance:,.0f}"
    if found["burst"] > 1:
        yield "", f"or a burst of {found['burst']:,} bytes in each {unit}; less in a shorter one"
    else:
        yield "", "but it promises no burst"


def _screening(info: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for role in "shaped", "screened":
        if info[role]:
            yield role, conjunction(info[role])
    yield "pass rate", f"{100 * info['pass_rate']:.3g}%"
    if info["stable"]:
        yield "decoding", "runs the tests, which are stable"
    else:
        yield "decoding", "runs no test, since one is not marked as stable"


def _markers(case: dict[str, Any]) -> str:
    if case["marker_count"] > 8:
        return f"{case['marker_count']:,} markers"
    noun = "markers" if case["marker_count"] > 1 else "marker"
    return f"{noun} {' '.join(case['markers'])}"
