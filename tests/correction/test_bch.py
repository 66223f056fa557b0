import itertools

import numpy as np
import pytest

from constrained.correction._bch import BCH

from ..reference import bch as reference

# m, t, blocks, and bytes of data. Some fill their field, and some leave blocks a byte short.
SHAPES = [
    (5, 1, 1, 2),
    (6, 3, 3, 11),
    (7, 9, 9, 63),
    (8, 20, 2, 21),
    (9, 7, 1, 55),
    (10, 33, 17, 1000),
    (11, 5, 8, 1984),
    (12, 64, 1, 300),
    (13, 255, 2, 1215),
    (14, 30, 11, 9000),
    (15, 64, 3, 3 * 3975),
]


def columns(data, blocks):
    filled = np.concatenate([data, np.zeros(-len(data) % blocks, np.uint8)])
    return [bytes(filled[j::blocks]) for j in range(blocks)]


def hit(rng, data, parity, blocks, counts):
    """Flip that many bits of each block. Return how many of them are in the data."""
    inside = []
    for j, count in enumerate(counts):
        size = len(data[j::blocks])
        places = rng.choice(8 * (size + len(parity) // blocks), count, replace=False)
        for byte, bit in zip(*np.divmod(places, 8), strict=True):
            target, at = (data, byte) if byte < size else (parity, byte - size)
            target[at * blocks + j] ^= 1 << int(bit)
        inside.append(int((places < 8 * size).sum()))
    return inside


def test_the_generator_is_the_textbooks():
    assert reference.generator(5, 2) == 0o3551  # BCH(31, 21)
    assert reference.generator(8, 2) == 0o267543  # BCH(255, 239)


@pytest.mark.parametrize(("m", "t", "blocks", "size"), SHAPES)
def test_parity_equals_the_reference(m, t, blocks, size):
    t = min(t, 70)  # the reference is slow
    data = np.random.default_rng(m).integers(0, 256, size, np.uint8)
    parity = BCH(m, t).parity(data, blocks)
    assert columns(parity, blocks) == [reference.parity(b, m, t) for b in columns(data, blocks)]


@pytest.mark.parametrize(("m", "t", "blocks", "size"), SHAPES)
def test_up_to_t_errors_are_corrected_and_counted(m, t, blocks, size):
    rng, code = np.random.default_rng(m), BCH(m, t)
    sent = rng.integers(0, 256, size, np.uint8)
    for counts in [[t] * blocks, *rng.integers(0, t + 1, (20, blocks)).tolist()]:
        data, parity = sent.copy(), code.parity(sent, blocks)
        inside = hit(rng, data, parity, blocks, counts)
        wrong = code.correct(data, parity, blocks)
        assert (wrong[0].tolist(), wrong.sum(axis=0).tolist()) == (inside, counts)
        assert (data == sent).all()


def test_every_pattern_of_a_small_code():
    code, sent = BCH(5, 3), np.array([0xA7], np.uint8)
    whole = np.unpackbits(np.concatenate([sent, code.parity(sent, 1)]))
    for count in range(5):
        for places in itertools.combinations(range(24), count):
            received = np.packbits(whole ^ np.isin(np.arange(24), places))
            expected = reference.corrected(bytes(received[:1]), bytes(received[1:]), 5, 3)
            code.correct(received[:1], received[1:], 1)
            assert bytes(received[:1]) == expected
            assert count > 3 or expected == bytes(sent)


def test_a_block_with_too_many_errors_is_left_alone():
    rng, code = np.random.default_rng(0), BCH(13, 20)
    sent = rng.integers(0, 256, 2000, np.uint8)
    data, parity = sent.copy(), code.parity(sent, 4)
    hit(rng, data, parity, 4, [21, 20, 900, 0])
    expected = np.where(np.arange(2000) % 2, sent, data)
    assert (code.correct(data, parity, 4)[0] < 0).tolist() == [True, False, True, False]
    assert (data == expected).all()


def test_shapes_that_would_leave_memory_are_refused():
    data = np.zeros(100, np.uint8)
    for call in (
        lambda: BCH(16, 1),
        lambda: BCH(15, 256),
        lambda: BCH(5, 4),
        lambda: BCH(9, 2).parity(data, 1),
        lambda: BCH(9, 2).parity(data, 0),
        lambda: BCH(9, 2).correct(data, data[:5], 2),
    ):
        with pytest.raises(ValueError, match="bad shape"):
            call()
