"""Why a constraint allows no word: the fewest operands that contradict each other."""

import time
from collections.abc import Sequence

from ..constraints.part import Part
from ..errors import LimitError
from .exact import tabulated_model


def contradiction(parts: Sequence[Part], deadline: float) -> str:
    """For parts that allow no word. It is "" if there is no more to say, or no time to find it."""
    needed = list(parts)
    for part in parts:
        if _empty(others := [each for each in needed if each is not part], deadline):
            needed = others
    *firsts, last = dict.fromkeys(part.name for part in needed)
    if firsts:
        return f"{', '.join(firsts)} and {last} contradict each other"
    for operand in needed[0].rule.operands or ():
        if _empty(operand.parts, deadline):
            cause = contradiction(operand.parts, deadline) or f"{operand.constraint} allows none"
            return cause + f" in {operand.n} symbols" * (operand.n != needed[0].n)
    return f"{last} allows none" if len(needed) < len(parts) else ""


def _empty(parts: Sequence[Part], deadline: float) -> bool:
    """Whether the exact ones among them are sure to allow no word."""
    exact = [part for part in parts if part.exact]
    try:
        return bool(exact) and time.monotonic() < deadline and not tabulated_model(exact).room
    except LimitError:
        return False
