"""The algebra of finite automata. It knows no plugin and no coder."""
