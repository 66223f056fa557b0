"""Galois fields, Reed-Solomon and BCH, on arrays. It knows no codec."""
