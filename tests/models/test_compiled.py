"""The compiled code against NumPy, and against whatever Python might hand it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from constrained import Count, Counting
from constrained.bits import _symbols
from constrained.models import _coder, _graph

ONE = 1 << 63
seeds, sizes = st.integers(0, 1000), st.integers(1, 700)


def symbols(seed, rows, n, q):
    return np.random.default_rng(seed).integers(0, q, (rows, n), np.uint8)


@given(seeds, st.integers(0, 9), sizes, st.integers(1, 8))
def test_packing(seed, rows, n, bits):
    words, width = symbols(seed, rows, n, 1 << bits), -(-n * bits // 8)
    plain = np.unpackbits(words[:, :, None], axis=2)[:, :, 8 - bits :].reshape(rows, n * bits)
    packed, joined = np.packbits(plain, axis=1), np.packbits(plain).tobytes()
    assert (_symbols.pack(words, bits, width) == packed).all()
    assert (_symbols.unpack(packed, bits, n) == words).all()
    assert _symbols.splice(packed, n * bits) == joined
    assert (_symbols.cut(joined, rows, n * bits, width) == packed).all()


@given(seeds, sizes | st.just(40000), st.sampled_from([2, 4, 200]), st.data())
def test_counting(seed, n, q, data):
    members = data.draw(st.sets(st.integers(0, q - 1), min_size=1))
    words = symbols(seed, 6, n, q)
    words[0] = min(members)
    totals = np.isin(words, list(members)).sum(axis=1)
    for total in totals[:2]:
        count = Count(members, total, total)
        assert (count(words) == (totals == total)).all()
        if q <= 4:
            packed = _symbols.pack(words, q // 2, -(-n * q // 16))
            assert (count._packed(packed, q // 2, n) == (totals == total)).all()


@given(seeds, st.integers(1, 40), st.integers(1, 40), st.integers(2, 256), st.integers(2, 256))
def test_changing_base(seed, length, size, old, new):
    numbers = symbols(seed, 4, length, old)
    numbers[0, :-1] = 0
    digits, fits = _symbols.rebase(numbers, old, new, size)

    def value(row, base):
        return sum(int(digit) * base**place for place, digit in enumerate(row[::-1]))

    for number, row, fit in zip(numbers, digits, fits, strict=True):
        assert fit == (value(number, old) < new**size)
        assert not fit or value(row, new) == value(number, old)


def test_the_keystream_is_splitmix64():
    published = [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]
    stream = b"".join(word.to_bytes(8, "little") for word in published)
    assert _symbols.whiten(b"", 1, 21) == _symbols.whiten(bytes(19), 1, 21) == stream[:21]


KERNEL = Counting([1], [2])._compile(4, 2).kernel
WORD, ROW = np.array([[0, 1, 1, 0]], np.uint8), np.zeros(1, np.int64)
TABLE = np.array([[0, 0], [1, 1]], np.int32)
NODES = np.zeros((4, 4), np.uint64)


def edges(*values):
    return np.array(values, np.uint64)


@pytest.mark.parametrize(
    "call",
    [
        lambda: KERNEL.compress(WORD + 1, WORD.copy(), ROW, 2, 4, 0, 1),
        lambda: KERNEL.compress(WORD[:, :3].copy(), WORD.copy(), ROW, 2, 4, 0, 1),
        lambda: KERNEL.compress(WORD, WORD.copy(), ROW + 1, 2, 4, 0, 1),
        lambda: KERNEL.compress(WORD, WORD.copy(), ROW - 1, 2, 4, 0, 1),
        lambda: KERNEL.compress(WORD, WORD.copy(), ROW, 2, 5, 0, 1),
        lambda: KERNEL.compress(WORD, WORD.copy(), ROW, 1, 4, 0, 1),
        lambda: KERNEL.compress(WORD, WORD.copy(), ROW, 2, 4, 1, 3),
        lambda: KERNEL.compress(WORD, WORD.copy(), ROW, 2, -4, -6, 1),
        lambda: KERNEL.compress(WORD.astype(int), WORD.copy(), ROW, 2, 4, 0, 1),
        lambda: KERNEL.compress(WORD.repeat(2, 1)[:, ::2], WORD.copy(), ROW, 2, 4, 0, 1),
        lambda: KERNEL.compress(WORD, np.broadcast_to(WORD, WORD.shape), ROW, 2, 4, 0, 1),
        lambda: KERNEL.compress(None, WORD.copy(), ROW, 2, 4, 0, 1),
        lambda: KERNEL.expand(WORD + 1, WORD.copy(), ROW, 2, 4, 0, 1, ROW),
        lambda: KERNEL.expand(WORD, WORD.copy(), ROW, 2, 4, 1, 1, ROW + 1),
        lambda: KERNEL.width(WORD[0] + 1),
        lambda: _coder.Kernel().compress(WORD[:, :0], WORD.copy(), ROW, 2, 4, 0, 1),
        lambda: _coder.CountingKernel(edges(0, ONE, 5, ONE), WORD[0, :2]),
        lambda: _coder.CountingKernel(edges(0, 5, ONE), WORD[0, 1:3]),
        lambda: _coder.GraphKernel(4, 2, edges([0, 5, ONE, 4])),
        lambda: _coder.GraphKernel(4, 2, edges([0, 5, ONE, 1], [0, 5, ONE, 0])),
        lambda: _coder.GraphKernel(4, 3, edges([0, 5, 9, ONE, 1, 0], [0, 5, 9, ONE, 0, 0])),
        lambda: _coder.GraphKernel(4, 3, edges([0, 5, 9, ONE, 0])),
        lambda: _coder.GraphKernel(4, 2, edges([0, 5, 9, 0])),
        lambda: _coder.MemorylessKernel(4, 2, *[(1, edges(0, 5, ONE), WORD[0, 1:3])] * 2),
        lambda: _graph.walk(TABLE, WORD + 1),
        lambda: _graph.walk(TABLE - 1, WORD),
        lambda: _graph.unroll(TABLE + 1, WORD[0, :2], 4, True, NODES),
        lambda: _graph.unroll(TABLE, WORD[0, :2], 4, True, NODES[:3]),
        lambda: _graph.unroll(TABLE, WORD[0, :2], 4, True, NODES[:, :3].copy()),
        lambda: _graph.unroll(TABLE, WORD[0], 4, True, NODES),
        lambda: _graph.split(np.array([[1, 0]]), True),
        lambda: _symbols.pack(WORD, 8, 3),
        lambda: _symbols.unpack(WORD, 8, 5),
        lambda: _symbols.cut(b"ab", 3, 8, 1),
        lambda: _symbols.splice(WORD, 33),
        lambda: _symbols.whiten(b"abc", 0, 2),
        lambda: _symbols.tally(WORD, ROW + 1, b"\0\0", 0, 1),
        lambda: _symbols.tally_packed(WORD, 1, 33, 1, 0, 1),
    ],
)
def test_bad_arguments_raise(call):
    with pytest.raises((ValueError, TypeError)):
        call()
