"""Getting back every chunk that is intact."""

from collections.abc import Iterable
from typing import IO, TYPE_CHECKING, NamedTuple

from ..codec.codec import Codec
from ..errors import DamagedError
from ..files.input import PIECE, File, reading
from ..files.output import write_all, writing
from .segments import Segments

if TYPE_CHECKING:
    from .finder import Stream

LONGEST_GAP = 1 << 30  # of zeros, beyond the size of the input: a forged offset fills no disk


class Salvaged(NamedTuple):
    """`lost` holds (start, stop) in the output. A stop of None: a stream's end is gone."""

    recovered: int
    lost: list[tuple[int, int | None]]
    damaged: bool


def salvage(
    source: File, target: File, codec: Codec | None = None, *, format: str | None = None
) -> Salvaged:
    """Write every intact chunk of a damaged stream in its place, with zeros where data is lost."""
    import tempfile

    from .finder import Finder

    with tempfile.TemporaryFile() as store:
        finder = Finder(store)
        with reading(source) as file:
            segments = Segments(file, codec, format)
            for layout, pieces in segments:
                finder.search(layout, pieces)
        if not any(at >= 0 for stream in finder.streams for _, at in stream.values()):
            raise DamagedError(
                "no intact chunk found. If the header is lost, or the stream is raw, "
                "give its codec (-c and -n)"
            )
        with writing(target) as output:
            result = _place(
                filter(None, finder.streams), store, output, LONGEST_GAP + 2 * finder.searched
            )
    return result._replace(damaged=result.damaged or finder.flawed or segments.flawed)


def _place(
    streams: "Iterable[Stream]", store: IO[bytes], output: IO[bytes], limit: int
) -> Salvaged:
    lost: list[tuple[int, int | None]] = []
    size, recovered, misplaced = 0, 0, False

    def lose(stop: int | None) -> None:
        lost.append((lost.pop()[0] if lost and lost[-1][1] == size else size, stop))
        for done in range(size, stop or 0, PIECE):
            write_all(output, bytes(min(PIECE, (stop or 0) - done)))

    for stream in streams:
        base, ended = size, False
        for head, at in (stream[number] for number in sorted(stream)):
            start, stop = base + head.offset, base + head.offset + head.length
            if start < size or stop > limit:
                misplaced = True
            elif at >= 0 or head.last:  # a last head alone still tells how long the data was
                if (known := start if at >= 0 else stop) > size:
                    lose(known)
                if at >= 0:
                    store.seek(at)
                    write_all(output, store.read(head.length))
                    recovered += head.length
                size, ended = stop, head.last
        if not ended:
            lose(None)
    return Salvaged(recovered, lost, bool(lost or misplaced))
