"""The compiled erasure code against Lagrange's formula."""

import numpy as np
import pytest

from constrained.pool import erasure

from ..reference import pool as reference


def block(source, span, bits, seed=0):
    digits = np.random.default_rng(seed).integers(0, 2, (source, bits), np.uint8)
    return erasure.extend(
        np.arange(source, dtype=np.int64), np.packbits(digits, axis=1), bits, span
    )


@pytest.mark.parametrize(
    "source, span, bits", [(1, 3, 16), (5, 8, 34), (9, 40, 50), (3, 65536, 33)]
)
def test_rows_are_the_values_of_a_polynomial(source, span, bits):
    rows = [
        int.from_bytes(row, "big") >> -bits % 8 for row in map(bytes, block(source, span, bits))
    ]
    for number in {*range(source, min(span, 40)), span - 1}:
        assert rows[number] == reference.repair_row(rows[:source], bits, number)


@pytest.mark.parametrize("source, span", [(1, 2), (7, 8), (100, 130), (3000, 65536)])
def test_any_rows_that_are_enough_give_the_rest(source, span):
    rows = block(source, span, 67)
    kept = np.random.default_rng(1).permutation(span)[:source]
    assert (erasure.extend(kept, rows[kept], 67, span) == rows).all()


@pytest.mark.parametrize(
    "wrong, spare, columns",
    [
        (0, 1, slice(46)),
        (1, 2, slice(46)),
        (19, 21, slice(46)),
        (90, 100, slice(46)),
        (5, 10, 0),
        (5, 10, 45),
    ],
)
def test_wrong_rows_are_found(wrong, spare, columns):
    dice, rows = np.random.default_rng(wrong), block(300, 512, 371)
    kept = np.array([0, *1 + dice.permutation(511)[: 299 + spare]], np.int64)
    given = rows[kept]
    given[:wrong, columns] ^= dice.integers(1, 256, given[:wrong, columns].shape, np.uint8)
    assert np.flatnonzero(erasure.wrong_rows(300, kept, given, 371)).tolist() == [*range(wrong)]


def test_too_many_wrong_rows_are_not_guessed_at():
    given = block(50, 60, 371)
    given[:10, :46] = np.random.default_rng(0).integers(0, 256, (10, 46), np.uint8)
    assert erasure.wrong_rows(50, np.arange(60, dtype=np.int64), given, 371) is None
