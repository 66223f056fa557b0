"""Random specs and patterns. Each function draws from a `random.Random`."""

import itertools


def every(letters, n):
    return list(map("".join, itertools.product(letters, repeat=n)))


def text(rng, letters, least, most):
    return "".join(rng.choices(letters, k=rng.randint(least, most)))


def pattern(rng, letters, depth, loops=2):
    """Repeats nest only so deep, or `re` would backtrack for minutes."""
    if not depth:
        some = "".join(rng.sample(letters, rng.randint(1, len(letters) - 1)))
        return rng.choice([*letters, *letters, ".", ".", f"[{some}]", f"[^{some}]", r"\w", "()"])
    repeated = loops and rng.random() < 0.4
    depths = [rng.randrange(depth // 2, depth) for _ in range(2)]
    a, b = (pattern(rng, letters, each, loops - repeated) for each in depths)
    if not repeated:
        return rng.choice([a + b, a + b, f"({a}|{b})", f"(?:{a}|)", f"{a}.*" if loops else a])
    low, more = rng.randint(0, 2), rng.randint(0, 2)
    repeats = ["*", "*", "+", "?", f"{{{low}}}", f"{{{low},}}", f"{{{low},{low + more}}}"]
    repeat = rng.choice(repeats) + rng.choice(["", "", "?"])
    return rng.choice([f"({a}){repeat}", f"(?:{a}|{b}){repeat}"])


def local(rng, letters):
    """A constraint whose automaton does not depend on n."""
    kinds = [
        f"avoid({text(rng, letters, 2, 4)})",
        f"avoid({text(rng, letters, 2, 3)}, {text(rng, letters, 3, 4)})",
        f"runs({rng.randint(1, 4)})",
    ]
    if len(letters) == 2:
        d = rng.randint(0, 2)
        kinds += [f"rll({d}, {d + rng.randint(1, 4)})", f"disparity({rng.randint(1, 3)})"]
        kinds += [f"window({rng.randint(3, 4)}, 0.25, 0.75)", "rll(1, 4, join=true)"]
    return rng.choice(kinds)


def endless(rng, letters, depth):
    if not depth:
        return local(rng, letters)
    a, b = (endless(rng, letters, rng.randrange(depth)) for _ in range(2))
    return rng.choice([a, f"({a} & {b})", f"({a} & {b})", f"({a} | {b})", f"nrzi({a})", f"~{a}"])


def leaf(rng, letters):
    band = f"{rng.choice([0, 0, 0.3, 0.5])}, {rng.choice([0.5, 0.7, 1, 1])}"
    counts = {2: f"weight({band})", 3: "symbol(q=3, eps=1)", 4: f"gc({band})"}[len(letters)]
    kinds = [counts, counts, f"regex('{pattern(rng, letters, 3)}')"]
    kinds += [f"joined({endless(rng, letters, 1)})", rng.choice(["unique(3)", "tandem(2, 5)"])]
    if len(letters) == 2:
        kinds.append("window(6, 0.3, 0.7, exact=false)")  # a safe subset
    return rng.choice(kinds) if rng.random() < 0.5 else local(rng, letters)


def spec(rng, letters, n, depth):
    if not depth:
        return leaf(rng, letters)

    def operand():
        return spec(rng, letters, n, rng.randrange(depth // 2, depth))

    k = rng.randint(1, n + 1)
    match kind := rng.choice(["&", "|", "~", "nrzi", "circular", "span", "blocks", "lanes"]):
        case "&" | "|":
            return f"({operand()} {kind} {operand()})"
        case "~":
            return f"~{operand()}"
        case "span":
            start, stop = sorted(rng.sample(range(n + 2), 2))
            bounds = rng.choice([start, start - n]), rng.choice([stop, stop - n or "none"])
            return f"span({operand()}, {bounds[0]}, {bounds[1]})"
        case "blocks" | "lanes":
            return f"{kind}({operand()}, {k if kind == 'blocks' else (k + 1) // 2})"
    return f"{kind}({operand()})"
