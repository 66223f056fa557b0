"""Words read end to end, as one wire. Only its last few symbols are kept.

Each part of the constraint has its automaton walked along the wire. After a fault or a wrong letter
the walk goes on from every state at once. So a later fault is a stretch that no valid wire holds,
and never an echo of the first.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ..automata.table import Table
from ..bits.arrays import Numbers, Symbols
from ..constraints.alphabet import Letters
from ..constraints.constraint import Constraint, all_of, parts_of
from ..constraints.endless import endless_table
from ..constraints.guard import blamed
from ..errors import InfeasibleError, LimitError, ParameterError, brief
from ._joined import Follower
from .faults import FAULT, Fault, told_by

SHOWN = 16  # symbols before a fault


class EndToEnd:
    """`apart` is what only single words can be held to, and `reasons` says why of each part."""

    def __init__(self, constraint: Constraint | None, alphabet: str) -> None:
        if constraint is None:
            raise ParameterError("the input names no constraint for its wire: give -c")
        self._alphabet, self._letters = alphabet, Letters(alphabet, len(alphabet))
        self._tables: dict[str, Table] = {}
        self.reasons: list[str] = []
        apart = []
        for part in parts_of(constraint):
            with blamed(str(part)):
                promised = parts_of(part.unjoined())
            try:
                self._tables |= {str(each): endless_table(each, alphabet) for each in promised}
            except (InfeasibleError, LimitError) as error:
                apart.append(part)
                why = error.args[0].split("\n")[0].rstrip(".")
                self.reasons.append(brief(why if str(part) in why else f"{part}: {why}", FAULT))
        if not self._tables:
            raise ParameterError(
                f"the wire cannot be checked: {self.reasons[0]}.\n"
                "Leave out --joined, to test each word by itself."
            )
        self.apart = all_of(apart) if apart else None
        self._open()

    def _open(self) -> None:
        self._followers = {name: Follower(t.successors) for name, t in self._tables.items()}
        self._tail, self._length, self._last = np.zeros(0, np.uint16), 0, 0

    def words(self, words: Symbols, numbers: Numbers) -> list[Fault]:
        starts = words.shape[1] * np.arange(len(words))
        return self._follow(words.ravel().astype(np.uint16), starts, numbers)

    def texts(self, texts: Sequence[str], numbers: Sequence[int]) -> list[Fault]:
        """A word that is missing counts as one wrong letter."""
        spelled = [text.translate(self._letters) or chr(len(self._alphabet)) for text in texts]
        symbols = np.frombuffer("".join(spelled).encode("utf-16-le"), "<u2").astype(np.uint16)
        return self._follow(symbols, np.cumsum([0, *map(len, spelled[:-1])]), np.array(numbers))

    def _follow(self, new: NDArray[np.uint16], starts: Numbers, numbers: Numbers) -> list[Fault]:
        symbols, old = np.concatenate([self._tail, new]), len(self._tail)
        faults = []
        for name, follower in self._followers.items():
            at = old - 1
            while (at := follower.advance(symbols, at + 1)) < len(symbols):
                word, place = starts.searchsorted(at - old, "right") - 1, self._length + at - old
                fault = (
                    f"{self._alphabet[symbols[at]]} is not allowed at {at - old - starts[word] + 1}"
                    f" ({place + 1:,} on the wire){self._after(symbols[:at], place)}"
                )
                faults.append((int(numbers[word]), told_by(name, fault)))
        self._tail, self._length = symbols[-SHOWN:].copy(), self._length + len(new)
        self._last = int(numbers[-1])
        return faults

    def _after(self, symbols: NDArray[np.uint16], length: int) -> str:
        text = "".join(self._alphabet[s : s + 1] or "?" for s in symbols[-SHOWN:].tolist())
        return f", after {'...' * (length > SHOWN)}{text}" if text else ""

    def end(self) -> Iterator[Fault]:
        """The faults of stopping here. What follows is a new wire."""
        for name, follower in self._followers.items() if self._length else ():
            if not self._tables[name].accepts[follower.states()].any():
                after = self._after(self._tail, self._length)
                yield self._last, told_by(name, f"the wire may not end at {self._length:,}{after}")
        self._open()
