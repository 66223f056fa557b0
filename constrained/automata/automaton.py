"""An automaton as a plugin writes it."""

from collections.abc import Callable, Hashable
from typing import Any

import attrs


@attrs.frozen
class Automaton:
    """Reads a word from `start`, a symbol at a time. States are any hashable values.

    `step(state, symbol)` returns the next state, or None to reject the word there. `accept(state)`
    says whether a word may end in that state. With `exact=False` the automaton may reject some
    valid words too, but it must still accept no invalid one.
    """

    start: Hashable
    step: Callable[[Any, int], Hashable]
    accept: Callable[[Any], bool] = lambda state: True
    exact: bool = True
