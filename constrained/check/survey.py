"""The survey that `check` makes of a file: its faults, and for DNA its histograms."""

import collections
import warnings
from collections.abc import Callable, Sequence

import attrs

from .. import limits
from ..constraints.constraint import Constraint
from ..constraints.spec import as_constraint
from ..errors import TruncatedError, brief
from ..files.compression import opened
from ..files.input import File, Path, reading
from ..sequences.reader import blocks, is_folder
from ..stream.bitorder import is_little
from .faults import NAME
from .plot import draw, draw_wire
from .profile import Wire
from .surveyor import Surveyor

UNCHECKED = "not checked"


@attrs.define
class Survey:
    """`faults` holds the first 1,000 messages. `gc` and `runs` count DNA words by their share of G
    and C, and by their longest run. `band` is the share of G and C that the constraint allows."""

    spec: str | None = None
    words: int = 0
    invalid: int = 0
    faults: list[str] = attrs.Factory(list)
    lengths: collections.Counter[int] = attrs.Factory(collections.Counter)
    gc: collections.Counter[float] = attrs.Factory(collections.Counter)
    runs: collections.Counter[int] = attrs.Factory(collections.Counter)
    band: tuple[float, float] | None = None
    _surpluses: set[int] = attrs.field(factory=set, init=False, repr=False, eq=False)
    _unchecked: list[str] = attrs.field(factory=list, init=False, repr=False, eq=False)
    _wire: Wire = attrs.field(factory=Wire, init=False, repr=False, eq=False)

    def plot(self, path: Path) -> None:
        """Draw the histograms of DNA, or the runs, running sum and spectrum of a binary wire, into
        an image file. Needs the extra `plot`."""
        title = f"{self.words:,} words, {self.invalid:,} invalid"
        title += f": {brief(self.spec, NAME)}" if self.spec else ""
        if not self.gc and self._wire.size:
            return draw_wire(path, title, self._wire)
        step = 100 / max(self.lengths) if len(self.lengths) == 1 else 1.0
        return draw(path, title, self.gc, self.runs, self.band, step)


def survey(
    source: File,
    constraint: Constraint | str | None = None,
    *,
    n: int | None = None,
    alphabet: str | None = None,
    primers: str | Sequence[str] | None = None,
    on_fault: Callable[[str], object] | None = None,
    bit_order: str = "big",
    joined: bool = False,
) -> Survey:
    """Test every word of a stream, or every record of a file or a folder of sequences.

    What is not given is taken from the file's header or titles. Without `n`, words may have any
    length. Primers are taken off first. `on_fault` is called with each fault as it is found.
    `bit_order` is for raw packed words. If `joined`, each file's words are read end to end, as one
    wire. A warning names whatever was not checked, such as a column of primers.
    """
    is_little(bit_order, text=False)
    given = {
        "spec": constraint if constraint is None else as_constraint(constraint),
        "n": n if n is None else limits.whole("n", n, 1, limits.N),
        "alphabet": alphabet,
        "primers": primers,
    }
    found, given = Survey(), {key: value for key, value in given.items() if value is not None}
    surveyor = Surveyor(found, given, on_fault, joined)
    dialect = surveyor.dialect
    if is_folder(source):
        surveyor.sequences(blocks(source, dialect))
    else:
        with reading(source) as file:
            surveyor.file(opened(file, 1 << 16), bit_order)
    surveyor.end_wire()
    more = dialect.omitted - len(dialect.omissions)
    found._unchecked = dialect.omissions + [f"{more:,} more places"] * bool(more)
    lines = [f"{UNCHECKED}: {what}" for what in found._unchecked]
    if not found.words:
        raise TruncatedError("\n".join(["the input holds no words", *lines[:3]]))
    if lines:
        warnings.warn(brief("\n".join(lines)), stacklevel=2)
    return found


def unchecked(found: Survey) -> list[str]:
    """The places that could hold a sequence, and were not checked."""
    return found._unchecked


def advice(found: Survey) -> str | None:
    """What to try, if all the records are DNA that is longer than n by the same amount."""
    if len(found._surpluses) != 1 or (surplus := min(found._surpluses)) <= 0:
        return None
    return f"Every oligo is {surplus} nt longer than n. If it has primers, give --primers FWD,REV."
