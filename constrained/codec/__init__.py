"""Codecs for single words: the budget, the iterate driver and shaping."""
