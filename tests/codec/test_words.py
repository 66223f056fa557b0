"""`Words`, against brute force and published counts."""

import collections
import concurrent.futures
import copy
import itertools
import math
import pickle
import re

import numpy as np
import pytest

from constrained import InfeasibleError, LimitError, ParameterError, Predicate, Words


def every(letters, n, allows):
    return [w for w in map("".join, itertools.product(letters, repeat=n)) if allows(w)]


def gc(word):
    return word.count("G") + word.count("C")


def no_run(length):
    return lambda word: not re.search(rf"(.)\1{{{length - 1}}}", word)


def distinct_triples(word):
    return len({word[i : i + 3] for i in range(len(word) - 2)}) == len(word) - 2


SETS = [
    ("avoid(11)", 1, "01", lambda w: True),
    ("avoid(11)", 12, "01", lambda w: "11" not in w),
    ("runs(2)", 6, "zyx", no_run(3)),  # the alphabet's order is not Python's
    ("runs(1)", 4, "αβγδε", no_run(2)),
    ("runs(1)", 3, "aAb", no_run(2)),
    ("binary(eps=1)", 11, "01", lambda w: w.count("1") in (5, 6)),
    ("gc(0.3, 0.7) & gc(0.5, 1)", 6, "ACGT", lambda w: gc(w) in (3, 4)),
    ("gc(0.5, 0.5) & runs(2)", 6, "ACGT", lambda w: gc(w) == 3 and no_run(3)(w)),
    ("unique(3) & runs(3)", 9, "01", lambda w: distinct_triples(w) and no_run(4)(w)),
    (Predicate(lambda w: w == w[::-1]), 7, "012", lambda w: w == w[::-1]),
    ("avoid(0) & avoid(1)", 5, "01", lambda w: False),
    ("unique(1)", 5, "01", lambda w: False),
    ("avoid(0)", 70, "1", lambda w: True),
]


@pytest.mark.parametrize(("constraint", "n", "letters", "allows"), SETS)
def test_it_is_the_list_that_brute_force_gives(constraint, n, letters, allows):
    words, listed = (
        Words(constraint, n, letters if letters[1:] else "01"),
        every(letters, n, allows),
    )
    assert (words.count, len(words), bool(words)) == (len(listed), len(listed), bool(listed))
    assert list(words) == listed == [words[i] for i in range(len(listed))]
    assert list(reversed(words)) == listed[::-1] == [words[~i] for i in range(len(listed))]
    assert [words.index(word) for word in listed] == list(range(len(listed)))
    for piece in np.s_[:3, -3:, 5:1, 2::7, ::-5, 40:2:-3, 10**30 :]:
        assert words[piece] == listed[piece]
    others = every(letters, n, lambda word: True)[::7]
    assert words.contains(others).tolist() == [w in words for w in others] == [*map(allows, others)]
    for index in (len(listed), -len(listed) - 1):
        with pytest.raises(IndexError, match=f"there are {len(listed):,} words"):
            words[index]


def test_a_safe_subset_is_never_counted():
    def allows(word):
        return all(3 <= word.count("1", i, i + 12) <= 9 for i in range(3))

    assert Words("window(12, 0.25, 0.75, exact=false)", 14).count == len(every("01", 14, allows))
    with pytest.raises(LimitError, match="no exact automaton for window"):
        _ = Words("window(12, 0.25, 0.75, exact=false)", 25).count


def test_counts_that_have_a_formula():
    assert Words("avoid(11)", 98).count == 354224848179261915075  # the 100th Fibonacci number
    assert Words("binary(eps=0)", 5000).count == math.comb(5000, 2500)
    assert Words("gc(0.5, 0.5)", 3000).count == math.comb(3000, 1500) * 2**3000
    assert Words("binary(eps=2000)", 4002).count == 2**4002 - 2
    assert Words("runs(1)", 30_000, "ACGT").count == 4 * 3**29_999
    assert Words("disparity(1, join=true)", 200).count == 2**100
    assert Words("symbol(q=4, eps=0)", 20).count == math.factorial(20) // math.factorial(5) ** 4


def test_counts_of_a_class_and_of_the_rest_are_one_count():
    assert Words("weight(0.5, 1) & symbol(q=2, eps=0)", 4000).count == math.comb(4000, 2000)


def test_counts_under_or_and_not_need_no_table():
    words = Words("~binary(eps=1) & (weight(0, 0.001) | weight(0.5, 1))", 4000)
    assert words.count == sum(math.comb(4000, k) for k in [*range(5), *range(2002, 4001)])
    assert (words[15], words[30]) == (f"{15:04000b}", f"{30:04000b}")
    assert (words[31], words[-1]) == (f"{32:04000b}", "1" * 4000)
    assert words.index(words[words.count // 3]) == words.count // 3


def test_threads_share_a_set_that_has_not_yet_counted():
    words = Words("rll(2, 7)", 2000)
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda i: words.index(words[i**200]), range(30)))
    assert found == [i**200 for i in range(30)]


