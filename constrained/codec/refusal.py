"""Saying why there is no code, and what would work instead."""

import bisect
import contextlib
import math
import time
from collections.abc import Iterator
from fractions import Fraction

from .. import limits
from ..constraints.constraint import Constraint
from ..constraints.part import bind
from ..errors import Error, InfeasibleError, LimitError
from .plan import Planner, needs

PATIENCE = 5  # seconds spent on looking for the nearest parameters that work


def log2(value: Fraction) -> float:
    return math.log2(value.numerator) - math.log2(value.denominator)


def refusal(planner: Planner, method: str | None, redundancy: int | None, advise: bool) -> Error:
    spec = " & ".join(part.name for part in planner.parts)
    reason, kind = _reason(planner, method, redundancy)
    ways = list(_ways_out(planner, method, redundancy)) if advise else []
    return kind(f"{spec} at n={planner.n} {reason}." + f"\nUse {', or '.join(ways)}." * bool(ways))


def _reason(planner: Planner, method: str | None, r: int | None) -> tuple[str, type[Error]]:
    n, q, valid = planner.n, planner.q, planner.valid
    too_large = f"is too large for an exact model: {planner.obstacle}"
    subset = not all(part.exact for part in planner.parts)
    if valid and valid.room < 2:
        if valid.room:
            return "allows too few words to carry a bit", InfeasibleError
        if subset:
            return "allows no word in the safe subset: the parts may contradict", InfeasibleError
        why = ": the constraints contradict each other" * (len(planner.parts) > 1)
        return f"allows no word at all{why}", InfeasibleError
    if method == "shape":
        if planner.obstacle:
            return too_large, LimitError
        lacking = next(part.name for part in planner.parts if not part.has_automaton)
        return f"cannot be shaped: {lacking} gives no automaton", InfeasibleError
    if (r or 1) >= n:
        return "leaves no room for a message", InfeasibleError
    totals = [sum(needs(groups), Fraction()) for groups, _ in planner.offers()]
    if not totals:
        return too_large, LimitError
    if planner.obstacle and not r:
        total = _share(min(totals))
        return f"{too_large}; without one, its cases need {total} of all words", LimitError
    unit = "bit" if q == 2 else "symbol"
    spent = f"one redundant {unit}" if r == 1 else f"{r} redundant {unit}s"
    fresh = Fraction(1, q**r) if r else Fraction(0)
    if valid and not subset and valid.need < fresh:
        numbers = f"{_share(valid.need)} of words are valid, and {_share(fresh)} must be"
    elif min(totals) > 1 - fresh:
        numbers = f"its cases need {_share(min(totals))} of all words, and have {_share(1 - fresh)}"
    elif (1 - min(totals)) * limits.MEAN_STEPS < 1:
        return f"would take over {limits.MEAN_STEPS:,} steps a word, the limit", InfeasibleError
    else:
        numbers = f"its cases need {_share(min(totals))} of all words, too near a tie to share out"
    verdict = f"needs more than {spent}" if r else "cannot be iterated"
    return f"{verdict}: {numbers}", InfeasibleError


def _share(value: Fraction) -> str:
    return f"{float(100 * value):.3g}%" if 1e-5 < value < 9 else f"2^{log2(value):.1f}"


def _ways_out(planner: Planner, method: str | None, redundancy: int | None) -> Iterator[str]:
    if not planner.obstacle or len(planner.parts) == 1:  # else each try could take seconds
        deadline = time.monotonic() + PATIENCE
        for index in range(len(planner.parts)):
            if looser := _nearest(planner, index, method, redundancy, deadline):
                yield str(looser)
    if (method or redundancy) and (found := planner.least_redundant()):
        yield "--method iterate " * (method == "shape") + f"--redundancy {found.markers.redundancy}"
    elif (method or redundancy) and planner.shape():
        yield "--method shape"
    elif planner.obstacle:
        yield "a smaller n"


def _nearest(
    planner: Planner, index: int, method: str | None, r: int | None, deadline: float
) -> Constraint | None:
    """The least that one part must loosen for a code to exist, if that is enough."""
    part, others = planner.parts[index], [*planner.parts[:index], *planner.parts[index + 1 :]]

    def loosened(notches: int) -> Constraint | None:
        with part.blamed():
            return part.constraint.loosen(planner.n, notches)

    def works(notches: int) -> bool:
        if not (looser := loosened(notches)):
            return True
        if time.monotonic() > deadline:
            raise LimitError("the search takes too long")
        trial = Planner(
            [*others, *bind(looser, part.n, part.alphabet)], merges=not planner.obstacle
        )
        found = trial.choose(method or ("iterate" if planner.obstacle else None), r)
        if not found and trial.obstacle:
            raise trial.obstacle
        return bool(found)

    with contextlib.suppress(LimitError):
        for bound in (1 << k for k in range(planner.n.bit_length() + 7)):
            if works(bound):
                return loosened(bisect.bisect_left(range(bound), True, bound // 2 + 1, key=works))
    return None
