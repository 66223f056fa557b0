"""Format version 1 of a pool."""
