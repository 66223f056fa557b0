"""The rankings, against brute force and against plain arithmetic on Python's integers."""

import itertools
import math
import random

import numpy as np
import pytest

from constrained import LimitError, limits
from constrained.automata.table import Table
from constrained.bits._symbols import pack, unpack
from constrained.models import rank
from constrained.models._rank import Binomial, Layers, Trellis

from ..reference.rank import Ranks


def random_table(seed, states, q, n, dead=0.2):
    rng = np.random.default_rng(seed)
    successors = rng.integers(1, states + 1, (states + 1, q)).astype(np.int32)
    successors[rng.random(successors.shape) < dead] = 0
    successors[0] = 0
    return Table(successors, np.append(False, rng.random(states) < 0.7), n)


def reference(table):
    rows, q = table.successors.tolist(), table.successors.shape[1]
    return Ranks(1, lambda s, x: rows[s][x] or None, table.accepts.__getitem__, table.n, q)


def trellis(table, roomy):
    layers = Layers(table.successors, table.accepts.view(np.uint8), table.n, 1 << 26, 1 << 24)
    return Trellis(layers, roomy)


def message_rows(ranking, indexes):
    spare = 8 * ranking.width - ranking.bits
    data = b"".join((i << spare).to_bytes(ranking.width, "big") for i in indexes)
    return np.frombuffer(data, np.uint8).reshape(-1, ranking.width).copy()


def agrees(ranking, pairs, strangers):
    """`pairs` are indexes with their words, and `strangers` are words outside the set."""
    n, bits = ranking.n, (ranking.q - 1).bit_length()
    assert ranking.words([i for i, _ in pairs]) == b"".join(bytes(word) for _, word in pairs)
    assert [ranking.index(bytes(word)) for _, word in pairs] == [i for i, _ in pairs]
    assert all(ranking.index(bytes(word)) is None for word in strangers)
    if ranking.count < 2:
        return
    assert 2**ranking.bits <= ranking.count < 2 ** (ranking.bits + 1)
    coded = [(i, word) for i, word in pairs if i < 2**ranking.bits]
    refused = [word for i, word in pairs if i >= 2**ranking.bits] + strangers
    words = np.array([word for _, word in coded] + refused, np.uint8).reshape(-1, n)
    for _ in range(2):
        rows = message_rows(ranking, [i for i, _ in coded])
        ranking.encode(rows)
        assert np.array_equal(rows, pack(words[: len(coded)], bits, ranking.width))
        rows = pack(words, bits, ranking.width)
        assert ranking.decode(rows).tolist() == [True] * len(coded) + [False] * len(refused)
        assert np.array_equal(
            rows, message_rows(ranking, [i for i, _ in coded] + [0] * len(refused))
        )
        ranking.tabulate()


def agrees_with_brute_force(ranking, allows):
    letters = range(1 << (ranking.q - 1).bit_length())  # a packed row can hold more than q
    valid, strangers = [], []
    for word in itertools.product(letters, repeat=ranking.n):
        (valid if max(word) < ranking.q and allows(word) else strangers).append(word)
    assert ranking.count == len(valid)
    agrees(ranking, list(enumerate(valid)), strangers)


def agrees_with_reference(ranking, ranks, samples=8):
    assert ranking.count == ranks.count
    rng, n, q = random.Random(0), ranking.n, ranking.q
    indexes = [0, ranks.count - 1, 2**ranking.bits - 1, 2**ranking.bits]
    for _ in range(samples):
        indexes.append(rng.randrange(ranks.count))
        prefix = ranks.word(indexes[-1])[: rng.randrange(n)]
        edge = ranks.before(prefix)  # here keys are equal, and carries run far
        indexes += [edge - 1, edge]
    pairs = [(i, ranks.word(i)) for i in indexes if 0 <= i < ranks.count]
    changed = [[*word[:-1], rng.randrange(q)] for _, word in pairs]
    changed += [[rng.randrange(q), *word[1:]] for _, word in pairs]
    agrees(ranking, pairs, [word for word in changed if ranks.index(word) is None])


SHORT = [(2, 1), (2, 7), (2, 8), (2, 11), (3, 5), (4, 5), (5, 3), (17, 2), (256, 1)]


