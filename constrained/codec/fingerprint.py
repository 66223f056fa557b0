"""A number that tells two codes apart.

It hashes what the models and tests do on fixed inputs, not how their tables are laid out. So it
stays the same for as long as the codewords do.
"""

from collections.abc import Sequence

import numpy as np
import xxhash

from ..bits._symbols import pack, whiten
from ..bits.arrays import Symbols
from ..constraints.part import Part, all_contain
from .iterate import Iterate
from .screen import Screen
from .shape import Shape

PROBES = CASES = 8
SCREEN_PROBES = 32


def noise(rows: int, length: int, radix: int) -> Symbols:
    """The same random-looking digits on every machine."""
    keystream = np.frombuffer(whiten(b"", 1, 2 * rows * length), "<u2")
    return np.asarray(keystream % radix, np.uint8).reshape(rows, length)


def fingerprint(parts: Sequence[Part], engine: Iterate | Shape | Screen) -> int:
    n, q, radix = parts[0].n, parts[0].q, engine.message_radix
    numbers = [n, q, engine.message_length, radix]
    if isinstance(engine, Screen):
        return _screened(numbers, engine)
    if isinstance(engine, Iterate):
        coders = [repair.coder for repair in engine.repairs[:CASES]]
        numbers.append(engine.markers.length)
        numbers += [e for owned in engine.markers.spans for s in owned for e in (s.start, s.stop)]
    else:
        coders = [engine.coder]
    digest = xxhash.xxh3_64(np.array(numbers, "<u8").tobytes())
    probes = noise(PROBES, n, radix)
    for coder in coders:
        words = coder.words_at(probes, radix)
        digest.update(words.tobytes() + all_contain(parts, words).tobytes())
    return digest.intdigest() & 0xFFFFFFFF


def _screened(numbers: list[int], engine: Screen) -> int:
    slots = engine.slots
    digest = xxhash.xxh3_64(np.array([*numbers, engine.redundancy, slots.stable], "<u8").tobytes())
    words = slots.words(pack(noise(SCREEN_PROBES, slots.bits, 2), 1, slots.width))
    digest.update(words.tobytes())
    if slots.stable:
        digest.update(slots.passes(words).tobytes())
    return digest.intdigest() & 0xFFFFFFFF
