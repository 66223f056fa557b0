"""A short, seeded run of the fuzz targets."""

import random

import pytest

from ..fuzz.sequences import SEEDS

ROUNDS = 10


@pytest.mark.parametrize("target", SEEDS, ids=lambda target: target.__name__)
def test_only_our_errors(target):
    dice = random.Random(ROUNDS)
    for seed in SEEDS[target] * ROUNDS:
        data = bytearray(seed)
        for _ in range(dice.randint(1, 3)):
            at = dice.randrange(len(data))
            new = dice.choice([*b'\0\xff\n\t ,;"@>+#-19', dice.randrange(256), dice.choice(seed)])
            data[at : at + dice.choice([0, 1, 1, 1, 1, 5])] = [new]
        target(bytes(data))
