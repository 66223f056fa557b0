"""What the fuzzer has found, each with the right result."""

import pytest

from ..helpers import noise
from ..pool.channel import oligos, recovered


@pytest.mark.parametrize("blank", "\f\v\t\xa0")
def test_any_blank_inside_a_read(blank):
    reads = [strand[:50] + blank + strand[50:] for strand in oligos(noise(99), repair=0)]
    assert recovered(reads)[0] == noise(99)
