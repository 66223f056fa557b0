"""A pool's oligos to its file. A block is taken only on its checksum, and the file on its hash."""

import itertools
from typing import NamedTuple

import numpy as np

from ..bits._symbols import splice
from ..bits.arrays import Flags, Numbers, Packed
from ..errors import DamagedError
from .inner import Inner
from .layout import CHECKSUM_SIZE, Rows
from .tube import SURE, Claims, Pool


class Whole(NamedTuple):
    """The file, the claims that proved right, the source rows that were rebuilt, and how many more
    rows the weakest block could have lost. `blocks` are the source rows of each."""

    data: bytes
    claims: Claims
    rebuilt: int
    margin: int
    blocks: list[Packed]


class Assembly:
    """`missing` is how many more oligos are likely needed, and `impossible` says that some are."""

    def __init__(self, inner: Inner, pool: Pool) -> None:
        self.layout = layout = pool.manifests[0][0]
        self._claims = claims = pool.claims
        inside, indices, payloads = layout.place(inner, claims.messages)
        numbers, owners = np.divmod(indices, layout.blocks)
        self._found = Rows(numbers, payloads, claims.odds + np.log1p(claims.votes))
        rows = np.flatnonzero(inside)
        rows = rows[indices[rows].argsort()]
        if not np.diff(indices[rows]).all():  # some have rivals
            rows = rows[np.lexsort((rows, -claims.odds[rows], indices[rows]))]
        leaders = rows[np.diff(indices[rows], prepend=-1) > 0]
        self.indices, self.odds = indices[leaders], claims.odds[leaders]
        self._leading = np.zeros(len(indices), np.bool_)
        self._leading[leaders] = True
        chances = 1 / (1 + np.exp(-self.odds))
        likely = np.bincount(owners[leaders], chances, layout.blocks).round()
        self.found = int(likely.sum() + claims.marked.sum())
        self.missing = int(np.maximum(layout.source - likely, 0).sum())
        self.impossible = np.bincount(owners[leaders], None, layout.blocks).min() < layout.source
        rows = rows[owners[rows].argsort(kind="stable")]
        self._blocks = np.split(rows, owners[rows].searchsorted(range(1, layout.blocks)))

    def solve(self) -> Whole | None:
        if self.impossible:
            return None
        layout, right = self.layout, self._claims.marked.copy()
        parts, blocks, rebuilt, margins = [], [], 0, []
        for number, mine in enumerate(self._blocks):
            if not (solution := self._block(number, mine)):
                return None
            part, rows, right[mine] = solution
            parts.append(part)
            blocks.append(rows)
            numbers = np.flatnonzero(np.bincount(self._found.numbers[mine[right[mine]]]))
            rebuilt += layout.source - int((numbers < layout.source).sum())
            margins.append(len(numbers) - layout.source)
        if (data := layout.file(b"".join(parts))) is None:
            raise DamagedError(
                "every block passed its checksum, but the file's hash does not match"
            )
        return Whole(data, self._claims.where(right), rebuilt, min(margins), blocks)

    def _block(self, number: int, mine: Numbers) -> tuple[bytes, Packed, Flags] | None:
        """Its data, its source rows, and which of its claims are not known to be wrong.

        If every source row is there for sure, nothing need be solved.
        """
        layout, found, leading = self.layout, self._found.where(mine), self._leading[mine]
        size = layout.source * layout.row_bits // 8
        own = np.flatnonzero(leading & (found.numbers < layout.source))
        there = len(own) == layout.source and self._claims.odds[mine[leading]].min() >= SURE
        for rows in itertools.chain(
            [found.payloads.take(own, 0)] if there else [], layout.solutions(found)
        ):
            source = np.ascontiguousarray(rows[: layout.source])
            data = splice(source, layout.row_bits)[:size]
            if layout.checksum(number, data[:-CHECKSUM_SIZE]) == data[-CHECKSUM_SIZE:]:
                right, solved = leading.copy(), found.numbers < len(rows)
                whole = f"V{rows.shape[1]}"  # a row as one value
                true = rows.take(found.numbers, 0, mode="clip").view(whole)
                right[solved] = (true == found.payloads.view(whole))[solved, 0]
                return data[:-CHECKSUM_SIZE], source, right
        return None
