"""The repetition code: each bit is what most of its copies say."""

from collections.abc import Sequence
from typing import TypeVar

from ..bits.arrays import Packed
from ..files.input import Bytes

Bits = TypeVar("Bits", int, Packed)


def at_least(count: int, copies: Sequence[Bits]) -> Bits:
    """The bits that are set in `count` or more of the copies."""
    reached = [copies[0] ^ copies[0]] * count  # the bits that are set in more than i so far
    for copy in copies:
        for i in range(count - 1, 0, -1):
            reached[i] = reached[i] | reached[i - 1] & copy
        reached[0] = reached[0] | copy
    return reached[-1]


def majority(copies: Sequence[Bits]) -> Bits:
    return at_least(len(copies) // 2 + 1, copies)


def numbers(data: Bytes, size: int) -> list[int]:
    """Each whole copy of `size` bytes."""
    return [int.from_bytes(data[at : at + size]) for at in range(0, len(data) - size + 1, size)]


def vote(data: Bytes, size: int) -> tuple[bytes, int]:
    """What copies of `size` bytes say, and how many of their bits say otherwise."""
    winner = majority(copies := numbers(data, size))
    return winner.to_bytes(size), sum((copy ^ winner).bit_count() for copy in copies)


def distance(one: Bytes, other: Bytes) -> int:
    """In how many bits they differ, as far as both go."""
    size = min(len(one), len(other))
    return (int.from_bytes(one[:size]) ^ int.from_bytes(other[:size])).bit_count()
