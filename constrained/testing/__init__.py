"""The conformance kit for plugin authors. It needs the `hypothesis` package."""

import functools
import itertools
import time
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from ..bits.arrays import Flags, Symbols
from ..codec.codec import Codec
from ..codec.engine import noise
from ..codec.iterate import Group, sort
from ..codec.plan import METHODS, own_group
from ..constraints.alphabet import spell
from ..constraints.constraint import Constraint, alphabet_of, operands_of, parts_of
from ..constraints.part import Part, bind
from ..constraints.rule import WordByWord
from ..constraints.spec import as_constraint, read_back
from ..errors import Error, InfeasibleError, LimitError, MissingExtraError, PluginError
from .joins import Joins

__all__ = ["ConformanceError", "check_constraint"]

EXHAUSTIVE = 1 << 14  # up to this many words, every one is tried
SLOWEST = 32  # where iterate may take more steps a word, long words are only shaped
LONG = 0.002  # seconds a word, past which a test is given fewer words
BATCH = 32  # words in one of hypothesis's examples


class ConformanceError(PluginError, AssertionError):
    """A constraint failed a check. The message shows a counter-example."""


def check_constraint(
    constraint: Constraint | str,
    n: int | Iterable[int] | None = None,
    *,
    alphabet: str | None = None,
    examples: int = 50,
) -> None:
    """Check all that a constraint claims, and raise `ConformanceError` at the first falsehood.

    Its cases cover every invalid word, its markers do not clash, its models give each word the
    probability that they state, its automaton agrees with its test, its test gives the same answer
    twice, its spec names it, it lists its operands, what it says of joins holds, and each method
    makes round trips. Short words are all tried, and longer ones are drawn by hypothesis. A slow
    test gets fewer words.

    `n` is the word length, or several. By default: three short ones, 64 and 201. A length that the
    constraint refuses, or at which no code exists, is passed over, but one must give a code,
    and some word must be invalid.
    """
    constraint = as_constraint(constraint)
    letters = alphabet_of(constraint, alphabet)
    if n is None:
        short = max(k for k in range(1, 15) if len(letters) ** k <= EXHAUSTIVE)
        n = sorted({max(2, short // 2), max(2, short - 1), max(2, short), 64, 201})
    built, rejects, refusal, where = 0, False, "no n was given", ""
    parts: list[Part] = []
    named = alphabet or any(
        isinstance(part.alphabet, str) or part.default_alphabet for part in parts_of(constraint)
    )
    hint = f"\nThe words were over {letters}. If the test expects other letters, pass `alphabet`."
    try:
        _check_spec(constraint)
        for length in n if isinstance(n, Iterable) else [n]:
            where = f" (at n={length})"
            try:
                trial = _Trial(constraint, length, letters)
            except (ValueError, LimitError) as error:
                refusal = str(error)
                continue
            trial.run(examples)
            parts = trial.parts
            built += len(trial.codecs)
            refusal = trial.refusal or refusal
            rejects |= trial.rejects
    except PluginError as error:
        message = str(error) if " at n=" in str(error) else f"{error}{where}"
        if not named and isinstance(error.__cause__, LookupError | ValueError):
            message += hint
        raise ConformanceError(message) from error
    reads_letters = any(isinstance(part.own_test, WordByWord) for part in parts)
    if not built:
        refusal += hint if reads_letters else ""
        raise ConformanceError(f"{constraint} gave no code at any n that was tried: {refusal}")
    if not rejects:
        advice = " ".join(dict.fromkeys(filter(None, map(_how_it_rejects, parts))))
        message = f"{constraint} rejected no word at any n that was tried. {advice}".rstrip()
        raise ConformanceError(message + (hint if reads_letters else ""))


def _how_it_rejects(part: Part) -> str | None:
    if isinstance(part.own_test, WordByWord):
        return "The test gets a word as a string, and rejects by returning False."
    if part.own_test:
        return "Symbols are numbers, not letters, and `contains` rejects a row by giving False."
    if part.counts:
        return None
    return "Symbols are numbers, not letters, and `step` rejects by returning None."


def _check_spec(constraint: Constraint) -> None:
    for part in parts_of(constraint):
        try:
            again = read_back(part)
        except Error as error:
            raise PluginError(f"its spec {part} cannot be read back: {error}") from error
        if again and str(again) != str(part):
            raise PluginError(f"its spec {part} reads back as {again}")


def _check_operands(part: Part) -> None:
    """What a combinator does not list cannot make it unstable, or keep it from being trusted."""
    if not part.is_operator and (operands := operands_of(part.constraint)) and part.test:
        raise PluginError(
            f"{part.name} takes the constraint {operands[0]}, but its Rule lists no `operands`"
        )


def _takes_long(part: Part) -> bool:
    if not part.slow:
        return False
    words = noise(8, part.n, part.q)
    part.contains(words[:1])  # the first call may load a tool
    start = time.perf_counter()
    part.contains(words)
    return time.perf_counter() - start > LONG * len(words)


class _Trial:
    """The checks at one length."""

    def __init__(self, constraint: Constraint, n: int, alphabet: str) -> None:
        self.n, self.q, self.alphabet = n, len(alphabet), alphabet
        self.parts, self.refusal = bind(constraint, n, alphabet), ""
        self.codecs: list[Codec] = []
        self.rejects = False
        self.groups = [own_group(part) if part.cases else None for part in self.parts]
        self.slow = any(map(_takes_long, self.parts))
        exact = all(part.exact for part in self.parts)
        self.joins = [Joins(part) for part in self.parts]
        for part in self.parts:
            _check_operands(part)
        for method in METHODS:
            if (method == "screen" and self.codecs) or (method == "rank" and not exact):
                continue  # it adds no claim of the plugin's own
            try:
                self.codecs.append(Codec(constraint, n, alphabet=alphabet, method=method))
            except (InfeasibleError, LimitError) as error:
                modelled = all(part.has_automaton for part in self.parts)
                if method in ("iterate", "shape") or not modelled:
                    self.refusal = str(error)

    def run(self, examples: int) -> None:
        if self.q**self.n <= EXHAUSTIVE and not self.slow:
            self.check(np.array([*itertools.product(range(self.q), repeat=self.n)], np.uint8), True)
            return
        if len(self.codecs) > 1 and self.q ** (self.codecs[0].redundancy or 0) > SLOWEST:
            del self.codecs[0]
        try:
            from hypothesis import HealthCheck, Phase, given, settings
            from hypothesis import strategies as st
        except ImportError:
            raise MissingExtraError("checking long words needs: pip install hypothesis") from None

        @settings(
            max_examples=-(-examples // 10) if self.slow else examples,
            derandomize=True,
            database=None,
            deadline=None,
            phases=[Phase.generate],
            report_multiple_bugs=False,
            suppress_health_check=list(HealthCheck),
        )
        @given(
            st.integers(0, 1 << 32), st.lists(st.integers(0, self.q - 1), min_size=1, max_size=8)
        )
        def holds(seed: int, pattern: list[int]) -> None:
            self.check(self._draw(seed, pattern), False)

        holds()
        constant = np.arange(self.q, dtype=np.uint8)[:, None].repeat(self.n, axis=1)
        self.check(constant, False)

    def _draw(self, seed: int, pattern: list[int]) -> Symbols:
        """Words from pure pattern to pure noise, and then two neighbours across the boundary.

        The least likely words of a case, and most slips in a bound, lie on that boundary.
        """
        random = np.random.default_rng(seed)
        drawn = random.integers(0, self.q, (BATCH, self.n), np.uint8)
        noisy = random.random(drawn.shape) < np.linspace(0, 1, BATCH)[:, None]
        words = np.where(noisy, drawn, np.resize(np.array(pattern, np.uint8), self.n))
        for part in self.parts:
            valid = part.contains(words)
            if valid.any() and not valid.all():
                ends = words[valid.argmax()], words[valid.argmin()]
                turn, low, high = random.permutation(self.n), 0, self.n
                while high - low > 1:
                    middle = (low + high) // 2
                    inside = part.contains(np.where(turn < middle, ends[1], ends[0])[None])[0]
                    low, high = (middle, high) if inside else (low, middle)
                words = np.vstack(
                    [words, *(np.where(turn < k, ends[1], ends[0]) for k in (low, high))]
                )
        return words

    def check(self, words: Symbols, complete: bool) -> None:
        answers = [self._check_test(part, words) for part in self.parts]
        for part, group, valid in zip(self.parts, self.groups, answers, strict=True):
            self.rejects |= not valid.all()
            if group:
                self._check_cases(part, group, words)
        for joins, valid in zip(self.joins, answers, strict=True):
            for holds, tried, failure in joins.claims(words, valid):
                self._expect(holds, tried, joins.part, failure)
        for codec in self.codecs:
            self._check_round_trips(codec, words, complete)

    def _check_cases(self, part: Part, group: Group, words: Symbols) -> None:
        for case, rows in sort([group], words, np.arange(len(words), dtype=np.int64)):
            if isinstance(case, Group):
                self._expect(rows < 0, words[rows], part, "no case covers an invalid word")
                continue
            coder = group.repairs[case].coder
            kept = [Fraction(*coder.kernel.width(word)) * coder.room for word in words[rows]]
            failure = (
                f"the need of case {case + 1} is understated: its model gives a word "
                f"{float(min([*kept, Fraction(1)])):.3g} times the least probability that it states"
            )
            worst = [kept.index(min(kept))]
            self._expect(np.array([min(kept) >= 1]), words[rows[worst]], part, failure)

    def _check_test(self, part: Part, words: Symbols) -> Flags:
        test = functools.partial(part.ask, part.test) if part.test else part.contains
        valid = test(words)
        some = np.linspace(0, len(words) - 1, 8, dtype=np.int64)
        alone = np.concatenate([test(words[[row]]) for row in some])
        failure = "its test depends on the batch, or on what it was asked before"
        self._expect(alone == valid[some], words[some], part, failure)
        if part.test and part.has_automaton and part.compiled.fits:
            accepted = part.compiled.table().contains(words)
            self._expect(valid | ~accepted, words, part, "its automaton accepts an invalid word")
            if part.exact:
                self._expect(accepted | ~valid, words, part, "its automaton rejects a valid word")
        for word in words[~valid][:: len(words) // 64 + 1]:
            part.faults(word)
        return valid

    def _check_round_trips(self, codec: Codec, words: Symbols, complete: bool) -> None:
        radix, length = codec.message_radix, codec.message_length
        if complete and radix**length <= EXHAUSTIVE:
            messages = np.array([*itertools.product(range(radix), repeat=length)], np.uint8)
        else:
            messages = np.tile(words % np.uint16(radix), 8)[:, :length].astype(np.uint8)
        codewords = codec.encode(messages)
        decoded, good = codec.try_decode(codewords)
        same = good & (decoded == messages).all(axis=1) & codec.contains(codewords)
        self._expect(same, codewords, codec, "a round trip fails at the codeword")
        if codec.method == "screen" and not (complete and all(p.stable for p in self.parts)):
            return  # an unstable code takes any word, and a stable one is slow to refuse a long one
        decoded, good = codec.try_decode(words)
        strict = (codec.encode(decoded[good]) == words[good]).all(axis=1)
        self._expect(strict, words[good], codec, "decoding accepts a word that is no codeword")

    def _expect(self, holds: Flags, words: Symbols, who: Part | Codec, failure: str) -> None:
        if not holds.all():
            word = spell(words[~holds][:1], self.alphabet)[0]
            raise PluginError(f"{who.constraint} at n={self.n}: {failure}. Counter-example: {word}")
