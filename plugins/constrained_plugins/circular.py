"""A constraint on a ring, such as a plasmid."""

import contextvars
from collections.abc import Sequence

import attrs
import numpy as np

from constrained import Automaton, Constraint, LimitError, Rule, Words, hookimpl

from ._operator import Flags, Operator, Symbols, tabulated
from ._parameters import Register

BATCH = 1 << 22  # symbols that are tested at a time
WORK = 1 << 28  # symbols in all the rotations of a word
_rotations = contextvars.ContextVar("rotations", default=1)  # of the rings that this one lies in

# Where the word so far takes each state. And for the rotations that have begun, the state that each
# is in, and as a mask the states from which the symbols before it lead on to acceptance.
State = tuple[tuple[int, ...], frozenset[tuple[int, int]]]


@attrs.frozen
class Circular(Operator):
    """The constraint holds on every rotation of the word."""

    name = "circular"

    def rule(self, n: int, alphabet: str) -> Rule:
        work = _rotations.get() * n * n
        outside = _rotations.set(work // n)
        try:
            whole = Words(self.constraint, n, alphabet)
        finally:
            _rotations.reset(outside)
        counts, inner = whole.split()  # no rotation changes a count
        if inner is None:
            return Rule(counts, operands=[whole])
        automaton = inner.automaton()
        automaton = automaton and _remembering_the_start(automaton, len(alphabet))
        if work > WORK and not automaton:
            raise LimitError(f"a word's rotations hold {work:,} symbols, and the limit is {WORK:,}")
        tested = inner if automaton else whole

        def explain(word: str) -> list[str]:
            shift = _first_broken(tested, np.array([[*map(alphabet.index, word)]], np.uint8))[0]
            faults = tested.faults(word[shift:] + word[:shift])
            return [f"from {shift + 1} round: {fault}" if shift else fault for fault in faults]

        def contains(words: Symbols) -> Flags:
            return np.asarray(_first_broken(tested, words) == n)

        test = contains if work <= WORK else None
        return Rule((automaton and counts) or test, (), automaton, explain, [whole], proven=True)

    def patterns(self) -> Sequence[tuple[Constraint, int | None]]:
        return self.constraint.patterns()


def _first_broken(inner: Words, words: Symbols) -> np.typing.NDArray[np.int64]:
    """For each word, the least rotation that is invalid, or n."""
    n, shift, rows = inner.n, 0, np.arange(len(words))
    rotations = np.lib.stride_tricks.sliding_window_view(np.hstack([words, words]), n, axis=1)
    first = np.full(len(words), n, np.int64)
    while shift < n and rows.size:
        count = max(1, min(shift, n - shift, BATCH // (len(rows) * n)))
        valid = inner.contains(rotations[rows, shift : shift + count].reshape(-1, n))
        broken = ~valid.reshape(-1, count)
        failed = broken.any(axis=1)
        first[rows[failed]] = shift + broken[failed].argmax(axis=1)
        shift, rows = shift + count, rows[~failed]
    return first


def _remembering_the_start(inner: Automaton, q: int) -> Automaton:
    rows, accepts = tabulated(inner, q)
    columns = list(zip(*rows, strict=True))

    def step(state: State, symbol: int) -> State | None:
        images, begun = state
        column, wanted = columns[symbol], dict[int, int]()
        newest = int.from_bytes(bytes(map(accepts.__getitem__, images)), "little")
        for current, mask in (*begun, (1, newest)):
            after = column[current]
            wanted[after] = wanted.get(after, mask) & mask
            if not (after and wanted[after]):
                return None
        return tuple(map(column.__getitem__, images)), frozenset(wanted.items())

    def accept(state: State) -> bool:
        return all(mask >> 8 * current & 1 for current, mask in state[1])

    return Automaton(
        (tuple(range(len(rows))), frozenset()), step, accept, weight=64 + 2 * len(rows)
    )


@hookimpl
def register_constraints(register: Register) -> None:
    register(Circular)
