"""The exact models of the words that an automaton accepts or rejects."""

from fractions import Fraction

import numpy as np

from .. import limits
from ..automata.automaton import Automaton as Automaton  # released pickles look for it here
from ..automata.table import Table
from ..errors import LimitError
from ._coder import GraphKernel
from ._graph import measure, unroll
from .graph import empty_nodes
from .model import Coder


def entries(table: Table, taken: int = 0) -> int:
    """The size of a table's model. With `taken` more, it must fit the limit."""
    states, q = table.successors.shape
    size = q * measure(table.successors, table.n, (limits.TABLE - taken) // q)
    if size + taken > limits.TABLE:
        raise LimitError(
            f"{states - 1:,} states at n={table.n} make a table of up to "
            f"{taken + states * q * table.n:,} entries, and the limit is {limits.TABLE:,}"
        )
    return int(size)


def uniform(table: Table, shaping: bool) -> Coder:
    """The uniform model: to shape, of the accepted words; to compress, of the rejected ones."""
    q = table.successors.shape[1]
    count = entries(table) // q
    nodes = empty_nodes(count, q, passing=20 * count)
    wanted = (table.accepts == shaping).view(np.uint8)
    mantissa, exponent = unroll(table.successors, wanted, table.n, shaping, nodes)
    return Coder(GraphKernel(table.n, q, nodes), mantissa * Fraction(2) ** exponent, "automaton")
