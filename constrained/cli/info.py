"""Show what a code carries, beside the limit for any code, and how it works.

constrained info -c "binary(eps=11)" -n 1024
constrained info -c "gc(0.45, 0.55)" -c "runs(3)" --json
"""

import argparse
import json

from .options import add_codec, codec_of
from .terminal import show

BASES = {
    "exact": "for any code",
    "sampled": "for any code, estimated from a sample",
    "subset": "for the safe subset; the constraint itself allows more",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_codec(parser, required=True)


def run(options: argparse.Namespace) -> int:
    info = codec_of(options).info()
    if options.json:
        show(json.dumps(info, indent=2))
        return 0
    rows = [
        ("constraint", info["spec"]),
        ("words", f"{info['n']} symbols over {info['alphabet']}"),
        (
            "method",
            info["method"] + f", redundancy {info['redundancy']}" * bool(info["redundancy"]),
        ),
        ("carries", f"{info['bits']:.10g} bits a word, {info['bits'] / info['n']:.4f} a symbol"),
        (
            "limit",
            f"{info['limit']} bits {BASES[info['limit_basis']]}" if info["limit"] else "unknown",
        ),
        (
            "mean steps",
            f"{info['mean_steps']:g}" + " on random messages" * bool(info["redundancy"]),
        ),
    ]
    rows += [("note", f"{name} is modelled by a safe subset") for name in info["safe_subset"]]
    for number, case in enumerate(info["cases"], 1):
        count = case["marker_count"]
        markers = (
            f"{count:,} markers"
            if count > 8
            else f"marker{'s' * (count > 1)} {' '.join(case['markers'])}"
        )
        shares = f"needs {case['need']:.3%} of all words and owns {case['owns']:.3%}"
        rows.append((f"case {number}", f"{case['model']} model for {case['constraint']}"))
        rows.append(("", f"{shares}, by {markers}"))
    for label, value in rows:
        show(f"{label:<12}{value}")
    return 0