@pytest.mark.parametrize(("q", "n"), SHORT)
@pytest.mark.parametrize("roomy", [0, 2000, 1 << 20])
def test_an_automaton_ranks_as_brute_force_does(q, n, roomy):
    for seed in range(4):
        table = random_table(seed, 1 + 2 * seed, q, n)

        def allows(word, table=table):
            state = 1
            for symbol in word:
                state = table.successors[state, symbol]
            return table.accepts[state]

        ranking = trellis(table, roomy)
        assert rank.count_words(table) == ranking.count
        agrees_with_brute_force(ranking, allows)


@pytest.mark.parametrize(
    ("q", "n"), [(2, 63), (2, 64), (2, 77), (2, 400), (3, 90), (4, 131), (7, 61), (200, 25)]
)
@pytest.mark.parametrize("roomy", [0, 1 << 16, 1 << 24])
def test_long_words_rank_as_the_reference_does(q, n, roomy):
    for seed, dead in enumerate([0, 0.1, 0.2]):
        table = random_table(seed, 6, q, n, dead)
        if (ranks := reference(table)).count:
            agrees_with_reference(trellis(table, roomy), ranks)


@pytest.mark.parametrize("n", [16, 63, 64, 65, 128, 192])
def test_a_count_that_is_a_power_of_two_loses_no_bit(n):
    table = Table(np.array([[0, 0], [1, 1]], np.int32), np.array([False, True]), n)
    ranking = rank.of_table(table)
    assert (ranking.count, ranking.bits) == (2**n, n)
    agrees_with_reference(ranking, reference(table))


def test_counts_of_very_different_sizes_share_a_node():
    """After a 1 nothing is free, so that edge holds one word beside 2^299."""
    table = Table(np.array([[0, 0], [1, 2], [3, 0], [3, 0]], np.int32), np.arange(4) > 0, 300)
    agrees_with_reference(rank.of_table(table), reference(table))
    successors = np.array([[0, 0, 0], [2, 1, 2], [0, 2, 0]], np.int32)
    successors = np.vstack([successors, [3, 3, 3]]).astype(np.int32)
    successors[1, 0] = 3
    table = Table(successors, np.arange(4) > 0, 300)
    agrees_with_reference(rank.of_table(table), reference(table), samples=30)


def test_a_batch_of_many_blocks_keeps_its_order():
    for n in (24, 64, 200):
        table = Table(np.array([[0, 0], [1, 2], [1, 0]], np.int32), np.arange(3) > 0, n)
        ranking, rng = rank.of_table(table), random.Random(n)
        indexes = [rng.getrandbits(ranking.bits) for _ in range(9000)]
        fibonacci = [1, 2]
        while len(fibonacci) < n:
            fibonacci.append(fibonacci[-1] + fibonacci[-2])
        rows = message_rows(ranking, indexes)
        ranking.encode(rows)
        words = unpack(rows, 1, n)
        assert (words.astype(object) @ fibonacci[::-1]).tolist() == indexes  # Zeckendorf
        assert ranking.words(indexes) == words.tobytes()
        assert ranking.decode(rows).all()
        assert np.array_equal(rows, message_rows(ranking, indexes))


@pytest.mark.parametrize(("states", "n"), [(4, 21), (400, 60), (4, 130), (4, 300), (60, 200)])
def test_words_outside_the_set_do_not_disturb_their_neighbours(states, n):
    table = random_table(2, states, 2, n, dead=0.1)
    ranking, rng = rank.of_table(table), random.Random(0)
    messages = message_rows(ranking, [rng.getrandbits(ranking.bits) for _ in range(600)])
    ranking.encode(rows := messages.copy())
    words = unpack(rows, 1, n)
    for word in words[::2]:
        at = rng.randrange(n)
        word[at:] = rng.choices([0, 1], k=n - at)
    valid = table.contains(words)
    good = ranking.decode(rows := pack(words, 1, ranking.width))
    assert not valid.all() and not good[~valid].any() and not rows[~good].any()
    assert good[1::2].all() and np.array_equal(rows[1::2], messages[1::2])


@pytest.fixture(params=["binomials", "table"])
def of_count(request, monkeypatch):
    if request.param == "binomials":
        monkeypatch.setattr(rank, "SMALL", 0)

    def of_spans(symbols, spans, n, q):
        each = [rank.Totals.of(symbols, span.start, span.stop - 1, n, q) for span in spans]
        return rank.of_count(each[0]._replace(allowed=np.any([x.allowed for x in each], axis=0)))

    return of_spans


