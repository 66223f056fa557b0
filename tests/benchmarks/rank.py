"""Rank: whole streams beside the release's, and batches and single words beside two peers."""

import random
from functools import partial

import numpy as np

from constrained import Codec, Words

from .measure import row, timed
from .release import side_by_side

RLL = "joined(rll(2, 7))", "rll(2, 7, join=true)"
LINE = "joined(runs(5) & disparity(3))", "runs(5, join=true) & disparity(3, join=true)"
AVOID = "avoid(11, 00000000)"
PATTERN = f"^{'0?' * 7}(10{'0?' * 6})*1?$"  # the same words; fte takes no braces


def joined_jobs(ours, theirs, n, size):
    import numpy as np

    import constrained

    codec = constrained.Codec(ours if hasattr(constrained, "Words") else theirs, n)
    data = np.random.default_rng(0).bytes(size)
    stored = constrained.encode(data, codec, threads=1)
    assert constrained.decode(stored) == data
    return {
        "encode": lambda: len(constrained.encode(data, codec, threads=1)),
        "decode": lambda: len(constrained.decode(stored, codec, threads=1)),
    }


def against_release(specs, n, megabytes, targets=(1, 1)):
    size = int(megabytes * 2**20)
    times = side_by_side(joined_jobs, *specs, n, size, rounds=7, clock="thread_time", same=False)
    for (way, (ours, theirs)), least in zip(times.items(), targets, strict=True):
        detail = f"{size / ours / 1e6:.0f} MB/s, the release {size / theirs / 1e6:.1f}"
        row(f"`{specs[0]}`, n={n}, {megabytes} MiB, {way}", detail, theirs / ours, least)


def joined_streams():
    against_release(RLL, 64, 4, targets=(4, 8))
    against_release(LINE, 64, 4, targets=(4, 8))
    against_release(RLL, 10, 1, targets=(10, 10))
    against_release(LINE, 10, 1, targets=(10, 10))


def joined_neighbours():
    """Other lengths, and a stream of one chunk, which spends much of its time on fresh memory."""
    for specs in RLL, LINE:
        for n, megabytes in (16, 1), (20, 2), (64, 0.5), (66, 4), (128, 4), (256, 4):
            against_release(specs, n, megabytes)


def each(function, values):
    return lambda: [function(value) for value in values]


def compare(work, peer, ours, theirs, sizes, least):
    mine, other = (t / size * 1e6 for t, size in zip(timed(ours, theirs), sizes, strict=True))
    row(work, f"{mine:.2f} µs a word, {peer} {other:.1f}", other / mine, least)


def rank_batches():
    """Ours take and give arrays of symbols, and fte takes and gives its integers and bytes."""
    import fte

    for n in 256, 1024:
        codec, peer = Codec(AVOID, n, method="rank"), fte.RegexFormat(PATTERN, length=n)
        messages = np.random.default_rng(0).integers(0, 2, (4096, codec.message_length), np.uint8)
        words = codec.encode(messages)
        indexes = [int("".join(map(str, message)), 2) for message in messages[:128]]
        texts = [(word + ord("0")).tobytes() for word in words[:128]]
        assert [peer.unrank(index) for index in indexes] == texts
        for way, ours, theirs in [
            ("encode", partial(codec.encode, messages), each(peer.unrank, indexes)),
            ("decode", partial(codec.decode, words), each(peer.rank, texts)),
        ]:
            compare(f"{AVOID} by rank at n={n}, {way}", "fte", ours, theirs, (4096, 128), 10)


def single_words():
    """automata-lib samples, and has no word at an index. fte does not sample."""
    import fte
    from automata.fa.dfa import DFA
    from automata.fa.nfa import NFA

    machine = DFA.from_nfa(NFA.from_regex(PATTERN[1:-1], input_symbols={"0", "1"}))
    for n in 8, 64, 256, 1024:
        words, peer = Words(AVOID, n), fte.RegexFormat(PATTERN, length=n)
        assert words.count == peer.cardinality == machine.count_words_of_length(n)
        indexes = list(map(random.Random(0).randrange, [words.count] * 64))
        texts = [words[index] for index in indexes]
        sample, ones = partial(words.sample, seed=None), [1] * 64
        for work, name, ours, theirs in [
            ("words[i]", "fte", each(words.__getitem__, indexes), each(peer.unrank, indexes)),
            ("index", "fte", each(words.index, texts), each(peer.rank, [*map(str.encode, texts)])),
            ("sample(1)", "automata-lib", each(sample, ones), each(machine.random_word, [n] * 64)),
        ]:
            compare(f"{work} of {AVOID} at n={n}", name, ours, theirs, (64, 64), 1)
