"""The permutation of docs/codewords.md, on whole numbers."""

STEP = 0xA0761D6478BD642F
FACTORS = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB


def fold_down(x, width):
    return x ^ x >> (width + 1) // 2


def mix(x, width):
    x = fold_down((x + STEP) % 2**width, width)
    for factor in FACTORS:
        x = fold_down(x * factor % 2**width, width)
    return x


def unmix(x, width):
    for factor in reversed(FACTORS):
        x = fold_down(x, width) * pow(factor, -1, 2**width) % 2**width
    return (fold_down(x, width) - STEP) % 2**width


def digest(head, bits):
    padded = (head << -bits % 64).to_bytes(8 * -(-bits // 64), "big")
    blocks = [int.from_bytes(padded[at : at + 8], "little") for at in range(0, len(padded), 8)]
    return sum(mix(block + i * STEP, 64) for i, block in enumerate(blocks))


def mask(key, bits):
    stream = b""
    for i in range(-(-bits // 64)):
        state = (key + (i + 1) * STEP) % 2**64
        high, low = divmod(state * (state ^ 0xE7037ED1A0B428DB), 2**64)
        stream += (high ^ low).to_bytes(8, "little")
    return int.from_bytes(stream, "big") >> -bits % 64


def permute(value, bits):
    width = min(bits, 64)
    head, tail = divmod(value, 2**width)
    key = mix(mix(tail, width) + digest(head, bits - width), width)
    return (head ^ mask(key, bits - width)) << width | key


def unpermute(value, bits):
    width = min(bits, 64)
    masked, key = divmod(value, 2**width)
    head = masked ^ mask(key, bits - width)
    return head << width | unmix((unmix(key, width) - digest(head, bits - width)) % 2**width, width)