@pytest.mark.parametrize(("q", "n"), SHORT)
def test_a_count_ranks_as_brute_force_does(of_count, q, n):
    rng = random.Random(q * n)
    for _ in range(8):
        symbols = rng.sample(range(q), rng.randrange(1, q))
        starts = [rng.randint(-1, n + 1) for _ in range(rng.randint(1, 3))]
        spans = [range(start, start + rng.randint(0, n)) for start in starts]

        def allows(word, symbols=symbols, spans=spans):
            return any(sum(s in symbols for s in word) in span for span in spans)

        agrees_with_brute_force(of_count(symbols, spans, n, q), allows)


@pytest.mark.parametrize(
    ("symbols", "spans", "n", "q"),
    [
        ([1], [range(100, 101)], 200, 2),
        ([0], [range(3)], 200, 2),
        ([1], [range(64), range(65, 129)], 128, 2),
        ([1], [range(129)], 128, 2),
        ([1, 2], [range(45, 56)], 100, 4),
        ([2], [range(70, 200)], 90, 3),
        (range(3, 200), [range(5, 9), range(20, 22)], 24, 256),
    ],
)
def test_a_long_count_ranks_as_the_reference_does(of_count, symbols, spans, n, q):
    ranks = Ranks(0, lambda k, x: k + (x in symbols), lambda k: any(k in s for s in spans), n, q)
    agrees_with_reference(of_count(symbols, spans, n, q), ranks)


def test_a_count_needs_no_table():
    with limits.Budget(1 << 16).charged("ranking"):
        ranking = rank.of_count(rank.Totals.of([1], 1500, 1500, 3000, 2))
    assert isinstance(ranking, Binomial)
    assert ranking.count == math.comb(3000, 1500)
    word = ranking.words([ranking.count // 3])
    ones = [3000 - 1 - at for at in reversed(range(3000)) if word[at]]
    assert sum(math.comb(at, k) for k, at in enumerate(ones, 1)) == ranking.count // 3


@pytest.mark.parametrize(("q", "n"), [*SHORT, (2, 17), (41, 3)])
def test_a_test_ranks_as_brute_force_does(q, n):
    ranking = rank.of_test(lambda words: words[words.sum(axis=1) % 11 == 1], n, q)
    if n * (q - 1).bit_length() <= 16:
        agrees_with_brute_force(ranking, lambda word: sum(word) % 11 == 1)
    else:
        valid = [word for word in itertools.product(range(q), repeat=n) if sum(word) % 11 == 1]
        agrees(ranking, list(enumerate(valid)), [(0,) * n, (1,) * n])


def test_the_cost_of_a_table_is_as_the_format_defines_it():
    table = random_table(1, 6, 3, 150)
    layers = Layers(table.successors, table.accepts.view(np.uint8), 150, 1 << 26, 1 << 24)
    assert layers.cost == reference(table).cost
    for most, fits in ((layers.cost, True), (layers.cost - 1, False)):
        counted = Layers(table.successors, table.accepts.view(np.uint8), 150, most, 1 << 24).count
        assert (counted is not None) == fits


def test_what_is_too_large_is_refused():
    with pytest.raises(LimitError, match=r"its 50 states .* limit is 67,108,864"):
        rank.of_table(random_table(0, 50, 2, 100_000, dead=0))
    with pytest.raises(LimitError, match=r"its 5,000 states"):
        rank.count_words(random_table(0, 5000, 4, 100_000))
    with pytest.raises(LimitError, match="max_memory"), limits.Budget(1 << 20).charged("ranking"):
        rank.of_table(random_table(0, 50, 2, 2000, dead=0))


def test_compiled_code_refuses_what_would_leave_its_tables():
    ranking = rank.of_table(random_table(0, 3, 2, 20, dead=0))
    for index in (-1, ranking.count, 1.0):
        with pytest.raises(ValueError, match="bad shape"):
            ranking.words([index])
    for method in (ranking.encode, ranking.decode):
        with pytest.raises(ValueError, match="bad shape"):
            method(np.zeros((1, 2), np.uint8))
    with pytest.raises(ValueError, match="bad shape"):
        rank.of_table(Table(np.array([[0, 0], [1, 2]], np.int32), np.ones(2, bool), 4))
