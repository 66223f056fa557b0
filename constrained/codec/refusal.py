"""Saying why there is no code, and what would work instead."""

import bisect
import contextlib
import time
from collections.abc import Iterator, Sequence
from fractions import Fraction

from .. import limits
from ..constraints.constraint import Constraint, all_of
from ..constraints.part import Part, bind
from ..constraints.syntax import conjunction
from ..errors import Error, InfeasibleError, LimitError
from .emptiness import contradiction
from .plan import Planner, needs
from .rank import ranking_of
from .rate import UNSTABLE, least_rate
from .report import log2
from .slots import REMEMBERED

PATIENCE = 5  # seconds spent on looking for the nearest parameters that work


def refusal(planner: Planner, method: str | None, redundancy: int | None, advise: bool) -> Error:
    spec = conjunction(part.name for part in planner.parts)
    kind: type[Error]
    if (method := planner.method_for(method)) == "screen":
        reason, kind = _screening_reason(planner, redundancy), InfeasibleError
        ways = _screening_ways_out(planner, redundancy)
    else:
        reason, kind = _reason(planner, method, redundancy)
        ways = _ways_out(planner, method, redundancy)
    message = f"{spec} at n={planner.n} {reason}."
    if advise and (advice := ", or ".join(ways)):
        message += f"\nUse {advice}."
    return kind(message)


def _screening_reason(planner: Planner, r: int | None) -> str:
    rate, slots = planner.rate, planner.rate.slots
    names = conjunction(part.name for part in slots.shaped)
    if slots.room < 2:
        if not slots.room and (cause := contradiction(slots.shaped, time.monotonic() + PATIENCE)):
            return f"allows too few words to carry a bit: {cause}"
        return f"allows too few words to carry a bit, by {names} alone"
    if not (r or slots.stable):
        r = UNSTABLE
    if (r or 1) >= slots.bits:
        return f"leaves no room for a message: the redundancy is {r or 1} of {slots.bits} bits"
    numbers = _passing(planner)
    if not r:
        return f"cannot be screened: {numbers}"
    least = least_rate(r, slots.stable)
    must = "must be shown to" if rate.estimate() >= least else "must"
    spent = "one redundant bit" if r == 1 else f"{r} redundant bits"
    return f"cannot be screened with {spent}: {numbers}, and {_share(least)} {must}"


def _passing(planner: Planner) -> str:
    rate = planner.rate
    share = rate.estimate() if rate.slots.bits else Fraction(0)
    numbers = f"{_share(share) if share else '0%'} of words pass"
    if rate.tried:
        numbers += f" ({rate.passed:,} of the {rate.tried:,} that were tried)"
    return numbers


def _screening_ways_out(planner: Planner, redundancy: int | None) -> Iterator[str]:
    rate, slots = planner.rate, planner.rate.slots
    if slots.room < 2:
        yield "looser constraints"
        return

    def works(r: int) -> bool:
        if slots.slow and slots.bits > REMEMBERED:  # to be sure would take too many tests
            return rate.estimate() >= 2 * least_rate(r, slots.stable)
        return bool(rate.estimate()) and rate.suffices(r)

    choices = range(1, min(limits.SCREEN_REDUNDANCY, slots.bits - 1) + 1)
    if enough := next((r for r in choices if r != redundancy and works(r)), None):
        yield f"--redundancy {enough}"
    looser = [] if slots.slow else list(_loosened(planner, "screen", redundancy))
    yield from looser
    if slots.bits <= (redundancy or UNSTABLE):
        yield "a larger n"
    elif not looser:
        yield "a test that passes more words, as it may at a smaller n"


def _reason(planner: Planner, method: str | None, r: int | None) -> tuple[str, type[Error]]:
    if method == "rank":  # any other obstacle has raised
        if ranking_of(planner.parts).count:
            return "allows one word, too few to carry a bit", InfeasibleError
        return _no_word(planner.parts), InfeasibleError
    n, q, valid = planner.n, planner.q, planner.valid
    too_large = f"is too large for an exact model: {planner.obstacle}"
    subset = not all(part.exact for part in planner.parts)
    if valid and valid.room < 2:
        if valid.room:
            rounded = f" by {method}" if method and planner.rank() else ""
            return f"allows too few words to carry a bit{rounded}", InfeasibleError
        if subset:
            return "allows no word in the safe subset: the parts may contradict", InfeasibleError
        return _no_word(planner.parts), InfeasibleError
    if any(count.low > count.high for part in planner.parts for count in part.counts):
        return _no_word(planner.parts), InfeasibleError
    if method == "shape":
        if planner.obstacle:
            return too_large, LimitError
        lacking = next(part.name for part in planner.parts if not part.has_automaton)
        return f"cannot be shaped: {lacking} gives no automaton", InfeasibleError
    if planner.unmodelled:
        name = planner.unmodelled[0].name
        return f"cannot be iterated: {name} gives a test, but no case or automaton", InfeasibleError
    if (r or 1) >= n:
        return "leaves no room for a message", InfeasibleError
    if not (method or r or valid):  # so screening was tried too
        too_large += f"; {_passing(planner)}, too few to screen"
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


def _no_word(parts: Sequence[Part]) -> str:
    cause = contradiction(parts, time.monotonic() + PATIENCE)
    if cause.endswith("other") and all(part.name in cause for part in parts):  # just named
        cause = "the constraints contradict each other"
    return f"allows no word at all: {cause}" if cause else "allows no word at all"


def _share(value: Fraction) -> str:
    return f"{float(100 * value):.3g}%" if 1e-5 < value < 9 else f"2^{log2(value):.1f}"


def _ways_out(planner: Planner, method: str | None, redundancy: int | None) -> Iterator[str]:
    if planner.unmodelled and method != "rank":
        yield "--method screen"
        return
    if planner.valid and not planner.valid.room:
        yield from _other_length(planner)
    if not planner.obstacle or len(planner.parts) == 1:  # else each try could take seconds
        yield from _loosened(planner, method, redundancy)
    if planner.unmodelled:
        return
    if (method or redundancy) and (found := planner.least_redundant()):
        way = f"--redundancy {found.markers.redundancy}"
        yield f"--method iterate {way}" if method == "shape" else way
    elif (method or redundancy) and (planner.shape() or planner.composed()):
        yield "--method shape"
    elif (method or redundancy) and not planner.valid and planner.screen(None):
        yield "--method screen"
    elif (method or redundancy) and planner.rank():
        yield "--method rank"
    elif planner.obstacle:
        yield "a smaller n"


def _other_length(planner: Planner) -> Iterator[str]:
    """An operator may allow words of only some lengths."""
    if any(part.is_operator for part in planner.parts):
        constraint = all_of(part.constraint for part in planner.parts)
        deadline = time.monotonic() + PATIENCE
        for n in range(planner.n + 1, min(planner.n + 8, limits.N) + 1):
            with contextlib.suppress(Error):
                parts = bind(constraint, n, planner.parts[0].alphabet)
                if Planner(parts).rank():
                    yield f"n={n}"
                    return
            if time.monotonic() > deadline:
                return


def _loosened(planner: Planner, method: str | None, redundancy: int | None) -> Iterator[str]:
    deadline = time.monotonic() + PATIENCE
    for index in range(len(planner.parts)):
        if looser := _nearest(planner, index, method, redundancy, deadline):
            yield str(looser)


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