def test_huge_numbers_are_never_printed():
    words = Words("binary(eps=0)", 15_000)
    assert words and repr(words) == "Words('binary(eps=0)', n=15000, alphabet='01')"
    assert words[-1] == "1" * 7500 + "0" * 7500
    with pytest.raises(IndexError, match=r"about -2\^20000, and there are about 2\^14992 words"):
        words[-(2**20_000)]
    with pytest.raises(OverflowError, match=r"use \.count"):
        len(words)
    with pytest.raises(LimitError, match="too many for a list"):
        words[:]


def test_a_set_past_counting_still_knows_its_words():
    words = Words("unique(4)", 30, "ACGT")
    assert "AAAACAAAGAAATAACCAACGAACTAAGCA" in words and "A" * 30 not in words
    assert words.contains(np.zeros((2, 30), np.uint8)).tolist() == [False, False]
    for attempt in (lambda: words.count, lambda: words[0], lambda: words.sample(1), words.__iter__):
        with pytest.raises(LimitError, match=r"no exact automaton for unique.*\n.* up to n=12"):
            attempt()


def test_a_count_reaches_further_than_a_table():
    words = Words("rll(2, 7)", 40_000)
    assert round(math.log2(words.count) / words.n, 4) == 0.5174
    with pytest.raises(LimitError, match="cannot be ranked"):
        words[0]


def test_a_word_is_read_as_a_codec_reads_it():
    words = Words("runs(1)", 4, "ACGT")
    assert words.index("ACGT") == words.index("ac gt") == words.index([0, 1, 2, 3]) == 5
    assert words[np.int64(5)] == "ACGT"
    assert words.contains("acgt") is True and words.contains([]).tolist() == []
    for stranger in ("ACG", "ACGN", "ACGÜ", "", None, 5, [[0, 1, 2, 3]], "\0\1\2\3"):
        assert stranger not in words
        with pytest.raises(ParameterError):
            words.index(stranger)
    with pytest.raises(ValueError, match=r"not in the set: .*run of 2 C at 2"):
        words.index("ACCT")
    with pytest.raises(TypeError):
        words[1.0]


@pytest.mark.parametrize("n", [0, -1, 2.0, None, "8"])
def test_n_is_a_whole_number(n):
    with pytest.raises(ParameterError, match="n must be a whole number"):
        Words("runs(2)", n)


def test_it_survives_pickling_once_it_has_counted():
    words = Words("gc(0.4, 0.6) & runs(3)", 20)
    last = words[-1]
    for twin in (pickle.loads(pickle.dumps(words)), copy.deepcopy(words)):
        assert (repr(twin), twin.count, twin[-1]) == (repr(words), words.count, last)


def test_a_listing_of_a_vast_set_starts_at_once():
    first = list(itertools.islice(Words("runs(300)", 200), 3))
    assert first == [f"{i:0200b}" for i in range(3)]


def chi_square_is_likely(seen, expected):
    """Within four standard deviations, by the cube root of Wilson and Hilferty."""
    k = len(expected) - 1
    total = sum((seen[key] - mean) ** 2 / mean for key, mean in expected.items())
    return abs((total / k) ** (1 / 3) - 1 + 2 / (9 * k)) < 4 * math.sqrt(2 / (9 * k))


@pytest.mark.parametrize(("constraint", "n", "letters", "allows"), SETS[1:3] + SETS[5:10])
def test_samples_are_uniform(constraint, n, letters, allows):
    listed = every(letters, n, allows)
    seen = collections.Counter(Words(constraint, n, letters).sample(40 * len(listed), seed=n))
    assert set(seen) == set(listed)
    assert chi_square_is_likely(seen, dict.fromkeys(listed, 40))


@pytest.mark.parametrize("n", [20, 150])
def test_long_samples_favour_no_base_at_either_end(n):
    """Swapping A with T, or C with G, or the two pairs, keeps a word valid."""
    sample = Words("gc(0.4, 0.6) & runs(3)", n).sample(8000, seed=1)
    for at in (0, n // 2, -1):
        seen = collections.Counter(word[at] for word in sample)
        assert chi_square_is_likely(seen, dict.fromkeys("ACGT", 2000))


def test_a_seed_repeats_a_sample():
    words = Words("rll(2, 7)", 300)
    assert words.sample(5, seed=0) == words.sample(9, np.int64(0))[:5] != words.sample(5, seed=1)
    assert words.sample(5) != words.sample(5)
    assert words.sample(0) == Words("avoid(0, 1)", 4).sample(0) == []
    assert Words("avoid(0)", 4).sample(2) == ["1111", "1111"]
    for k, seed in [(-1, 0), (1.5, 0), (1, -1), (1, "a")]:
        with pytest.raises(ParameterError, match="whole number"):
            words.sample(k, seed)
    with pytest.raises(InfeasibleError, match=r"avoid\(0.* and avoid\(1.* contradict each other"):
        Words("avoid(0) & avoid(1) & runs(4)", 4).sample(1)
    with pytest.raises(LimitError, match="too many for a list"):
        words.sample(10**12)
