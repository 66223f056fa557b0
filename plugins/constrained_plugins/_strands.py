"""What the constraints on repeats and strands share."""

from collections.abc import Iterable, Iterator

COMPLEMENT = str.maketrans("ACGT", "TGCA")


def other_strand(bases: str) -> str:
    return bases[::-1].translate(COMPLEMENT)


def stretches(places: Iterable[tuple[int, str]]) -> Iterator[str]:
    """Of faults at ascending places, the first in each unbroken row. The rest only extend it."""
    last = None
    for at, fault in places:
        if at - 1 != last:
            yield fault
        last = at
