"""Probability models, and the compiled arithmetic coder that they run on."""
