"""How fast the words of an automaton multiply. These floats decide no codeword."""

from collections.abc import Iterator

import numpy as np

from ..bits.arrays import States
from ..errors import LimitError
from .table import Table

DENSE = 1 << 11  # up to this many states, LAPACK takes over if the power method is slow to settle
WORK = 1 << 29  # transitions that the power method may follow


def radius(table: Table) -> float:
    """The spectral radius of a minimal table, which is that of its strongest component."""
    places, largest = np.zeros(len(table.successors), np.int32), 0.0
    for component in _components(table.successors.tolist()):
        places[component] = np.arange(1, len(component) + 1)
        if (inside := places[table.successors[component]]).any():
            largest = max(largest, _perron(inside))
        places[component] = 0
    return largest


def _perron(successors: States) -> float:
    """Of a strongly connected graph whose states count from 1. Successor 0 lies outside it."""
    size = len(successors)
    columns, vector = successors.T.copy(), np.append(0.0, np.ones(size))
    for _ in range(2000 if size <= DENSE else WORK // successors.size):
        grown = vector[1:] + vector[columns].sum(axis=0)  # a loop on each state ends any period
        ratios = grown / vector[1:] - 1  # they enclose the radius
        if np.ptp(ratios) < 1e-13:
            return float(ratios.mean())
        vector[1:] = np.maximum(grown / grown.max(), 1e-300)
    if size <= DENSE:
        matrix = np.zeros((size, size + 1))
        np.add.at(matrix, (np.arange(size)[:, None], successors), 1)
        return float(np.abs(np.linalg.eigvals(matrix[:, 1:])).max())
    if np.ptp(ratios) > 1e-7:
        low, high = np.log2(np.maximum([ratios.min(), ratios.max()], 1))
        raise LimitError(
            f"the capacity of {size:,} states is too slow to settle: "
            f"it lies between {low:.7f} and {high:.7f}"
        )
    return float(ratios.mean())


def _components(successors: list[list[int]]) -> Iterator[list[int]]:
    """The strongly connected components that state 1 leads to, by the path-based method."""
    depth = {1: 0}  # each state's place in `waiting`, or -1 once it is in a component
    waiting, roots, path = [1], [0], [(1, iter(successors[1]))]
    while path:
        state, onward = path[-1]
        for successor in filter(None, onward):
            if successor not in depth:
                depth[successor] = len(waiting)
                roots.append(len(waiting))
                waiting.append(successor)
                path.append((successor, iter(successors[successor])))
                break
            while 0 <= depth[successor] < roots[-1]:
                roots.pop()
        else:
            path.pop()
            if roots[-1] == depth[state]:
                component = waiting[roots[-1] :]
                del waiting[roots.pop() :]
                depth |= dict.fromkeys(component, -1)
                yield component
