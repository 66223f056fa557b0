"""The compiled code against NumPy, and against whatever Python might hand it."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from constrained import Count, Counting
from constrained.automata._table import walk
from constrained.bits import _symbols
from constrained.constraints.alphabet import Letters
from constrained.models import _coder, _graph
from constrained.stream.wire import read_plain

from ..reference.coder import to_digits

ONE = 1 << 63
ROWS = np.array([5, 0, 1], np.int64)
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


@pytest.mark.parametrize("bits", range(1, 9))
def test_rows_that_vectors_take_are_like_a_row_alone(bits):
    letters = bytes(range(255, -1, -1))[: 1 << bits]
    for n, spare in itertools.product([*range(1, 70), 200], [0, 3, 40]):
        words, width = symbols(n, 45, n, 1 << bits), -(-n * bits // 8) + spare
        packed = np.vstack([_symbols.pack(word[None], bits, width) for word in words])
        assert np.array_equal(_symbols.pack(words, bits, width), packed)
        assert np.array_equal(_symbols.unpack(packed, bits, n), words)
        lines = b"".join(row.tobytes() + b"\n" for row in 255 - words)
        assert _symbols.write_lines(packed, bits, n, letters) == lines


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
            test = packed, q // 2, n, sum(1 << s for s in members), total, total
            assert (_symbols.tally_packed(*test) == (totals == total)).all()
            assert (_symbols.tally_packed(*test, ROWS) == (totals[ROWS] == total)).all()


@pytest.mark.parametrize("spare", [0, 1, 9])
def test_pieces_of_every_size(spare):
    for bits, count in itertools.product([*range(1, 140), *range(250, 275)], [0, 1, 2, 3, 90, 109]):
        width, pieces = -(-bits // 8) + spare, symbols(bits, count, bits, 2)
        rows = np.packbits(np.pad(pieces, [(0, 0), (0, 8 * width - bits)]), axis=1)
        dirty = np.packbits(np.pad(pieces, [(0, 0), (0, 8 * width - bits)], constant_values=1), 1)
        joined = np.packbits(pieces).tobytes()
        assert np.array_equal(_symbols.cut(joined, count, bits, width), rows)
        assert _symbols.splice(dirty, bits) == joined
        pieces.ravel()[count * bits // 8 * 8 :] = 0
        lacking = _symbols.cut(joined[: count * bits // 8], count, bits, width)
        assert np.array_equal(np.unpackbits(lacking, axis=1, count=bits), pieces)


def test_a_cut_may_run_past_the_data_by_less_than_a_byte():
    assert _symbols.cut(b"\xff\xff", 2, 11, 2).tolist() == [[255, 224], [248, 0]]
    assert _symbols.cut(b"\xff", 5, 3, 1).tolist() == [[224], [224], [192], [0], [0]]


def value(row, base):
    return sum(int(digit) * base**place for place, digit in enumerate(row[::-1]))


@pytest.mark.parametrize("radix", [2, 3, 5, 6, 7, 10, 16, 26, 63, 64, 65, 200, 255])
def test_changing_base(radix):
    for old, new in (radix, 256), (256, radix):
        for size in *range(1, 19), 25, 47:
            edge = new**size
            length = next(k for k in itertools.count(1) if old**k > edge)
            values = [0, 1, edge // 3, edge - 1, edge, old**length - 1]
            values += [value(row, old) for row in symbols(size, 5, length, old)]
            for extra in 0, 9:
                values.append(old ** (length + extra - 1))
                numbers = [to_digits(v, old, length + extra) for v in values]
                digits, fits = _symbols.rebase(np.array(numbers, np.uint8), old, new, size)
                assert fits.tolist() == [v < edge for v in values]
                assert [value(row, new) for row in digits[fits]] == [v for v in values if v < edge]


@given(seeds, st.integers(1, 40), st.sampled_from([(2, 1), (4, 2), (2, 8), (7, 8), (256, 8)]))
def test_endings(seed, n, form):
    q, bits = form
    length = 1 + seed % min(n, 32 // (q - 1).bit_length())
    words, other = symbols(seed, 6, n, q), symbols(seed + 1, 6, n, q)
    packed = _symbols.pack(words, bits, n)
    numbers = np.array([value(word[::-1][:length], q) for word in other[ROWS]], np.int64)
    _symbols.write_endings(packed, ROWS, bits, n, q, length, numbers)
    words[ROWS, -length:] = other[ROWS, -length:]
    assert np.array_equal(packed, _symbols.pack(words, bits, n))


@given(seeds, st.integers(3, 40), st.sampled_from([(2, 1), (4, 2), (2, 8), (7, 8)]), st.data())
def test_sorting_by_endings(seed, n, form, data):
    (q, bits), zeros = form, 1 + seed % 2
    words, rows = symbols(seed, 60, n, q), np.arange(59, 9, -1, dtype=np.int64)
    ends = sorted(data.draw(st.sets(st.integers(q ** (3 - zeros), q**3), max_size=7)))
    pairs = itertools.pairwise(ends)
    spans = [(*pair, data.draw(st.integers(-1, 3)), 1000 * pair[0]) for pair in pairs]
    spans = [span for span in spans if span[2] >= 0]
    expected, fresh = {}, np.zeros(60, np.bool_)
    for row, (start, stop, case, first) in itertools.product(rows.tolist(), spans):
        if start <= (number := value(words[row, ::-1][:3], q)) < stop:
            expected.setdefault(case, []).append((row, first + number - start))
    table, packed = np.array(spans, np.int64).reshape(-1, 4), _symbols.pack(words, bits, n)
    found = _symbols.sort_endings(packed, rows, bits, n, q, 3, zeros, table, fresh)
    assert {case: list(zip(*rest, strict=True)) for case, *rest in found} == expected
    assert fresh.tolist() == [row >= 10 and not words[row, -zeros:].any() for row in range(60)]


ALPHABETS = st.sampled_from(["01", "ACGT", "TGA", "012345", "aA", "abcdefghijklmnopq"])


@given(seeds, st.integers(0, 3), st.integers(1, 150), ALPHABETS)
def test_writing_lines(seed, rows, n, alphabet):
    words, bits = symbols(seed, rows, n, len(alphabet)), (len(alphabet) - 1).bit_length()
    lines = _symbols.write_lines(_symbols.pack(words, bits, n), bits, n, alphabet.encode())
    assert lines.decode() == "".join("".join(alphabet[s] for s in word) + "\n" for word in words)


@given(seeds, ALPHABETS, st.data())
def test_reading_plain_text(seed, alphabet, data):
    gaps = st.sampled_from(["\n", "\r\n", " ", "\t", "\n\n", alphabet.swapcase(), ""])
    text = ""
    for n, gap in data.draw(st.lists(st.tuples(st.integers(0, 100), gaps), max_size=5)):
        text += "".join(alphabet[s] for s in symbols(seed, 1, n, len(alphabet))[0]) + gap
    rest = data.draw(st.sampled_from(["", "\r", "#", "z", "\0", "\xa0", "\x1a"]))
    rest += data.draw(st.sampled_from(["", alphabet * 20 + "\n"])) if rest else ""
    found, used, lines = read_plain((text + rest).encode(), alphabet)
    assert (bytes(found), used, lines) == (
        Letters(alphabet).read(text),
        len(text),
        text.count("\n"),
    )


def test_the_keystream_is_splitmix64():
    published = [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]
    stream = b"".join(word.to_bytes(8, "little") for word in published)
    assert _symbols.whiten(b"", 1, 21) == _symbols.whiten(bytes(19), 1, 21) == stream[:21]


KERNEL = Counting([1], [2])._compile(4, 2).kernel
WORD, ROW = np.array([[0, 1, 1, 0]], np.uint8), np.zeros(1, np.int64)
TABLE = np.array([[0, 0], [1, 1]], np.int32)
SPANS, FLAGS = np.array([[1, 2, 0, 0]], np.int64), np.zeros(1, np.bool_)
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
        lambda: walk(TABLE, WORD + 1),
        lambda: walk(TABLE - 1, WORD),
        lambda: _graph.unroll(TABLE + 1, WORD[0, :2], 4, True, NODES),
        lambda: _graph.unroll(TABLE, WORD[0, :2], 4, True, NODES[:3]),
        lambda: _graph.unroll(TABLE, WORD[0, :2], 4, True, NODES[:, :3].copy()),
        lambda: _graph.unroll(TABLE, WORD[0], 4, True, NODES),
        lambda: _graph.split(np.array([[1, 0]]), True),
        lambda: KERNEL.compress(WORD[:, :0].copy(), WORD.copy(), ROW, 2, 4, 0, 1, True),
        lambda: KERNEL.compress(WORD, WORD.copy(), ROW, 2, 33, 0, 1, True),
        lambda: KERNEL.compress(WORD, WORD.copy(), ROW, 3, 4, 0, 1, True),
        lambda: KERNEL.expand(WORD, WORD[:, :0].copy(), ROW, 2, 4, 0, 1, ROW, True),
        lambda: KERNEL.expand(WORD, WORD.copy(), ROW, 2, 4, 0, 1, ROW[:0]),
        lambda: _symbols.rebase(WORD, 2, 3, 4),
        lambda: _symbols.rebase(WORD, 256, 256, 4),
        lambda: _symbols.rebase(WORD, 256, 3, 0),
        lambda: _symbols.sort_endings(WORD, ROW, 8, 5, 2, 1, 1, SPANS, FLAGS),
        lambda: _symbols.sort_endings(WORD, ROW, 8, 4, 2, 5, 1, SPANS, FLAGS),
        lambda: _symbols.sort_endings(WORD, ROW, 8, 4, 2, 1, 5, SPANS, FLAGS),
        lambda: _symbols.sort_endings(WORD, ROW + 1, 8, 4, 2, 1, 1, SPANS, FLAGS),
        lambda: _symbols.sort_endings(WORD, ROW, 8, 4, 2, 1, 1, SPANS - 1, FLAGS),
        lambda: _symbols.sort_endings(WORD, ROW, 8, 4, 2, 1, 1, SPANS[:, :3].copy(), FLAGS),
        lambda: _symbols.sort_endings(WORD, ROW, 8, 4, 2, 1, 1, SPANS, FLAGS[:0]),
        lambda: _symbols.fresh(-1),
        lambda: _symbols.write_endings(WORD.copy(), ROW, 8, 4, 2, 1, ROW[:0]),
        lambda: _symbols.write_endings(WORD.copy(), ROW, 8, 4, 0, 1, ROW),
        lambda: _symbols.write_lines(WORD, 1, 33, b"01"),
        lambda: _symbols.read_letters(b"01", bytes(255), b"01", b""),
        lambda: _symbols.tally_packed(WORD, 1, 32, 1, 0, 1, ROW + 1),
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
