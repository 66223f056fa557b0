"""The figures behind `Codec.info`. Floats appear here, but decide no codeword."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..constraints.alphabet import spell
from ..constraints.part import Part, all_contain
from .fingerprint import noise
from .iterate import Iterate
from .plan import Engine, Planner, needs
from .rate import Rate
from .refusal import log2
from .screen import Screen
from .shape import Shape


def report(parts: Sequence[Part], engine: Engine) -> dict[str, Any]:
    carried = {
        "message_length": engine.message_length,
        "message_radix": engine.message_radix,
        "bits": round(engine.message_length * math.log2(engine.message_radix), 4),
    }
    return carried | (_screened(engine) if isinstance(engine, Screen) else _modelled(parts, engine))


def _screened(engine: Screen) -> dict[str, Any]:
    slots = engine.slots
    rate = Rate(slots).estimate(slow_sample=256)
    subset = [part.name for part in slots.shaped if not part.exact]
    basis = "exact" if slots.known_rate else "sampled"
    count = 16 if slots.slow else max(16, min(1 << 12, (1 << 22) // slots.n >> engine.redundancy))
    return {
        "limit": round(log2(slots.room * rate), 4) if rate else None,
        "limit_basis": "subset" if subset else basis,
        "safe_subset": subset,
        "mean_steps": round(float(engine.steps(noise(count, engine.width, 2)).mean()), 3),
        "cases": [],
        "pass_rate": float(rate),
        "stable": slots.stable,
        "shaped": [part.name for part in slots.shaped],
        "screened": [part.name for part in slots.screened],
    }


def _modelled(parts: Sequence[Part], engine: Iterate | Shape) -> dict[str, Any]:
    n, q = parts[0].n, parts[0].q
    valid = engine.coder if isinstance(engine, Shape) else Planner(parts).valid
    subset = [part.name for part in parts if part.has_automaton and not part.exact]
    limit: float | None
    if valid and not (subset and isinstance(engine, Iterate)):
        limit, basis = log2(valid.room), "subset" if subset else "exact"
    else:
        share = all_contain(parts, noise((1 << 23) // max(n, 128), n, q)).mean()
        limit, basis = n * math.log2(q) + math.log2(share) if share else None, "sampled"
    result = {"limit": limit and round(limit, 4), "limit_basis": basis, "safe_subset": subset}
    if isinstance(engine, Shape):
        return result | {"mean_steps": 1.0, "cases": []}
    slack = float(1 - sum(needs(engine.groups)))
    count = max(8, int(slack * (1 << 23) / max(n, 512)))
    words = noise(count, n, q)
    words[:, engine.message_length :] = 0
    steps = sum(len(rows) for rows in engine.rounds(words))
    cases = [_case(engine, case) for case in range(len(engine.repairs))]
    return result | {"mean_steps": round(steps / count, 3), "cases": cases}


def _case(engine: Iterate, case: int) -> dict[str, Any]:
    repair, markers = engine.repairs[case], engine.markers
    shown = markers.suffixes(case, np.arange(min(8, markers.picks[case]))).astype(np.uint8)
    return {
        "constraint": repair.plugin,
        "model": repair.coder.kind,
        "need": float(repair.coder.need),
        "owns": float(markers.share(case)),
        "marker_count": markers.picks[case],
        "markers": spell(shown, engine.alphabet),
    }
