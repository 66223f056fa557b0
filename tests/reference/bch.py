"""The BCH codes of docs/format.md. A polynomial over GF(2) is an int, with x^i in bit i."""

import functools

MODULI = dict(
    enumerate([0x25, 0x43, 0x83, 0x11D, 0x211, 0x409, 0x805, 0x1053, 0x201B, 0x402B, 0x8003], 5)
)


def modulo(a, b):
    while a.bit_length() >= b.bit_length():
        a ^= b << a.bit_length() - b.bit_length()
    return a


@functools.cache
def field(m):
    """The powers of alpha, and the product of two elements."""
    powers = [1]
    while len(powers) < 2**m - 1:
        powers.append(modulo(powers[-1] << 1, MODULI[m]))
    logs = {value: log for log, value in enumerate(powers)}
    assert len(logs) == len(powers)
    return powers, lambda a, b: a and b and powers[(logs[a] + logs[b]) % len(powers)]


@functools.cache
def generator(m, t):
    powers, times = field(m)
    product = [1]
    for log in {(j << i) % len(powers) for j in range(1, 2 * t + 1) for i in range(m)}:
        pairs = zip([0, *product], [*product, 0], strict=True)
        product = [lower ^ times(same, powers[log]) for lower, same in pairs]
    assert set(product) <= {0, 1}
    return sum(bit << i for i, bit in enumerate(product))


def parity(block, m, t):
    g, size = generator(m, t), -(-m * t // 8)
    degree = g.bit_length() - 1
    remainder = modulo(int.from_bytes(block, "big") << degree, g)
    return (remainder << 8 * size - degree).to_bytes(size, "big")


def corrected(block, received, m, t):
    """The block with its errors mended, or as it is if they are too many."""
    (powers, times), whole = field(m), int.from_bytes(block + received, "big")
    if not (remainder := modulo(whole, generator(m, t))):
        return block

    def value(coefficients, log):
        total = 0
        for i, coefficient in enumerate(coefficients):
            total ^= times(coefficient, powers[i * log % len(powers)])
        return total

    bits = [remainder >> i & 1 for i in range(remainder.bit_length())]
    sums = [value(bits, j) for j in range(1, 2 * t + 1)]
    locator, earlier, length, scale = [1] + [0] * 2 * t, [1] + [0] * 2 * t, 0, 1
    for step in range(2 * t):  # Berlekamp-Massey, with no division
        miss, earlier = 0, [0, *earlier[:-1]]
        for i in range(length + 1):
            miss ^= times(locator[i], sums[step - i])
        better = [times(scale, a) ^ times(miss, b) for a, b in zip(locator, earlier, strict=True)]
        if miss and 2 * length <= step:
            earlier, length, scale = locator, step + 1 - length, miss
        locator = better
    size = len(block + received)
    wrong = [i for i in range(8 * size) if not value(locator[: length + 1], -i)]
    if len(wrong) != length or length > t:
        return block
    return (whole ^ sum(1 << i for i in wrong)).to_bytes(size, "big")[: len(block)]
