"""Packing and counting symbols, the keystream and the permutation."""
