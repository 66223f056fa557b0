import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from constrained import Codec, DamagedError, InfeasibleError, LimitError, ParameterError, limits
from constrained_plugins import Polarity

from ..helpers import DNA, codec, messages_for, round_trip

BOTH = pytest.mark.parametrize("spec", ["binary(eps=3)", DNA])


@given(
    q=st.sampled_from([2, 4, 6, 10, 64, 254, 256]),
    n=st.integers(2, 300),
    alpha=st.fractions(0, 3, max_denominator=50),
    method=st.sampled_from([None, "iterate", "shape"]),
    pattern=st.lists(st.integers(0, 255), min_size=1, max_size=20),
)
def test_a_codec_that_builds_encodes_every_message(q, n, alpha, method, pattern):
    try:
        code = Codec(Polarity(q, alpha=alpha), n, method=method)
    except InfeasibleError:
        assume(False)
    message = np.resize(np.array(pattern) % code.message_radix, code.message_length)
    word = code.encode(message)
    assert (2 * int((word < q // 2).sum()) - n) ** 2 <= 4 * alpha**2 * n
    assert (code.decode(word) == message).all()


@BOTH
@pytest.mark.parametrize(
    "form",
    [
        np.asfortranarray,
        lambda a: a.repeat(2, axis=1)[:, ::2],
        lambda a: a[::-1].copy()[::-1],
        lambda a: np.broadcast_to(a, a.shape),  # read-only
        lambda a: a.astype(">i8"),
        lambda a: a.tolist(),
    ],
)
def test_any_layout_of_an_array_gives_the_same_result(spec, form):
    code = codec(spec, 120)
    messages = messages_for(code, 100)
    words = code.encode(messages)
    kept = messages.copy(), words.copy()
    assert (code.encode(form(messages)) == words).all()
    assert (code.decode(form(words)) == messages).all()
    assert code.contains(form(words)).all()
    assert (code.steps(form(messages)) == code.steps(messages)).all()
    assert (messages == kept[0]).all() and (words == kept[1]).all()


@BOTH
def test_one_sequence_and_no_sequences(spec):
    code = codec(spec, 120)
    message = messages_for(code, 1)[0]
    word = code.encode(message)
    assert (word.shape, word.dtype, code.contains(word)) == ((120,), np.uint8, True)
    assert (code.encode(message.tobytes()) == word).all()
    assert (code.encode(message.astype(bool)) == word).all()
    assert (code.trace(message)[-1] == word).all()
    assert code.encode(np.empty((0, code.message_length))).shape == (0, 120)
    assert code.decode(np.empty((0, 120), int)).shape == (0, code.message_length)


@pytest.mark.parametrize(
    "message, cause",
    [
        ([0] * 6, "has 7 symbols here, not 6"),
        ([], "not 0"),
        ([0] * 6 + [2], "one is 2"),
        ([0] * 6 + [256], "one is 256"),
        ([0] * 6 + [-1], "one is -1"),
        ([0.5] * 7, "whole numbers"),
        ("000000x", "'x' is not in the alphabet"),
        ([[0] * 7, [0]], "same length"),
        (np.zeros((1, 1, 7), int), "shape"),
        (None, "shape"),
    ],
)
def test_bad_messages(message, cause):
    with pytest.raises(ParameterError, match=cause):
        codec("binary(alpha=1)", 8).encode(message)


def test_a_bad_word_in_a_batch_is_named():
    code = codec("binary(alpha=1)", 8)
    words = round_trip(code)
    words[7] = 1
    with pytest.raises(DamagedError, match=r"row 7 is no codeword: binary.*count of 1 is 8"):
        code.decode(words)


def test_the_step_limit_is_the_same_both_ways(monkeypatch):
    code = codec("binary(alpha=1)", 8)
    monkeypatch.setattr(limits, "STEPS", 2)
    assert code.decode(code.encode("1000000")).tolist() == [1, 0, 0, 0, 0, 0, 0]
    monkeypatch.setattr(limits, "STEPS", 1)
    for call in lambda: code.encode("1000000"), lambda: code.decode("10000001"):
        with pytest.raises(LimitError, match="steps"):
            call()


@BOTH
def test_a_codec_pickles_small_and_is_safe_across_threads(spec):
    code = codec(spec, 200)
    messages = [messages_for(code, 300, seed) for seed in range(16)]
    expected = [code.encode(batch).tobytes() for batch in messages]
    assert len(pickle.dumps(code)) < 1000
    assert pickle.loads(pickle.dumps(code)).encode(messages[0]).tobytes() == expected[0]
    with ThreadPoolExecutor(8) as threads:
        assert [words.tobytes() for words in threads.map(code.encode, messages)] == expected
