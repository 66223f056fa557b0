"""Reading pools of format version 1."""
