"""Shape, iterate and the fingerprint, from docs/codewords.md. Table limits are not modelled."""

from fractions import Fraction
from math import ceil, floor, prod

from xxhash import xxh3_64_intdigest

from .algebra import parse
from .coder import Uncodable, compress, expand, to_digits, to_number
from .constraints import Case, Count, passes
from .models import Automaton, Composition, Counting


def mix(counter):
    z = counter * 0x9E3779B97F4A7C15 % 2**64
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


def whiten(data, counter):
    key = b"".join(mix(counter + i).to_bytes(8, "little") for i in range(-(-len(data) // 8)))
    return bytes(a ^ b for a, b in zip(data, key, strict=False))


def build(spec, n, alphabet, method, redundancy=None):
    parts = parse(spec, n, alphabet)
    if method == "shape":
        return Shape(parts, n, alphabet)
    if method == "screen":
        from .screen import Screen

        return Screen(parts, n, alphabet, redundancy)
    if method == "rank":
        from .rank import Rank

        return Rank(parts, n, alphabet)
    return Iterate(parts, n, alphabet, redundancy)


def exact_model(parts, n, q):
    """The model that shapes, or None where counts of single symbols make too many states."""
    machines = [machine for part in parts for machine in part.machines]
    classes = {m.members if isinstance(m, Count) else None for m in machines}
    if len(classes) == 1 and None not in classes:
        allowed = frozenset.intersection(*(m.allowed for m in machines))
        return Counting(n, q, classes.pop(), allowed, up=False)
    singles = [frozenset([s]) for s in range(q)]
    if [getattr(machine, "members", None) for machine in machines] == singles:
        lows = [min(machine.allowed) for machine in machines]
        if prod(low + 1 for low in lows) * q > 2**20:
            return Composition(lows) if sum(lows) == n else None
    return Automaton(n, q, machines, up=False)


class Code:
    """Subclasses set `length` and `radix` of a message, `models`, and `layout` to fingerprint."""

    def __init__(self, parts, n, alphabet):
        self.parts, self.n, self.alphabet, self.q = parts, n, alphabet, len(alphabet)
        self.machines = [machine for part in parts for machine in part.machines]
        self.tests = [machine for part in parts for machine in part.truth or part.machines]

    def fingerprint(self):
        numbers = [self.n, self.q, self.length, self.radix, *self.layout]
        data = b"".join(number.to_bytes(8, "little") for number in numbers)
        key = whiten(bytes(16 * self.n), 1)
        digits = [(key[i] + 256 * key[i + 1]) % self.radix for i in range(0, len(key), 2)]
        probes = [digits[i : i + self.n] for i in range(0, len(digits), self.n)]
        for model in self.models[:8]:
            words = [expand(model, probe, self.radix) for probe in probes]
            data += b"".join(map(bytes, words)) + bytes(passes(self.tests, w) for w in words)
        return xxh3_64_intdigest(data) % 2**32


class Shape(Code):
    def __init__(self, parts, n, alphabet):
        super().__init__(parts, n, alphabet)
        model = exact_model(parts, n, self.q)
        self.models, self.layout = [model], []
        self.length, self.radix = floor(model.room).bit_length() - 1, 2

    def encode(self, message):
        return expand(self.models[0], message, 2)

    def decode(self, word):
        return compress(self.models[0], word, 2, self.length)


class Iterate(Code):
    def __init__(self, parts, n, alphabet, r):
        super().__init__(parts, n, alphabet)
        self.r, self.length, self.radix = r, n - r, self.q
        for kind, groups in self.case_sets():
            self.kind = kind
            self.groups = [(test, [c for c in cases if c.model.room]) for test, cases in groups]
            self.cases = [case for _, cases in self.groups for case in cases]
            self.models = [case.model for case in self.cases]
            needs = [model.room / self.q**n for model in self.models]
            share_out = self.keep_markers if self.kind == "own" else self.deal
            if sum(needs) <= 1 - Fraction(1, 2**12) and share_out(needs):
                self.layout = [self.lead, *(x for s in self.spans for x in (s.start, s.stop))]
                return
        raise ValueError("no set of cases fits")

    def case_sets(self):
        """Yield each set's name and groups. A group is the machines of its test, and its cases."""
        if len(self.parts) == 1 and self.parts[0].cases:
            yield "own", [(self.tests, self.parts[0].cases)]
        yield "pooled", [group for part in self.parts for group in self.groups_of(part)]
        tests = [t for part in self.parts if part.machines for t in part.truth or part.machines]
        merged = tests, [Case(Automaton(self.n, self.q, self.machines, up=True))]
        yield "merged", [merged, *((part.truth, []) for part in self.parts if not part.machines)]

    def groups_of(self, part):
        if not part.machines:
            return [(part.truth, [])]
        pairs = zip(part.truth or part.machines, part.machines, strict=True)
        return [([test], [Case(self.failing(machine))]) for test, machine in pairs]

    def failing(self, machine):
        if isinstance(machine, Count):
            outside = set(range(self.n + 1)) - machine.allowed
            return Counting(self.n, self.q, machine.members, outside, up=True)
        return Automaton(self.n, self.q, [machine], up=True)

    def keep_markers(self, needs):
        self.lead = max(self.r, *(len(case.marker) for case in self.cases))
        self.spans = []
        for case in self.cases:
            size = self.q ** (self.lead - len(case.marker))
            start = to_number(case.marker[::-1], self.q) * size
            self.spans.append(range(start, start + size))
        return all(
            len(span) >= need * self.q**self.lead
            for span, need in zip(self.spans, needs, strict=True)
        )

    def deal(self, needs):
        longest = max(i for i in range(min(self.n, 32) + 1) if self.q**i <= 2**32)
        self.lead = self.r if len(needs) <= 1 else longest
        wants = [max(1, ceil(need * self.q**self.lead)) for need in needs]
        start = self.q ** (self.lead - self.r)
        free, self.spans = self.q**self.lead - start, []
        for want in wants:
            self.spans.append(range(start, start := start + want * free // sum(wants)))
        return sum(wants) <= free

    def case_of(self, word):
        """The index of a word's case, or None if the word is valid."""
        for test, cases in self.groups:
            if not passes(test, word):
                if not cases:
                    raise Uncodable("the word fails a test that has no cases")
                matching = (c for c in cases if not c.matches or passes([c.matches], word))
                return self.cases.index(next(matching))
        return None

    def encode(self, message):
        q, lead, word = self.q, self.lead, message + [0] * self.r
        while (i := self.case_of(word)) is not None:
            digits = compress(self.models[i], word, q, self.n, lead, len(self.spans[i]))
            number = self.spans[i][to_number(digits[:lead], q)]
            word = digits[lead:] + to_digits(number, q, lead)[::-1]
        return word

    def decode(self, word):
        q, lead = self.q, self.lead
        if self.case_of(word) is not None:
            raise Uncodable("the word is not valid")
        while (number := to_number(word[::-1][:lead], q)) >= q ** (lead - self.r):
            i = next((i for i, span in enumerate(self.spans) if number in span), None)
            if i is None:
                raise Uncodable("no case owns the number")
            model, span = self.models[i], self.spans[i]
            digits = to_digits(span.index(number), q, lead) + word[:-lead]
            word = expand(model, digits, q, lead, len(span))
            exact = compress(model, word, q, self.n, lead, len(span)) == digits
            if not exact or self.case_of(word) != i:
                raise Uncodable("no step leads here")
        return word[: self.length]
