"""The survey of a file against a constraint, and its picture."""
