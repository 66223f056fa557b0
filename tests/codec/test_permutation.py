"""The permutation equals its plain definition, and scatters as screening and pools need."""

import random

import numpy as np
import pytest

from constrained.bits._permutation import permute, unpermute

from ..reference import permutation as plain


def rows_of(values, bits, spare=0):
    width = -(-bits // 8) + spare
    data = b"".join((value << 8 * width - bits).to_bytes(width, "big") for value in values)
    return np.frombuffer(data, np.uint8).reshape(-1, width).copy()


def through(function, rows, bits):
    rows = rows.copy()
    function(rows, bits)
    return np.unpackbits(rows, axis=1)[:, :bits]


def test_it_equals_the_definition_at_every_length():
    draw = random.Random(1)
    for bits in [*range(1, 200), 396, 1024, 2049]:
        values = [0, 1, 2**bits - 1, draw.getrandbits(bits), draw.getrandbits(bits)]
        images = [plain.permute(value, bits) for value in values]
        assert [plain.unpermute(image, bits) for image in images] == values
        for spare in 0, 9:
            rows = rows_of(values, bits, spare)
            permute(rows, bits)
            assert (rows == rows_of(images, bits, spare)).all()
            unpermute(rows, bits)
            assert (rows == rows_of(values, bits, spare)).all()


@pytest.mark.parametrize("bits", [24, 64, 65, 131, 300])
def test_any_changed_bit_scatters_the_row_one_way_and_the_tail_the_other(bits):
    count = 2048
    rows = np.packbits(np.random.default_rng(bits).integers(0, 2, (count, bits), np.uint8), axis=1)
    for function, scattered in (permute, slice(None)), (unpermute, slice(-64, None)):
        before = through(function, rows, bits)
        for place in range(bits):
            changed = rows.copy()
            changed[:, place // 8] ^= 128 >> place % 8
            flips = (through(function, changed, bits) != before)[:, scattered].mean(axis=0)
            assert abs(flips - 0.5).max() < 6 * 0.5 / count**0.5


@pytest.mark.parametrize("start", [0, 2**1024 - 2**14, 2**1024 // 3])
def test_a_run_of_numbers_gives_weights_that_are_binomial_and_unrelated(start):
    count = 1 << 14
    weights = through(permute, rows_of(range(start, start + count), 1024), 1024).sum(axis=1)
    scores = (weights - 512.0) / 16
    products = [scores[lag:] * scores[:-lag] for lag in (1, 2, 3, 4, 256)]
    for values in scores, (scores**2 - 1) / 2**0.5, *products:
        assert abs(values.mean()) < 5 / count**0.5


@pytest.mark.parametrize("bits", [0, 17])
def test_rows_must_hold_the_bits(bits):
    for function in permute, unpermute:
        with pytest.raises(ValueError, match="bad shape"):
            function(np.zeros((1, 2), np.uint8), bits)
