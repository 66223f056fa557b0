"""The automaton of the words that hold none of some patterns.

A pattern lists the letters that match at each of its places. A state says how far each pattern is
matched. For the plain ones, which have one letter a place, the longest match says it all, as in the
automaton of Aho and Corasick. The others take a bit for each of their places.
"""

from collections.abc import Sequence

from constrained import Automaton, LimitError

AMBIGUOUS = 1 << 15  # places in patterns that are not plain; every state has a bit for each

State = tuple[int, int]


def automaton(patterns: Sequence[Sequence[str]], alphabet: str) -> Automaton:
    plain = {"".join(p) for p in patterns if max(map(len, p)) == 1}
    others = [p for p in patterns if max(map(len, p)) > 1]
    if (size := sum(map(len, others))) > AMBIGUOUS:
        raise LimitError(
            f"motifs with IUPAC codes take {size:,} bases, counting each strand that is banned, "
            f"and the limit is {AMBIGUOUS:,}"
        )
    children, fallbacks, banned = _trie(plain, alphabet)
    firsts = lasts = place = 0
    fits = [0] * len(alphabet)
    for pattern in others:
        firsts |= 1 << place
        for letters in pattern:
            for letter in letters:
                fits[alphabet.index(letter)] |= 1 << place
            place += 1
        lasts |= 1 << place - 1

    def step(state: State, symbol: int) -> State | None:
        node, places = state
        while node and symbol not in children[node]:
            node = fallbacks[node]
        node, places = children[node].get(symbol, 0), (places << 1 | firsts) & fits[symbol]
        return None if node in banned or places & lasts else (node, places)

    return Automaton((0, 0), step)


def _trie(motifs: set[str], alphabet: str) -> tuple[list[dict[int, int]], list[int], set[int]]:
    """A node for each prefix: its children, its longest proper suffix, and whether it is banned."""
    children: list[dict[int, int]] = [{}]
    banned = set()
    for motif in motifs:
        node = 0
        for letter in motif:
            node = children[node].setdefault(alphabet.index(letter), len(children))
            if node == len(children):
                children.append({})
        banned.add(node)
    fallbacks, queue = [0] * len(children), list(children[0].values())
    for node in queue:  # it grows, so the nodes come by their depth
        for symbol, child in children[node].items():
            suffix = fallbacks[node]
            while suffix and symbol not in children[suffix]:
                suffix = fallbacks[suffix]
            fallbacks[child] = children[suffix].get(symbol, 0)
            if fallbacks[child] in banned:
                banned.add(child)
            queue.append(child)
    return children, fallbacks, banned
