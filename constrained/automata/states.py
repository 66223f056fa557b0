"""Finding the states that a machine can reach."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np

from .. import limits
from ..bits.arrays import States
from ..errors import LimitError
from ._table import paired


def explore(
    start: Hashable,
    successors: Callable[[Any], Iterable[Hashable]],
    depth: int,
    q: int,
    weight: int = 1,
) -> tuple[list[Any], States]:
    """Return the states within `depth` steps of `start`, and the table of their successors.

    A successor of None is a dead end. In the table it is row 0, so `states[i]` is row i + 1.
    States that take all `depth` steps to reach lead nowhere.
    """
    rows: dict[Hashable, int] = {None: 0, start: 1}
    states: list[Any] = [start]
    table = [0] * q
    done, claimed, most = 0, 0, min(limits.TRANSITIONS, limits.WEIGHT // weight) // q
    for _ in range(depth):
        layer, done = states[done:], len(states)
        if not layer:
            break
        for state in layer:
            for successor in successors(state):
                row = rows.get(successor)
                if row is None:
                    states.append(successor)
                    row = rows[successor] = len(states)
                table.append(row)
            if len(states) > most:
                raise too_many(len(states), most, q)
            if len(states) >= claimed:
                claimed = len(states) + 1024 // weight
                limits.claim(passing=claimed * (312 + 8 * weight + 16 * q))
    table += [0] * (q * (len(states) - done))
    limits.claim(kept=4 * len(table))
    return states, np.array(table, np.int32).reshape(-1, q)


def explore_pairs(left: States, right: States, depth: int) -> tuple[States, States]:
    """The same for two tables side by side. Row 0 of the pairs is the dead end."""
    q, room = left.shape[1], 1 << 8
    while True:
        room = min(8 * room, most := limits.TRANSITIONS // q)
        limits.claim(passing=(room + q) * (24 + 8 * q))
        pairs, table = paired(left, right, depth, room)
        if len(pairs) - 1 <= room:
            limits.claim(kept=table.nbytes)
            return pairs, table
        if room == most:
            raise too_many(len(pairs) - 1, most, q)


def too_many(states: int, most: int, q: int) -> LimitError:
    return LimitError(
        f"the automaton has at least {states:,} states, and the limit is {most:,} for {q} symbols"
    )
