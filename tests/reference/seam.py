"""The seam of `joined`, from docs/codewords.md.

A table maps each state to its successors, where None is a dead end.
"""

from functools import cache
from itertools import product

from .constraints import Machine

SEARCH = 2**26


def explored(machine, q):
    """Number the states by the first word that reaches each: the shortest, and then the least."""
    numbers, table, found = {machine.start: 0}, {}, [machine.start]
    for number, state in enumerate(found):
        after = [machine.step(state, symbol) for symbol in range(q)]
        for each in after:
            if each is not None and each not in numbers:
                numbers[each] = len(found)
                found.append(each)
        table[number] = [None if each is None else numbers[each] for each in after]
    return table, {numbers[state] for state in found if machine.accepts(state)}


def ahead(table, states):
    """The states that one symbol or more can lead to."""
    found = set()
    while states := {after for state in states for after in table[state]} - found - {None}:
        found |= states
    return found


def inclusions(table, accepting):
    """The pairs (p, s) where s allows every word that p does. Either may be None."""
    rows = table | {None: [None] * len(table[0])}
    pairs = {(p, s) for p, s in product(rows, rows) if p not in accepting or s in accepting}
    while wrong := {x for x in pairs if not pairs.issuperset(zip(*map(rows.get, x), strict=True))}:
        pairs -= wrong
    return pairs


def least(table, accepting):
    pairs = inclusions(table, accepting)

    @cache
    def delegate(state):
        return next(s for s in [None, *table] if (s, state) in pairs and (state, s) in pairs)

    merged = Machine(
        0, lambda state, symbol: delegate(table[state][symbol]), accepting.__contains__
    )
    return explored(merged, len(table[0]))


def endless(table, accepting):
    """Keep the states from which a wire can pass through accepting ones for ever."""
    again = {state for state in accepting if state in ahead(table, {state})}
    kept = {state for state in table if again & ahead(table, {state})}
    rows = {state: [s if s in kept else None for s in row] for state, row in table.items()}
    return rows, accepting & kept


def horizon(table, n, b):
    reached, seen = {0}, []
    for length in range(min(n, 4096) + 1):
        if length >= 256 // b:
            if reached in seen:
                first = 256 // b + seen.index(reached)
                return first + (n - first) % (length - first)
            seen.append(reached)
        reached = {after for state in reached for after in table[state]} - {None}
    return n


def ways(table, ends, length):
    """For each state, how many words of that length lead from it into `ends`."""
    counts = {state: int(state in ends) for state in table}
    for _ in range(length):
        counts = {state: sum(counts.get(after, 0) for after in table[state]) for state in table}
    return counts


def joined(machine, n, q):
    table, accepting = endless(*least(*explored(machine, q)))
    pairs, b = inclusions(table, accepting), (q - 1).bit_length()
    length, spent = horizon(table, n, b), 0
    above = {p: {s for s in table if (p, s) in pairs} for p in table}
    delegates = {p: min(s for s in above[p] if p in above[s]) for p in table}

    def seam(choice):
        return {state for p in choice for state in above[p]}

    def lowest(states):
        states = {delegates[state] for state in states}
        return frozenset(s for s in states if not any(s in above[p] for p in states - {s}))

    def valid(choice, kept=frozenset):
        def step(states, symbol):
            after = [table[state][symbol] for state in states]
            return None if None in after else kept(after)

        return Machine(kept([0, *choice]), step, seam(choice).issuperset)

    def count(choice):
        nonlocal spent
        sets, ends = explored(valid(choice, lowest), q)
        spent += len(sets) * q * max(length, 256) * (1 + length * b // 1024)
        return 0 if spent > SEARCH else ways(sets, ends, length)[0]

    accepted = ways(table, accepting, length)

    def trials(most, choice):
        outside = {delegates[p] for p in accepting - seam(choice)}
        promise = {p: accepted[p] * ways(table, seam([*choice, p]), length)[0] for p in outside}
        found = []
        for p in sorted(outside, key=lambda p: (-promise[p], p)):
            if len(found) < 8 or not (most or any(words for words, _ in found)):
                found.append((count([*choice, p]), [*choice, p]))
        return sorted(found, key=lambda trial: -trial[0])

    opening = [0] * (0 in accepting)
    best = count(opening), opening
    for turn, trial in enumerate(trials(*best)):
        if turn and spent > 2**22:
            break
        while (found := trials(*trial)) and found[0][0] > trial[0]:
            trial = found[0]
        if trial[0] > best[0]:
            best = trial
    return valid(seam(best[1]))
