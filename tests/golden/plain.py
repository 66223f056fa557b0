import hashlib


def plain(size):
    """What a golden file of that size holds."""
    return hashlib.shake_128(b"constrained").digest(size)
